"""Cuts reviewed time into clips, as a stream would have delivered it, and varies them."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.causal.features import Describer
from fogreview.detection.causal.layout import Layout, layout_of
from fogreview.detection.causal.windows import Framer, Values
from fogreview.detection.protocol import STEP_US, Example
from fogreview.signals.intervals import US_PER_S, Intervals
from fogreview.signals.recording import sample_times_us

_SHORTEST_US = 2 * US_PER_S
_LONGEST_US = 300 * US_PER_S
_BRIDGED_US = US_PER_S
# A cue is wanted early in an episode above all. Its very first moments look like walking still, and stressing them
# teaches a model to cue every turn. Just before an onset, a cue is neither wanted nor wrong.
_EARLY_US, EARLY_WEIGHT, _FROZEN_WEIGHT = (750_000, 1_750_000), 16.0, 0.5
_UNJUDGED_US = US_PER_S // 2
_TEMPO, _GAIN, _NOISE_G = 0.12, 0.2, 0.008


@dataclass(frozen=True)
class Stretch:
    """Reviewed signal, with every sensor that the model uses, and its labels on a clock that starts with it."""

    samples: Values
    rate_hz: float
    layout: Layout
    episodes: Intervals
    counted: Intervals

    @property
    def steps(self) -> int:
        return int(sample_times_us(self.samples.shape[1], self.rate_hz)) // STEP_US


@dataclass(frozen=True)
class Clip:
    """`importance` is each step's weight in the loss, and is 0 where nothing is known."""

    features: NDArray[np.float16]
    weights: Values
    frozen: NDArray[np.bool_]
    importance: Values


def stretches_of(example: Example, site_weights: Mapping[str, float]) -> Iterator[Stretch]:
    """Signal outside the counted time is cut away, so it cannot shape the model even as context."""
    recording = example.recording
    layout = layout_of(recording.channels, recording.rate_hz, site_weights)
    for start_us, end_us in example.counted.bridged(_BRIDGED_US).at_least(_SHORTEST_US):
        edges_us = np.linspace(start_us, end_us, 2 + (end_us - start_us) // _LONGEST_US)
        edges = np.ceil(edges_us * recording.rate_hz / US_PER_S).astype(int)
        for first, last in pairwise(edges):
            samples = recording.samples[list(layout.rows), first:last]
            if np.isfinite(samples[: 3 * len(layout.sites)]).any():
                shift_us = sample_times_us(first, recording.rate_hz)
                labels = (example.episodes & example.counted, example.counted)
                yield Stretch(samples, recording.rate_hz, layout, *(Intervals(e.bounds_us - shift_us) for e in labels))


def _clip(stretch: Stretch, tempo: float) -> Clip:
    """Playing a recording faster is no more than claiming a higher rate for it."""
    framer = Framer(len(stretch.samples), stretch.rate_hz * tempo, np.float32)
    describer = Describer(stretch.layout)
    parts = [describer.describe(windows) for windows in framer.push(stretch.samples)]
    weights = np.concatenate([part.weights for part in parts], dtype=np.float32)
    now_us = (np.arange(1, len(weights) + 1) * STEP_US * tempo).astype(np.int64) - 1
    frozen, onsets_us = stretch.episodes.contains(now_us), stretch.episodes.bounds_us[:, :1]
    is_first, is_early = (Intervals(onsets_us + np.array([0, us])).contains(now_us) for us in _EARLY_US)
    is_unjudged = Intervals(onsets_us - np.array([_UNJUDGED_US, 0])).contains(now_us) & ~frozen
    is_known = stretch.counted.contains(now_us) & weights.any(axis=1) & ~is_unjudged
    importance = (np.select([~frozen | is_first, is_early], [1, EARLY_WEIGHT], _FROZEN_WEIGHT) * is_known).astype(
        np.float32
    )
    return Clip(np.concatenate([part.features for part in parts], dtype=np.float16), weights, frozen, importance)


def _varied(rng: np.random.Generator, stretch: Stretch) -> Clip:
    """Another gain, tempo and place of the steps; at times with noise, dropouts or no gyroscope."""
    layout, (rows, length) = stretch.layout, stretch.samples.shape
    gains = np.exp(rng.normal(0, _GAIN) + np.repeat(rng.normal(0, _GAIN / 2, rows // 3), 3))
    samples = stretch.samples * gains[:, None].astype(np.float32)
    if rng.random() < 0.25:
        samples, layout = samples[: 3 * len(layout.sites)], replace(layout, rotating=())
    if rng.random() < 0.3:
        samples += rng.uniform(0, _NOISE_G) * rng.standard_normal(samples.shape, np.float32)
    if rng.random() < 0.2:
        for at in rng.integers(length, size=1 + stretch.steps // 80):
            samples[:, at : at + round(stretch.rate_hz * np.exp(rng.uniform(-3.5, 1.5)))] = np.nan
    return _clip(replace(stretch, samples=samples, layout=layout), float(np.exp(rng.uniform(-_TEMPO, _TEMPO))))


def clips_from(rng: np.random.Generator, stretches: Sequence[Stretch], steps: int) -> Iterator[Clip]:
    """About `steps` of clips: each stretch as it is, then varied again and again."""
    order = sorted(rng.permutation(len(stretches)), key=lambda index: not _has_freezing(stretches[index]))
    if sum(stretch.steps for stretch in stretches) > steps:
        # Alternating between the two ends keeps time without freezing among the clips too.
        order = [order[at // 2 if at % 2 == 0 else -1 - at // 2] for at in range(len(order))]
    is_first_round = True
    while True:
        for stretch in (stretches[index] for index in order):
            yield _clip(stretch, 1) if is_first_round else _varied(rng, stretch)
            steps -= stretch.steps
            if steps <= 0:
                return
        is_first_round = False


def _has_freezing(stretch: Stretch) -> bool:
    return bool(stretch.episodes & Intervals([(0, stretch.steps * STEP_US)]))
