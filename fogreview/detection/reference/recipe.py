"""What can be chosen about training the networks."""

from dataclasses import dataclass, field

from fogreview.detection.reference.sensors import PARTS


@dataclass(frozen=True)
class Recipe:
    """`effort` scales the number of updates. `emphasis` says how much more often some patients are drawn.

    `offsets` are added to the logit of each part, without a gyroscope and with one.
    """

    seed: int = 0
    effort: float = 1.0
    learning_rate: float = 5e-3
    weight_decay: float = 0.05
    offsets: tuple[tuple[float, float], ...] = ((0, 0),) * len(PARTS)
    emphasis: dict[str, float] = field(default_factory=dict)
