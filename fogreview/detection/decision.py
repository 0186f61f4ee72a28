"""From scores to detected episodes. The timeline's `detection.js` does the same while a threshold is dragged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.protocol import STEP_US, Scores
from fogreview.signals.intervals import US_PER_S, Intervals, true_runs


@dataclass(frozen=True)
class Smoothing:
    """Applied in this order: `m` of the `n` steps around each step, then bridging, then the shortest episode."""

    m: int = 1
    n: int = 1
    merge_gap_s: float = 0.5
    min_duration_s: float = 0.5


def frozen_steps(scores: Scores, threshold: float, smoothing: Smoothing) -> NDArray[np.bool_]:
    """Never true in a gap."""
    frozen = scores >= np.float32(threshold)
    if smoothing.n > 1:
        frozen = np.convolve(frozen, np.ones(smoothing.n))[(smoothing.n - 1) // 2 :][: len(scores)] >= smoothing.m
    runs = Intervals(true_runs(frozen) * STEP_US).bridged(round(smoothing.merge_gap_s * US_PER_S))
    runs = runs.at_least(round(smoothing.min_duration_s * US_PER_S))
    return runs.contains(np.arange(len(scores)) * STEP_US) & ~np.isnan(scores)


def intervals_of(steps: NDArray[np.bool_], duration_us: int) -> Intervals:
    return Intervals(np.minimum(true_runs(steps) * STEP_US, duration_us))
