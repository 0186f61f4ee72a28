"""Puts recordings with different starts and rates on one clock."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fogreview.signals.intervals import US_PER_S
from fogreview.signals.recording import Recording

_PIECE = 1 << 20


def joined_size(parts: Sequence[Recording], starts_us: Sequence[int]) -> tuple[int, float]:
    """Length and rate: from the earliest start to the latest end, at the highest rate."""
    rate_hz = max(part.rate_hz for part in parts)
    end_us = max(start + part.duration_us for part, start in zip(parts, starts_us, strict=True))
    return round((end_us - min(starts_us)) * rate_hz / US_PER_S), rate_hz


def _fill(out: np.ndarray, part: Recording, first: int, rate_hz: float) -> None:
    """At the same rate samples are moved, by less than half a step, and never changed. Others are interpolated."""
    count = min(out.shape[1] - first, round(part.length * rate_hz / part.rate_hz))
    if part.rate_hz == rate_hz:
        out[:, first : first + count] = part.samples[:, :count]
        return
    for at in range(0, count, _PIECE):
        places = np.minimum(np.arange(at, min(count, at + _PIECE)) * (part.rate_hz / rate_hz), part.length - 1)
        before = places.astype(np.int64)
        share = (places - before).astype(np.float32)
        for target, row in zip(out, part.samples, strict=True):
            left, right = row[before], row[np.minimum(before + 1, part.length - 1)]
            target[first + at : first + at + len(places)] = np.where(
                np.isnan(right), left, left + share * (right - left)
            )


def join(parts: Sequence[Recording], starts_us: Sequence[int], names: Sequence[str]) -> Recording:
    """Where a part has not begun or has ended, its channels are missing. `names` tell apart parts that look alike."""
    length, rate_hz = joined_size(parts, starts_us)
    sensors = Counter(name for part in parts for name in {channel.sensor_name for channel in part.channels})
    headings = Counter(channel.name for part in parts for channel in part.channels)
    channels = [
        replace(
            channel,
            name=f"{name} {channel.name}" if headings[channel.name] > 1 else channel.name,
            device=f"{channel.device} {name}".strip() if sensors[channel.sensor_name] > 1 else channel.device,
        )
        for part, name in zip(parts, names, strict=True)
        for channel in part.channels
    ]
    samples, row = np.full((len(channels), length), np.nan, np.float32), 0
    for part, start_us in zip(parts, starts_us, strict=True):
        first = round((start_us - min(starts_us)) * rate_hz / US_PER_S)
        _fill(samples[row : row + len(part.channels)], part, first, rate_hz)
        row += len(part.channels)
    return Recording(tuple(channels), samples, rate_hz, parts[0].source_start_us - (starts_us[0] - min(starts_us)))
