"""Agreement step by step, over time that is both reviewed and scored. A figure that is undefined is None."""

from dataclasses import dataclass
from math import sqrt

import numpy as np
from numpy.typing import NDArray

Flags = NDArray[np.bool_]
Values = NDArray[np.floating]


def ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None


@dataclass(frozen=True)
class Confusion:
    hits: int
    misses: int
    false_alarms: int
    rejections: int

    @classmethod
    def of(cls, truth: Flags, called: Flags) -> "Confusion":
        hits, frozen, flagged = (int(np.count_nonzero(each)) for each in (truth & called, truth, called))
        return cls(hits, frozen - hits, flagged - hits, len(truth) - frozen - flagged + hits)

    @property
    def sensitivity(self) -> float | None:
        return ratio(self.hits, self.hits + self.misses)

    @property
    def specificity(self) -> float | None:
        return ratio(self.rejections, self.rejections + self.false_alarms)

    @property
    def precision(self) -> float | None:
        return ratio(self.hits, self.hits + self.false_alarms)

    @property
    def f1(self) -> float | None:
        return ratio(2 * self.hits, 2 * self.hits + self.misses + self.false_alarms)

    @property
    def mcc(self) -> float | None:
        hits, misses, false, quiet = self.hits, self.misses, self.false_alarms, self.rejections
        return ratio(
            hits * quiet - false * misses, sqrt((hits + false) * (hits + misses) * (quiet + false) * (quiet + misses))
        )


@dataclass(frozen=True)
class Ranking:
    """Freezing and other steps at each distinct score, from the highest score down."""

    frozen: NDArray[np.float64]
    other: NDArray[np.float64]

    @classmethod
    def of(cls, truth: Flags, scores: Values) -> "Ranking":
        levels, at = np.unique(-scores, return_inverse=True)
        return cls(*(np.bincount(at[side], minlength=len(levels)).astype(float) for side in (truth, ~truth)))

    @property
    def auroc(self) -> float | None:
        above = np.cumsum(self.frozen) - self.frozen / 2
        return ratio(float(above @ self.other), float(self.frozen.sum() * self.other.sum()))

    @property
    def average_precision(self) -> float | None:
        return ratio(float(self.frozen @ self._precisions()), float(self.frozen.sum()))

    def _precisions(self) -> NDArray[np.float64]:
        return np.cumsum(self.frozen) / np.maximum(np.cumsum(self.frozen + self.other), 1e-12)

    def curves(self, points: int = 400) -> tuple[Values, Values, Values]:
        """False-positive rate, sensitivity and precision as the threshold falls. Needs steps of both kinds."""
        at = np.unique(np.linspace(0, len(self.frozen) - 1, points).astype(int))
        rates = (np.cumsum(side)[at] / side.sum() for side in (self.other, self.frozen))
        return next(rates), next(rates), self._precisions()[at]


def reliability(truth: Flags, scores: Values, bins: int = 10) -> tuple[Values, Values, NDArray[np.int64]]:
    """For each tenth of the scale that is used: the mean score, the share that was freezing, and the steps."""
    at = np.searchsorted(np.linspace(0, 1, bins + 1)[1:-1], scores)
    steps = np.bincount(at, minlength=bins)
    used = steps > 0
    return (
        np.bincount(at, scores, bins)[used] / steps[used],
        np.bincount(at, truth, bins)[used] / steps[used],
        steps[used],
    )
