"""The streaming runner: samples in, in chunks of any size, and cues out."""

from collections.abc import Sequence
from dataclasses import dataclass

from fogreview.detection.causal.model import CausalModel
from fogreview.detection.causal.scorer import Trace
from fogreview.detection.causal.trigger import CueSettings, Flags, Trigger
from fogreview.detection.causal.windows import Values
from fogreview.errors import FogReviewError
from fogreview.signals.channel import Channel


@dataclass(frozen=True)
class Decisions:
    """The steps from `first_step` on that a chunk completed. `on` says whether the cue is on from each one's end."""

    first_step: int
    trace: Trace
    on: Flags


class Runner:
    """Its memory does not grow with the stream."""

    def __init__(self, model: CausalModel, settings: CueSettings, channels: Sequence[Channel], rate_hz: float) -> None:
        self._scorer, self._trigger = model.scorer(channels, rate_hz), Trigger(settings)
        self._channels, self._steps = len(channels), 0

    def push(self, samples: Values) -> Decisions:
        """`samples` is (channel, sample), in g and deg/s. A dropped sample keeps its place as NaN."""
        if samples.ndim != 2 or len(samples) != self._channels:
            raise FogReviewError(
                f"A chunk needs one row for each of the {self._channels} channels; this one is shaped {samples.shape}."
            )
        trace = self._scorer.push(samples)
        decisions = Decisions(self._steps, trace, self._trigger.push(trace))
        self._steps += len(trace.scores)
        return decisions
