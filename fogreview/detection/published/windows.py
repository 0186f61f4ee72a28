"""Cuts signals into windows on the grid of steps. No filter here looks at a later sample."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import signal

from fogreview.detection.inputs import Sensor, held_through_gaps, present_steps
from fogreview.detection.protocol import STEP_US
from fogreview.detection.published.channels import MOTION
from fogreview.signals.intervals import US_PER_S
from fogreview.signals.recording import Recording

Floats = NDArray[np.float32]
Integers = NDArray[np.int64]
# The lowest and highest frequency that is kept; None leaves that end open.
Band = tuple[float | None, float | None]

_HELD_BACK_BLOCK_US = 20_000_000
_HELD_BACK_EVERY = 5


@dataclass(frozen=True)
class Material:
    """`windows` is shaped (window, channel, sample). `times_us` runs on from one recording to the next."""

    windows: Floats
    labels: Integers
    times_us: Integers

    def __getitem__(self, chosen: NDArray[np.bool_] | Integers) -> "Material":
        return Material(self.windows[chosen], self.labels[chosen], self.times_us[chosen])

    def __len__(self) -> int:
        return len(self.labels)

    def split(self, guard_us: int) -> tuple["Material", "Material"]:
        """Every fifth block of time is held back, and the rest keeps `guard_us` away from it."""

        def is_held(shift_us: int) -> NDArray[np.bool_]:
            return np.asarray((self.times_us + shift_us) // _HELD_BACK_BLOCK_US % _HELD_BACK_EVERY == 2)

        return self[~(is_held(-guard_us) | is_held(0) | is_held(guard_us))], self[is_held(0)]


def _filtered(values: NDArray[np.floating], edge_hz: float, kind: str, rate_hz: float) -> NDArray[np.floating]:
    """Starts as if the first value had always been there."""
    if edge_hz >= rate_hz / 2:
        return values
    sections = signal.butter(4 if kind == "lowpass" else 2, edge_hz, kind, fs=rate_hz, output="sos")
    return np.asarray(signal.sosfilt(sections, values, zi=signal.sosfilt_zi(sections) * values[0])[0])


def causal_signals(recording: Recording, rows: Sequence[int], rate_hz: int, band: Band) -> Sensor:
    """`band` applies to motion. Muscle activity is too quick for these rates and becomes its envelope."""
    present, hop, source_hz = present_steps(recording, rows), rate_hz * STEP_US // US_PER_S, recording.rate_hz
    # Between two slower samples, the later one would lie in the future.
    places = np.arange(len(present) * hop) * (source_hz / rate_hz) - (source_hz < rate_hz)
    samples = np.empty((len(rows), len(places)), np.float32)
    for at, row in enumerate(rows):
        values: NDArray[np.floating] = held_through_gaps(recording.samples[row])
        kind = recording.channels[row].kind
        if kind == "emg":
            values = np.abs(_filtered(values, 20, "highpass", source_hz))
        if source_hz > rate_hz:
            values = _filtered(values, 0.4 * rate_hz, "lowpass", source_hz)
        values = np.interp(places, np.arange(len(values)), values)
        for edge_hz, side in zip(band, ("highpass", "lowpass"), strict=True):
            if edge_hz and kind in MOTION:
                values = _filtered(values, edge_hz, side, rate_hz)
        samples[at] = values
    return Sensor(samples, present, hop)


def windows_at(sensor: Sensor, steps: Integers, width: int, ahead: int = 0) -> Floats:
    """The `width` samples that end `ahead` samples after each step does. The first and last sample fill the ends."""
    places = ((steps + 1) * sensor.hop + ahead)[:, None] + np.arange(-width, 0)
    return np.ascontiguousarray(sensor.samples.take(places, axis=1, mode="clip").swapaxes(0, 1))


def magnitude(windows: Floats) -> Floats:
    return np.asarray(np.sqrt(np.square(windows).sum(axis=-2)), np.float32)


def successive(windows: Floats, width: int, hop: int, feature: Callable[[Floats], Floats]) -> Floats:
    """A feature of each part of each window, shaped (window, channel, part, ...).

    Windows that follow each other by `hop` share all parts but one, and those are worked out once.
    """
    parts = sliding_window_view(windows, width, axis=-1)[..., ::hop, :]
    if len(windows) < 2 or not np.array_equal(windows[1:, :, :-hop], windows[:-1, :, hop:]):
        return feature(parts)
    distinct = feature(np.concatenate([parts[0, :, :-1].swapaxes(0, 1), parts[:, :, -1]]))
    return np.moveaxis(sliding_window_view(distinct, parts.shape[2], axis=0), -1, 2)
