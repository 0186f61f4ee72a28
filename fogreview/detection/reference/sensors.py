"""The sensors of a recording that the reference model listens to."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.inputs import accelerometers, gyroscope_beside, on_steps
from fogreview.detection.reference.features import HOP, RATE_HZ, Floats
from fogreview.signals.recording import Recording

SLOWEST_HZ = 28
# The legs show freezing most plainly, and a back sensor that disagrees must not outvote them.
SITE_WEIGHTS = {"ankle": 0.5, "thigh": 0.2, "back": 0.25, "foot": 0.15, "hip": 0.15, "chest": 0.05}
OTHER_SITE_WEIGHT = 0.15
# Each part of the body has its own networks. A sensor that is not known to be on a leg goes to the trunk's.
PARTS = ("trunk", "leg")
_LEG_SITES = ("ankle", "thigh", "foot")


def part_of_body(site: str | None) -> str:
    return "leg" if site in _LEG_SITES else "trunk"


@dataclass(frozen=True)
class Worn:
    """`samples` has three rows of acceleration at RATE_HZ, then three of rotation if there is a gyroscope.

    `axes` has the names of the first three.
    """

    site: str | None
    side: str | None
    weight: float
    axes: tuple[str, ...]
    samples: Floats
    present: NDArray[np.bool_]

    @property
    def has_rotation(self) -> bool:
        return len(self.samples) > 3

    def cut(self, first: int, last: int) -> "Worn":
        """From one step up to another."""
        return replace(self, samples=self.samples[:, first * HOP : last * HOP], present=self.present[first:last])


def worn_sensors(recording: Recording, site_weights: Mapping[str, float]) -> list[Worn]:
    """Two sensors at one site, left and right, share its weight."""
    found = accelerometers(recording, list(site_weights), axes=3, slowest_hz=SLOWEST_HZ, asker="This model")
    channels = [recording.channels[rows[0]] for rows in found]
    sites = [channel.site for channel in channels]
    worn = []
    for rows, channel in zip(found, channels, strict=True):
        sensor = on_steps(recording, [*rows[:3], *gyroscope_beside(recording, rows)], RATE_HZ)
        weight = site_weights.get(channel.site or "", 1.0) / sites.count(channel.site)
        axes = tuple(recording.channels[row].axis or "" for row in rows[:3])
        worn.append(Worn(channel.site, channel.side, weight, axes, sensor.samples, sensor.present))
    return worn
