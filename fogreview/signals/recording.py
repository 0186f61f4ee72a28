"""A recording: channels sampled on one even clock that starts at 0."""

import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from fogreview.signals.channel import Channel, sensors
from fogreview.signals.intervals import US_PER_S, Intervals, true_runs


def sample_times_us(indices: ArrayLike, rate_hz: float) -> NDArray[np.int64]:
    """Halves round up, as they do in the browser, so that both sides name the same microsecond."""
    return np.floor(np.asarray(indices, np.float64) * US_PER_S / rate_hz + 0.5).astype(np.int64)


@dataclass(frozen=True, eq=False)
class Recording:
    """`samples` has one row per channel. A missing sample keeps its place and is NaN.

    `source_start_us` is the first sample's time on the source file's own clock.
    """

    channels: tuple[Channel, ...]
    samples: NDArray[np.float32]
    rate_hz: float
    source_start_us: int = 0

    @property
    def length(self) -> int:
        """Places on the clock, gaps included."""
        return int(self.samples.shape[1])

    @property
    def duration_us(self) -> int:
        return int(sample_times_us(self.length, self.rate_hz))

    @cached_property
    def missing(self) -> NDArray[np.bool_]:
        """True where no channel has a sample."""
        missing = np.ones(self.length, bool)
        for row in self.samples:
            missing &= np.isnan(row)
            if not missing.any():
                break
        return missing

    @property
    def gaps(self) -> Intervals:
        return self.intervals_where(self.missing)

    @cached_property
    def content_hash(self) -> str:
        """Names the samples, whatever file, name or labels they came with."""
        digest = hashlib.sha256()
        for row in self.samples:
            digest.update(np.ascontiguousarray(row, "<f4").data)
        return digest.hexdigest()

    def intervals_where(self, mask: NDArray[np.bool_]) -> Intervals:
        """A sample lasts until the next one begins."""
        return Intervals(sample_times_us(true_runs(mask), self.rate_hz))

    def sensors_of_kind(self, kind: str) -> list[list[int]]:
        return [group for group in sensors(self.channels) if self.channels[group[0]].kind == kind]
