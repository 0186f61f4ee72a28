"""The sensors of a recording that the reference model listens to."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fogreview.detection.inputs import Sensor, accelerometers, on_steps
from fogreview.detection.reference.features import RATE_HZ
from fogreview.signals.recording import Recording

SLOWEST_HZ = 28
# The legs show freezing most plainly, and a back sensor that disagrees must not outvote them.
SITE_WEIGHTS = {"ankle": 0.5, "thigh": 0.25, "back": 0.25}
# RMS acceleration under which a sensor counts as still. A standing leg sways more than the back, and freezes harder.
_STILL_G = {"ankle": 0.025, "thigh": 0.025}
_STILL_ELSEWHERE_G = 0.014


@dataclass(frozen=True)
class Worn:
    """`sensor` has three rows of acceleration, then three of rotation if they are used.

    `share` is where its turn begins and ends among the recording's sensors, from 0 to 1.
    """

    sensor: Sensor
    weight: float
    still_g: float
    share: tuple[float, float]


def _rotation_rows(recording: Recording, rows: list[int]) -> list[int]:
    """The shipped weights know rotation at the ankle only, and a gyroscope that is flat or has holes is left out."""
    worn = recording.channels[rows[0]]
    if worn.site != "ankle":
        return []
    here = [
        gyro
        for gyro in recording.sensors_of_kind("gyro")
        if len(gyro) == 3
        and (recording.channels[gyro[0]].site, recording.channels[gyro[0]].side) == (worn.site, worn.side)
    ]
    here = [gyro for gyro in here if len(here) == 1 or recording.channels[gyro[0]].device == worn.device]
    if not here:
        return []
    holes = np.count_nonzero(np.isnan(recording.samples[rows[0]])) + 0.01 * recording.length
    for row in (recording.samples[index] for index in here[0]):
        if np.count_nonzero(np.isnan(row)) > holes or np.fmin.reduce(row) == np.fmax.reduce(row):
            return []
    return here[0]


def worn_sensors(recording: Recording, site_weights: Mapping[str, float]) -> Iterator[Worn]:
    """Two sensors at one site, left and right, share its weight."""
    found = accelerometers(recording, list(site_weights), axes=3, slowest_hz=SLOWEST_HZ, asker="This model")
    sites = [recording.channels[rows[0]].site or "" for rows in found]
    for at, (rows, site) in enumerate(zip(found, sites, strict=True)):
        sensor = on_steps(recording, [*rows[:3], *_rotation_rows(recording, rows)], RATE_HZ)
        yield Worn(
            sensor,
            site_weights.get(site, 1.0) / sites.count(site),
            _STILL_G.get(site, _STILL_ELSEWHERE_G),
            (at / len(found), (at + 1) / len(found)),
        )
