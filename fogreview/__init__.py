"""FoG Review: label freezing of gait in wearable recordings and compare the labels with a model."""

__version__ = "0.1.0"
NOT_A_DEVICE = "FoG Review is research software, not a medical device."
