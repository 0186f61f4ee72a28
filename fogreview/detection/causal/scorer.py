"""Scores samples as they come. A whole recording is one large chunk, so there is no separate batch run."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import special

from fogreview.detection.causal import network
from fogreview.detection.causal.features import Describer, Steps
from fogreview.detection.causal.layout import Layout
from fogreview.detection.causal.windows import Framer, Values, samples_before
from fogreview.detection.protocol import Scores, step_count
from fogreview.signals.recording import sample_times_us


@dataclass(frozen=True)
class Trace:
    """Value k is known at the end of step k. Both are NaN where no sensor has signal.

    `movement_g` is the RMS acceleration of the last second or so, scaled to what a leg would show.
    """

    scores: Scores
    movement_g: NDArray[np.float32]

    @classmethod
    def joined(cls, parts: Sequence["Trace"]) -> "Trace":
        nothing = np.empty(0, np.float32)
        return cls(
            np.concatenate([nothing, *(part.scores for part in parts)]),
            np.concatenate([nothing, *(part.movement_g for part in parts)]),
        )

    def last(self, steps: int) -> "Trace":
        return Trace(self.scores[-steps:], self.movement_g[-steps:])


class Scorer:
    """Works in double precision and rounds once, so that the order of a sum cannot show in a score."""

    def __init__(self, weights: network.Weights, layout: Layout, rate_hz: float) -> None:
        self._net = {name: np.asarray(values, np.float64) for name, values in weights.items()}
        self._rows, self._index_shares, self._rate_hz = list(layout.rows), np.array(layout.index_shares), rate_hz
        self._index_offset = layout.index.offset
        self._framer, self._describer = Framer(len(layout.rows), rate_hz), Describer(layout)
        self._history = np.zeros((network.members_of(weights), network.REACH_STEPS, network.WIDTH))

    @property
    def duration_us(self) -> int:
        return int(sample_times_us(self._framer.samples, self._rate_hz))

    def _score(self, steps: Steps) -> Trace:
        shares = network.shares_of(steps.weights)
        hidden = np.concatenate([self._history, network.pooled(self._net, steps.features, shares)], axis=1)
        self._history = hidden[:, -network.REACH_STEPS :]
        learnt = network.logits(self._net, hidden).mean(axis=0)
        to_index = steps.index + self._index_offset - learnt[:, None]
        logits = learnt + (shares * self._index_shares * to_index).sum(axis=1)
        values = special.expit(logits), (steps.movement_g * shares).sum(axis=1)
        scores, movement_g = np.where(shares.any(axis=1), values, np.nan).astype(np.float32)
        return Trace(scores, movement_g)

    def _push(self, rows: Values) -> Trace:
        return Trace.joined([self._score(self._describer.describe(each)) for each in self._framer.push(rows)])

    def push(self, samples: Values) -> Trace:
        """The steps that these (channel, sample) values complete. A missing sample is NaN."""
        return self._push(samples[self._rows])

    def finish(self) -> Trace:
        """The last step, if the stream ended inside it. The last sample stands in for the rest."""
        lacking = samples_before(step_count(self.duration_us), self._rate_hz) - self._framer.samples
        return self._push(np.repeat(self._framer.recent[:, -1:], max(0, int(lacking)), axis=1))
