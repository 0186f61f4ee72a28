"""Sets of time as sorted, disjoint, half-open intervals of integer microseconds."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

US_PER_S = 1_000_000


def true_runs(mask: NDArray[np.bool_]) -> NDArray[np.int64]:
    """One row of (first index, index past the last) for each run of True."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2).astype(np.int64)


class Intervals:
    """Overlapping and touching intervals become one; empty ones vanish."""

    __slots__ = ("bounds_us",)

    def __init__(self, pairs_us: Iterable[tuple[int, int]] | NDArray[np.int64] = ()) -> None:
        pairs = np.asarray(pairs_us if isinstance(pairs_us, np.ndarray) else list(pairs_us), dtype=np.int64)
        pairs = pairs.reshape(-1, 2)
        pairs = pairs[pairs[:, 1] > pairs[:, 0]]
        if len(pairs) > 1:
            pairs = pairs[np.argsort(pairs[:, 0], kind="stable")]
            reach = np.maximum.accumulate(pairs[:, 1])
            opens = np.append(True, pairs[1:, 0] > reach[:-1])
            pairs = np.column_stack([pairs[opens, 0], reach[np.append(opens[1:], True)]])
        self.bounds_us: NDArray[np.int64] = pairs

    @classmethod
    def from_seconds(cls, pairs_s: Iterable[tuple[float, float]]) -> "Intervals":
        return cls((round(start * US_PER_S), round(end * US_PER_S)) for start, end in pairs_s)

    @property
    def duration_us(self) -> int:
        return int((self.bounds_us[:, 1] - self.bounds_us[:, 0]).sum())

    @property
    def duration_s(self) -> float:
        return self.duration_us / US_PER_S

    def contains(self, times_us: NDArray[np.int64]) -> NDArray[np.bool_]:
        inside: NDArray[np.bool_] = np.searchsorted(self.bounds_us.ravel(), times_us, side="right") % 2 == 1
        return inside

    def overlap_us(self, pairs_us: NDArray[np.int64]) -> NDArray[np.int64]:
        """How much of each (start, end) row lies in this set."""
        if not self:
            return np.zeros(len(pairs_us), np.int64)
        starts, lengths = self.bounds_us[:, 0], np.diff(self.bounds_us)[:, 0]
        before = np.cumsum(lengths) - lengths
        last = np.maximum(np.searchsorted(starts, pairs_us, side="right") - 1, 0)
        covered = before[last] + np.clip(pairs_us - starts[last], 0, lengths[last])
        return np.asarray(covered[:, 1] - covered[:, 0], np.int64)

    def widened(self, margin_us: int) -> "Intervals":
        return Intervals(self.bounds_us + np.array([-margin_us, margin_us]))

    def bridged(self, max_gap_us: int) -> "Intervals":
        """Joins neighbours that are at most `max_gap_us` apart."""
        reach = np.array([0, max_gap_us])
        return Intervals(Intervals(self.bounds_us + reach).bounds_us - reach)

    def at_least(self, duration_us: int) -> "Intervals":
        return Intervals(self.bounds_us[np.diff(self.bounds_us)[:, 0] >= duration_us])

    def _combine(self, other: "Intervals", *, inside_other: bool) -> "Intervals":
        if not len(other):
            return other if inside_other else self
        edges = np.union1d(self.bounds_us, other.bounds_us)
        keep = self.contains(edges[:-1]) & (other.contains(edges[:-1]) == inside_other)
        return Intervals(np.column_stack([edges[:-1][keep], edges[1:][keep]]))

    def __and__(self, other: "Intervals") -> "Intervals":
        return self._combine(other, inside_other=True)

    def __sub__(self, other: "Intervals") -> "Intervals":
        return self._combine(other, inside_other=False)

    def __or__(self, other: "Intervals") -> "Intervals":
        return Intervals(np.concatenate([self.bounds_us, other.bounds_us]))

    def __iter__(self) -> Iterator[tuple[int, int]]:
        return ((start, end) for start, end in self.bounds_us.tolist())

    def __len__(self) -> int:
        return len(self.bounds_us)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Intervals) and np.array_equal(self.bounds_us, other.bounds_us)

    def __hash__(self) -> int:
        return hash(self.bounds_us.tobytes())

    def __repr__(self) -> str:
        return f"Intervals({list(self)})"
