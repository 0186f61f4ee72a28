"""How long and how gently to train, given what there is to learn from."""

from dataclasses import dataclass

from fogreview.detection.reference.lessons import Variation
from fogreview.detection.reference.training import Schedule

UNTUNED_THRESHOLD = 0.3
_TUNED_THRESHOLD = 0.42
# With this much freezing to learn from, a model is halfway to being tuned.
_HALF_TUNED_S = 40


@dataclass(frozen=True)
class Recipe:
    """`material_steps` is how much varied material is made from the reviewed time, at four steps a second."""

    variation: Variation
    material_steps: int
    schedule: Schedule
    threshold: float


_WIDE = Variation(tempo=0.15, gain=0.25, short_trials=0.4, rest=0.2, no_rotation=0.15, noise=0.3)
_NARROW = Variation(tempo=0.1, gain=0.15, short_trials=0.3, rest=0.1, no_rotation=0.1, noise=0.1)


def choose(is_trained: bool, patients: int, steps: int, frozen_s: float, threshold: float) -> Recipe:
    """The threshold follows from the amount of freezing alone. Fitted to a few episodes, it would fit their noise.

    A model that does not know a patient calls too little freezing, so its threshold is low; one that has learnt from
    them needs no such allowance.
    """
    if not is_trained:
        return Recipe(_WIDE, min(700_000, 12 * steps), Schedule(min(500, 100 + steps // 25), 6e-3), UNTUNED_THRESHOLD)
    tuned = frozen_s / (frozen_s + _HALF_TUNED_S)
    threshold = round(threshold + tuned * (_TUNED_THRESHOLD - threshold), 2)
    if patients > 1:
        return Recipe(
            _WIDE,
            min(400_000, 6 * steps),
            Schedule(min(300, 50 + steps // 100), 1e-4 + 2e-3 * tuned, rehearsal=0.3 + 5 * (1 - tuned) ** 3),
            threshold,
        )
    schedule = Schedule(60, 1e-4 + 2e-3 * tuned, crops=16, crop_steps=64, rehearsal=0.1 + 5 * (1 - tuned) ** 3)
    return Recipe(_NARROW, min(20_000, 6 * steps), schedule, threshold)
