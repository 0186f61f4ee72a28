"""How long and how gently to train the causal model, given what there is to learn from."""

from collections.abc import Sequence
from dataclasses import dataclass

from fogreview.detection.learning import evidence
from fogreview.detection.protocol import Example

# With this much freezing to learn from, a model is halfway to being tuned.
_HALF_TUNED_S = 30


@dataclass(frozen=True)
class Recipe:
    """`augmented_steps` is how much is made from the reviewed time, at four steps a second.

    `loyalty` is the share of each answer that is taken from the starting model and not from the labels.
    `onset_weight` is that of the highest score in the 2 s from each onset, where a step of walking weighs 1.
    """

    augmented_steps: int
    updates: int
    learning_rate: float
    crops: int = 24
    crop_steps: int = 64
    weight_decay: float = 0.05
    loyalty: float = 0.0
    onset_weight: float = 0.0


def choose(is_trained: bool, examples: Sequence[Example], steps: int) -> Recipe:
    """With little freezing to learn from, a model would learn never to cue. So it moves less the less there is."""
    if not is_trained:
        return Recipe(min(300_000, 4 * steps), min(700, 100 + steps // 60), 6e-3)
    tuned = evidence(examples, _HALF_TUNED_S)
    rate, loyalty = round(1e-4 + 2e-3 * tuned, 5), round(0.7 - 0.5 * tuned, 2)
    if len({example.patient for example in examples}) > 1:
        return Recipe(min(200_000, 3 * steps), min(300, 50 + steps // 100), rate, loyalty=loyalty)
    return Recipe(min(20_000, 2 * steps), min(60, 20 + steps // 40), rate, loyalty=loyalty)
