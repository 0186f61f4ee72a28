"""Which channels the causal model listens to. It follows from their description alone, never from later samples."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from fogreview.detection.inputs import accelerometers
from fogreview.detection.reference.sensors import SLOWEST_HZ
from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording

# The legs show freezing most plainly, and a back sensor that disagrees must not outvote them.
SITE_WEIGHTS = {"ankle": 0.5, "thigh": 0.25, "back": 0.25}
# The back moves this much less than a leg does, in walking and in standing alike.
_LEG_OVER_TRUNK = 1.8
_LEGS = ("ankle", "thigh")


@dataclass(frozen=True)
class IndexSay:
    """By site, how much of a sensor's say goes to the freeze index, which is quicker than the network but less sure.

    `offset` is added to the index's logit. The defaults are those of models whose cards name none, as in 0.2.0.
    """

    shares: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_LEGS, 0.5))
    offset: float = 0.0


@dataclass(frozen=True)
class Layout:
    """`rows` has three channels for each accelerometer, then three for each gyroscope.

    `rotating` says, for each gyroscope, which accelerometer it is worn with.
    """

    rows: tuple[int, ...]
    sites: tuple[str | None, ...]
    weights: tuple[float, ...]
    rotating: tuple[int, ...]
    index: IndexSay = field(default_factory=IndexSay)

    @property
    def site_flags(self) -> list[list[bool]]:
        return [[site == known for known in SITE_WEIGHTS] for site in self.sites]

    @property
    def to_leg_movement(self) -> list[float]:
        return [1 if site in _LEGS else _LEG_OVER_TRUNK for site in self.sites]

    @property
    def index_shares(self) -> list[float]:
        """Beside a gyroscope the index only does harm."""
        return [self.index.shares.get(site or "", 0) * (at not in self.rotating) for at, site in enumerate(self.sites)]


def layout_of(channels: Sequence[Channel], rate_hz: float, site_weights: Mapping[str, float]) -> Layout:
    """Two sensors at one site share its weight. Rotation is used at the ankle only."""
    # Two made-up samples that differ, so that no sensor is passed over as dead: only time can tell that.
    described = Recording(tuple(channels), np.tile(np.array([0, 1], np.float32), (len(channels), 1)), rate_hz)
    found = accelerometers(described, list(site_weights), axes=3, slowest_hz=SLOWEST_HZ, asker="The cueing model")
    worn = [channels[rows[0]] for rows in found]
    sites = tuple(channel.site for channel in worn)
    gyroscopes = {}
    for rows in described.sensors_of_kind("gyro"):
        gyro = channels[rows[0]]
        beside = [at for at, acc in enumerate(worn) if (acc.site, acc.side) == (gyro.site, gyro.side)]
        beside = [at for at in beside if len(beside) == 1 or worn[at].device == gyro.device]
        if len(rows) == 3 and gyro.site == "ankle" and beside:
            gyroscopes[beside[0]] = rows
    return Layout(
        tuple(row for rows in (*found, *gyroscopes.values()) for row in rows[:3]),
        sites,
        tuple(site_weights.get(site or "", 1) / sites.count(site) for site in sites),
        tuple(gyroscopes),
    )
