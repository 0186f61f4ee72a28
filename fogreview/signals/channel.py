"""What a channel measures, and where on the body."""

from collections.abc import Sequence
from dataclasses import dataclass

SITES = ("ankle", "thigh", "back", "foot", "hip", "chest", "wrist", "arm", "head")
SIDES = ("left", "right")
KIND_NAMES = {
    "acc": "acceleration",
    "gyro": "rotation",
    "mag": "magnetic field",
    "emg": "muscle activity",
    "eeg": "brain activity",
    "ecg": "heart activity",
    "skin": "skin conductance",
    "other": "other",
}
STANDARD_UNITS = {"acc": "g", "gyro": "deg/s"}


@dataclass(frozen=True)
class Channel:
    """Acceleration is always in g and rotation in deg/s. A shank sensor's site is "ankle".

    `device` tells apart two sensors whose site and side are the same or unknown.
    """

    name: str
    kind: str = "other"
    axis: str | None = None
    unit: str = ""
    site: str | None = None
    side: str | None = None
    device: str = ""

    @property
    def sensor_name(self) -> str:
        if self.kind == "other":
            return self.name
        place = "lower back" if self.site == "back" else self.site
        words = " ".join(filter(None, [self.side, place, self.device, KIND_NAMES[self.kind]]))
        return words[0].upper() + words[1:]


def sensors(channels: Sequence[Channel]) -> list[list[int]]:
    """Channel indices grouped by sensor: the axes of one instrument at one place, in file order."""
    groups: list[list[int]] = []
    latest: dict[tuple[str, str], list[int]] = {}
    for index, channel in enumerate(channels):
        key = (channel.sensor_name, channel.unit)
        group = latest.get(key)
        if group is None or channel.axis is None or channel.axis in {channels[i].axis for i in group}:
            group = latest[key] = []
            groups.append(group)
        group.append(index)
    return groups
