"""How long and how gently to train, given what there is to learn from."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.reference.lessons import Variation
from fogreview.detection.reference.training import Schedule

UNTUNED_THRESHOLD = 0.3
_TUNED_THRESHOLD = 0.42
# With this much freezing to learn from, half a minute on one sensor, a model is halfway to being tuned.
_HALF_TUNED_STEPS = 120


@dataclass(frozen=True)
class Recipe:
    """`material_steps` is how much varied material is made from the reviewed time, at four steps a second."""

    variation: Variation
    material_steps: int
    schedule: Schedule
    threshold: float


_WIDE = Variation(tempo=0.15, gain=0.25, short_trials=0.4, rest=0.2, no_rotation=0.15, noise=0.3)
_NARROW = Variation(tempo=0.1, gain=0.15, short_trials=0.3, rest=0.1, no_rotation=0.1, noise=0.1)


def choose(is_trained: bool, patients: int, labels: NDArray[np.int8], threshold: float) -> Recipe:
    """The threshold follows from the amount of freezing alone. Fitted to a few episodes, it would fit their noise.

    A model that does not know a patient calls too little freezing, so its threshold is low; one that has learnt from
    them needs no such allowance.
    """
    if not is_trained:
        return Recipe(
            _WIDE, min(700_000, 12 * len(labels)), Schedule(min(500, 100 + len(labels) // 25), 6e-3), UNTUNED_THRESHOLD
        )
    frozen = int(np.count_nonzero(labels == 1))
    tuned = frozen / (frozen + _HALF_TUNED_STEPS)
    threshold = round(threshold + tuned * (_TUNED_THRESHOLD - threshold), 2)
    if patients > 1:
        return Recipe(
            _WIDE,
            min(400_000, 6 * len(labels)),
            Schedule(min(300, 50 + len(labels) // 100), 1e-4 + 2e-3 * tuned, rehearsal=0.3 + 5 * (1 - tuned) ** 3),
            threshold,
        )
    schedule = Schedule(60, 1e-4 + 2e-3 * tuned, crops=16, crop_steps=64, rehearsal=0.1 + 5 * (1 - tuned) ** 3)
    return Recipe(_NARROW, min(20_000, 6 * len(labels)), schedule, threshold)
