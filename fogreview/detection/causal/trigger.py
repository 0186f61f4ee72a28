"""From scores to cues, using the past alone: the stop gate, m-of-n smoothing and the minimum cue length."""

from dataclasses import dataclass
from math import ceil

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.causal.scorer import Trace
from fogreview.detection.causal.windows import STEP_S
from fogreview.detection.protocol import STEP_US
from fogreview.errors import FogReviewError
from fogreview.signals.intervals import Intervals, true_runs

Flags = NDArray[np.bool_]

# Through a dropout this short, the last vote stands, so that a lost packet does not break a cue in two.
HELD_STEPS = 4
MOST_VOTES = 12
LIMITS = {"min_cue_s": (STEP_S, 30.0), "still_g": (0.0, 0.5), "still_s": (STEP_S, 30.0)}
_NAMES = {"min_cue_s": "The shortest cue, in s,", "still_g": "Stillness, in g,", "still_s": "The time still, in s,"}


@dataclass(frozen=True)
class CueSettings:
    """A step votes for a cue if its score reaches `threshold`, unless movement has been under `still_g` for `still_s`.

    The cue is on while `m` of the last `n` steps vote for it, and for at least `min_cue_s`.
    """

    threshold: float
    m: int = 2
    n: int = 3
    min_cue_s: float = 2.0
    still_g: float = 0.03
    still_s: float = 2.0

    def __post_init__(self) -> None:
        if not 0 < self.threshold < 1:
            raise FogReviewError(f"A threshold lies between 0 and 1, not at {self.threshold:g}.")
        if not 1 <= self.m <= self.n <= MOST_VOTES:
            raise FogReviewError(
                f"A cue cannot wait for {self.m} of the last {self.n} scores. "
                f"Look at 1 to {MOST_VOTES} scores, and ask for at least one and at most all of them."
            )
        for name, (low, high) in LIMITS.items():
            if not low <= (value := getattr(self, name)) <= high:
                raise FogReviewError(f"{_NAMES[name]} must be from {low:g} to {high:g}, not {value:g}.")

    @property
    def min_cue_steps(self) -> int:
        return ceil(self.min_cue_s / STEP_S)

    @property
    def still_steps(self) -> int:
        return ceil(self.still_s / STEP_S)


def shipped_settings(threshold: float) -> CueSettings:
    """The shipped model's scores are steady enough to act on at once, and each further vote delays every cue.

    Its shortest cue has three beats at a usual pace. A longer one mostly prolongs false cues.
    """
    return CueSettings(threshold, m=1, n=1, min_cue_s=1.5)


def _in_last(flags: Flags, steps: int) -> NDArray[np.int32]:
    counts = np.cumsum(flags, dtype=np.int32)
    counts[steps:] -= counts[:-steps].copy()
    return counts


def _wanted(trace: Trace, settings: CueSettings) -> Flags:
    has_moved = _in_last(trace.movement_g >= np.float32(settings.still_g), settings.still_steps) > 0
    votes = (trace.scores >= np.float32(settings.threshold)) & has_moved
    if (missing := np.isnan(trace.scores)).any():
        steps = np.arange(len(votes))
        latest = np.maximum.accumulate(np.where(missing, 0, steps))
        votes = votes[latest] & (steps - latest <= HELD_STEPS)
    return _in_last(votes, settings.n) >= settings.m


class Trigger:
    def __init__(self, settings: CueSettings) -> None:
        self._settings = settings
        self._recent = Trace.joined([])
        self._is_on, self._owed_steps = False, 0

    def push(self, trace: Trace) -> Flags:
        """For each step, whether the cue is on from that step's end."""
        settings, count = self._settings, len(trace.scores)
        if not count:
            return np.zeros(0, bool)
        known = Trace.joined([self._recent, trace])
        self._recent = known.last(settings.still_steps + HELD_STEPS + settings.n)
        on = _wanted(known, settings)[-count:]
        runs, until = true_runs(on).tolist(), self._owed_steps if self._is_on else -1
        on[: self._owed_steps] = True
        for first, last in runs:
            if first > until:
                until = first + settings.min_cue_steps
                on[first:until] = True
            until = max(until, last)
        self._is_on, self._owed_steps = bool(on[-1]), max(0, until - count)
        return on


def cue_times(on: Flags, duration_us: int) -> Intervals:
    """A cue starts when its step ends, which is the first moment that the step's score is known."""
    return Intervals(np.minimum((true_runs(on) + 1) * STEP_US, duration_us))


def cues_for(trace: Trace, settings: CueSettings, duration_us: int) -> Intervals:
    return cue_times(Trigger(settings).push(trace), duration_us)
