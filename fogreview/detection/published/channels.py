"""Which channels a trained model reads, named by meaning so that they are found again in another recording."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from fogreview.detection.inputs import accelerometers
from fogreview.detection.protocol import Example, MissingInputError, TooLittleDataError
from fogreview.signals.channel import SITES, Channel
from fogreview.signals.recording import Recording

SLOWEST_HZ = 16
MOTION = ("acc", "gyro")


def _is_live(recording: Recording, row: int) -> bool:
    return not np.isnan(recording.samples[row]).all()


def of_kinds(recording: Recording, kinds: Sequence[str]) -> list[int]:
    rows = [row for row, c in enumerate(recording.channels) if c.kind in kinds and _is_live(recording, row)]
    if not rows:
        has = ", ".join(dict.fromkeys(channel.sensor_name.lower() for channel in recording.channels))
        raise MissingInputError(f"This method needs a motion sensor with signal. This recording has {has}.")
    return rows


def lowest_accelerometer(recording: Recording) -> list[int]:
    """The ankle's if there is one."""
    return accelerometers(recording, SITES, axes=1, slowest_hz=SLOWEST_HZ, asker="This method")[0]


def _meaning(recording: Recording, row: int) -> Channel:
    """Side and device are kept only where they tell two sensors apart, so that a left ankle can stand for a right."""
    channel = recording.channels[row]
    twins = [c for c in recording.channels if (c.kind, c.site, c.axis) == (channel.kind, channel.site, channel.axis)]
    side = channel.side if len({twin.side for twin in twins}) > 1 else None
    twins = [twin for twin in twins if twin.side == channel.side]
    device = channel.device if len({twin.device for twin in twins}) > 1 else ""
    name = channel.name if sum(twin.device == channel.device for twin in twins) > 1 else ""
    return replace(channel, name=name, side=side, device=device)


def _row_of(recording: Recording, wanted: Channel) -> int | None:
    for row, channel in enumerate(recording.channels):
        same = (channel.kind, channel.site, channel.axis) == (wanted.kind, wanted.site, wanted.axis)
        told = all(getattr(wanted, key) in (None, "", getattr(channel, key)) for key in ("side", "device", "name"))
        if same and told and _is_live(recording, row):
            return row
    return None


def title_of(channel: Channel) -> str:
    return ", ".join(filter(None, [channel.sensor_name, channel.axis or channel.name]))


def rows_of(recording: Recording, inputs: Sequence[Channel]) -> list[int]:
    if recording.rate_hz < SLOWEST_HZ:
        raise MissingInputError(f"This model needs at least {SLOWEST_HZ} Hz; this recording has {recording.rate_hz:g}.")
    rows = [_row_of(recording, wanted) for wanted in inputs]
    if lacking := [title_of(wanted).lower() for wanted, row in zip(inputs, rows, strict=True) if row is None]:
        raise MissingInputError(
            f"This model was trained with channels that this recording lacks: {'; '.join(lacking)}."
        )
    return [row for row in rows if row is not None]


def readable(examples: Sequence[Example], inputs: Sequence[Channel]) -> list[Example]:
    kept, complaint = [], None
    for example in examples:
        try:
            rows_of(example.recording, inputs)
            kept.append(example)
        except MissingInputError as error:
            complaint = error
    if not kept:
        raise complaint or TooLittleDataError("There is no reviewed time to learn from.")
    return kept


def shared_inputs(examples: Sequence[Example], choose: Callable[[Recording], list[int]]) -> tuple[Channel, ...]:
    """The channels that all recordings have. If they have none in common, those of most of the reviewed time."""
    if not examples:
        raise TooLittleDataError("There is no reviewed time to learn from.")
    layouts: Counter[tuple[Channel, ...]] = Counter()
    usable = []
    for example in examples:
        with suppress(MissingInputError):
            layout = tuple(_meaning(example.recording, row) for row in choose(example.recording))
            layouts[layout] += example.counted.duration_us
            usable.append(example.recording)
    if not usable:
        choose(examples[0].recording)  # says what is missing
    usual = layouts.most_common(1)[0][0]
    return tuple(wanted for wanted in usual if all(_row_of(each, wanted) is not None for each in usable)) or usual
