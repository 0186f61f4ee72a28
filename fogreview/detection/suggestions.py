"""The two tiers of suggestion: the detections that give %TF, and what else deserves a look."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from fogreview.detection.decision import Smoothing, frozen_steps, intervals_of
from fogreview.detection.protocol import STEP_US, Scores
from fogreview.signals.intervals import Intervals

# The share of a patient's unfrozen time that both tiers may take up, as far as the scores tell which time that is.
# Less is taken up in the end, since the shortest peaks are dropped.
BUDGET = 0.23
# No possible suggestion scores less than this share of the threshold, so a quiet recording stays empty.
FLOOR = 0.12
# A clinic's scores can all be low. So if a patient's reach half the threshold for so many steps, a smaller budget is
# spent under the floor too, down to just above what stillness scores.
_HINT_STEPS, _SMALL_BUDGET, _LOWEST = 8, 0.14, 0.008
# A possible suggestion is the top of a peak: at least this share of the highest score within so many steps.
PEAK_SHARE, PEAK_REACH_STEPS = 0.85, 8
# It keeps this far from a likely one, and is at least this long.
CLEARANCE_US, SHORTEST_US = STEP_US, 2 * STEP_US


@dataclass(frozen=True)
class Suggestions:
    """The tiers never overlap or touch."""

    likely: Intervals
    possible: Intervals


def _on_peak(scores: Scores) -> NDArray[np.bool_]:
    """The flanks of a peak would take up much time and point out no further episode."""
    padded = np.pad(np.nan_to_num(scores), PEAK_REACH_STEPS)
    highest = sliding_window_view(padded, 2 * PEAK_REACH_STEPS + 1).max(axis=1)
    return np.asarray(scores >= np.float32(PEAK_SHARE) * highest)


def possible_level(patient_scores: Sequence[Scores], threshold: float) -> float:
    """The score from which a peak is a possible suggestion, by its rank within all of a patient's recordings.

    Peaks are taken from the highest down until the budget is spent. A step costs its chance of not being freezing.
    """
    floor, scored = FLOOR * threshold, [each for each in patient_scores if len(each)]
    if not scored:
        return floor
    values = np.concatenate(scored)
    offered = np.concatenate([_on_peak(each) for each in scored]) | (values >= np.float32(threshold))
    ranked = np.sort(values[offered])[::-1]
    spent, unfrozen = np.cumsum(1 - ranked, dtype=float), np.nansum(1 - values, dtype=float)

    def level_for(budget: float, lowest: float) -> float:
        """Just above the first that does not fit, so that a flat curve is left out as a whole."""
        beyond = ranked[spent > budget * unfrozen]
        return max(lowest, float(np.nextafter(beyond[0], np.float32(2)))) if len(beyond) else lowest

    has_hints = np.count_nonzero(values >= threshold / 2) >= _HINT_STEPS
    return min(threshold, level_for(BUDGET, floor), level_for(_SMALL_BUDGET, _LOWEST) if has_hints else threshold)


def suggest(scores: Scores, duration_us: int, threshold: float, smoothing: Smoothing, level: float) -> Suggestions:
    """`level` comes from `possible_level`. Neither tier reaches into a gap."""
    likely = intervals_of(frozen_steps(scores, threshold, smoothing), duration_us)
    if not len(scores):
        return Suggestions(likely, Intervals())
    peaks = frozen_steps(np.where(_on_peak(scores), scores, scores * 0), level, Smoothing(min_duration_s=0))
    peaks &= frozen_steps(scores, level, smoothing)
    return Suggestions(likely, (intervals_of(peaks, duration_us) - likely.widened(CLEARANCE_US)).at_least(SHORTEST_US))
