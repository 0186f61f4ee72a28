"""The reference model: its features, network, training and tuning to a patient."""
