"""Cuts a stream into the three seconds before each step's end, and brings each window to the model's rate.

A window is mended and resampled from its own samples alone. So nothing looks ahead, no filter delays the signal, and
it makes no difference how the samples were split into chunks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from math import ceil

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import ndimage

from fogreview.detection.protocol import STEP_US
from fogreview.signals.intervals import US_PER_S

Values = NDArray[np.floating]

RATE_HZ = 32
WINDOW_S = 3
LENGTH = RATE_HZ * WINDOW_S
STEP_S = STEP_US / US_PER_S
# A missing sample further than a few samples from any other becomes the window's mean.
MENDING_FLOOR = 0.01
_CUTOFF_HZ = 14
_FILTER_S = 0.16
_BATCH_VALUES = 300_000


@dataclass(frozen=True)
class Windows:
    """For each step and three-axis sensor: the `motion` about its `mean`, and how much of it was really recorded.

    `lacking` is the missing share of the last second and of the whole. `present` is true if the step's centre is there.
    """

    motion: Values
    mean: Values
    lacking: Values
    present: NDArray[np.bool_]


@dataclass(frozen=True)
class Framing:
    """The constants for one input rate. `centre` is the place of the step's centre in the window."""

    length: int
    centre: int
    mending: Values
    resampling: Values
    shares: Values


@lru_cache(maxsize=4)
def framing(rate_hz: float) -> Framing:
    length = ceil(WINDOW_S * rate_hz)
    ago_s = (length - 0.5 - np.arange(length)) / rate_hz
    apart_s = ago_s[:, None] - (LENGTH - np.arange(LENGTH)) / RATE_HZ
    taper = np.cos(np.pi / 2 * np.minimum(np.abs(apart_s) / _FILTER_S, 1)) ** 2
    resampling = np.sinc(2 * _CUTOFF_HZ * apart_s) * taper
    spread = max(0.8, 0.012 * rate_hz)
    mending = np.exp(-0.5 * (np.arange(-ceil(3 * spread), ceil(3 * spread) + 1) / spread) ** 2)
    shares = np.column_stack([ago_s < 1, np.ones(length)])
    return Framing(
        length,
        length - ceil(STEP_S / 2 * rate_hz),
        mending / mending.sum(),
        resampling / resampling.sum(axis=0),
        shares / shares.sum(axis=0),
    )


def samples_before(steps: NDArray[np.int64] | int, rate_hz: float) -> NDArray[np.int64]:
    """How many samples are taken before the end of that many steps."""
    return np.asarray(np.ceil(steps * STEP_S * rate_hz - 1e-6), np.int64)


def _prepared(raw: Values, frame: Framing) -> Windows:
    """`raw` is (step, sensor, axis, sample), and is overwritten."""
    known = np.asarray(np.isfinite(raw).all(axis=2))
    holed = ~known.all(axis=-1)
    if has_holes := holed.any():
        there = known[holed][:, None]
        raw[holed] = np.where(there, raw[holed], 0)
    mean = raw.sum(axis=-1) / np.maximum(known.sum(axis=-1, dtype=raw.dtype), 1)[..., None]
    raw -= mean[..., None]
    if has_holes:
        centred = raw[holed] * there
        near, weight = (
            ndimage.correlate1d(each, frame.mending, mode="constant") for each in (centred, there.astype(raw.dtype))
        )
        raw[holed] = np.where(there, centred, near / (weight + MENDING_FLOOR))
    motion = raw.reshape(-1, frame.length) @ frame.resampling.astype(raw.dtype, copy=False)
    lacking = (~known).astype(raw.dtype) @ frame.shares.astype(raw.dtype, copy=False)
    return Windows(motion.reshape(*raw.shape[:3], LENGTH), mean, lacking, known[..., frame.centre])


class Framer:
    """Holds the last window's worth of samples. The time before the first sample counts as missing."""

    def __init__(self, rows: int, rate_hz: float, precision: type[np.floating] = np.float64) -> None:
        self.samples = self.steps = 0
        self._rate_hz, self._frame = rate_hz, framing(rate_hz)
        self.recent: Values = np.full((rows, self._frame.length), np.nan, precision)

    def push(self, chunk: Values) -> Iterator[Windows]:
        """The windows that these (row, sample) values complete, a bounded number at a time."""
        length = self._frame.length
        piece = ceil(max(1, _BATCH_VALUES // self.recent.size) * STEP_S * self._rate_hz)
        for at in range(0, chunk.shape[1], piece):
            joined = np.concatenate([self.recent, chunk[:, at : at + piece]], axis=1, dtype=self.recent.dtype)
            added = joined.shape[1] - length
            coming = self.steps + np.arange(1, added / (STEP_S * self._rate_hz) + 2, dtype=np.int64)
            ends = samples_before(coming, self._rate_hz) - self.samples
            ends = ends[ends <= added]
            self.recent, self.samples, self.steps = joined[:, added:], self.samples + added, self.steps + len(ends)
            if len(ends):
                raw = sliding_window_view(joined, length, axis=1).swapaxes(0, 1)[ends]
                yield _prepared(np.ascontiguousarray(raw).reshape(len(ends), -1, 3, length), self._frame)
