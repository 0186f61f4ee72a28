"""Fits the map from a network's logit to a probability, and a threshold, on scores for left-out patients."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fogreview.evaluation.samples import Confusion, Flags, Values

# Truth and logits, or truth and probabilities, in one setting: a cohort with a choice of sensors.
Setting = tuple[Flags, Values]


def platt(settings: Sequence[Setting]) -> tuple[float, float]:
    """Slope and offset. Each setting weighs the same, whatever its length."""
    from sklearn.linear_model import LogisticRegression

    weights: NDArray[np.float64] = np.concatenate([np.full(len(truth), 1e4 / len(truth)) for truth, _ in settings])
    truth, logits = (np.concatenate(each) for each in zip(*settings, strict=True))
    model = LogisticRegression().fit(logits[:, None].astype(float), truth, weights)
    return float(model.coef_[0, 0]), float(model.intercept_[0])


def best_threshold(settings: Sequence[Setting]) -> float:
    """The threshold, in steps of 0.05, with the best mean F1. Finer steps would only fit noise."""

    def mean_f1(threshold: float) -> float:
        return float(np.mean([Confusion.of(truth, values >= threshold).f1 or 0 for truth, values in settings]))

    return max((step / 20 for step in range(1, 20)), key=mean_f1)
