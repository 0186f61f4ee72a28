"""What a detector relies on: how far its AUROC falls when a part of its input is taken from another moment."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np

from fogreview.detection.narrowing import Narrowed, narrowed
from fogreview.detection.protocol import STEP_US, Detector, Example, Progress, Scores, step_centres_us
from fogreview.detection.published.channels import title_of
from fogreview.detection.published.windowed import Windowed
from fogreview.detection.published.windows import Floats
from fogreview.evaluation.samples import Ranking
from fogreview.signals.channel import sensors
from fogreview.signals.intervals import US_PER_S

# By "sensor", "channel" or "time", then by name: the fall in AUROC. A time is named by its seconds from the decision.
Importance = dict[str, dict[str, float]]

EXCERPT_STEPS = 4 * 180
SLICES = 8
_FEWEST_STEPS = 8
_ROUNDS = 2


def _best_excerpt(example: Example) -> tuple[int, int]:
    """How many steps the rarer class has in the excerpt where it has most, and that excerpt's first step."""
    centres = step_centres_us(example.recording.duration_us)
    counted, frozen = example.counted.contains(centres), example.episodes.contains(centres)
    sums = np.cumsum(np.pad([counted & frozen, counted & ~frozen], ((0, 0), (1, 0))), axis=1)
    length = min(EXCERPT_STEPS, len(centres))
    rarer = (sums[:, length:] - sums[:, :-length]).min(axis=0)
    return int(rarer.max()), int(rarer.argmax())


def _shuffled(rng: np.random.Generator, first: int, last: int, windows: Floats) -> Floats:
    changed = windows.copy()
    changed[..., first:last] = rng.permutation(windows[..., first:last])
    return changed


def permutation_importance(detector: Detector, examples: Sequence[Example], progress: Progress) -> Importance:
    """On up to three minutes of these held-out examples. Empty if none has both freezing and other time.

    Sensors and channels are turned round in time, which keeps them lifelike. Time is shuffled between windows, and so
    only for the methods that have windows.
    """
    (rarer, first), example = max(((_best_excerpt(each), each) for each in examples), key=lambda pair: pair[0])
    if rarer < _FEWEST_STEPS:
        return {}
    whole = example.recording
    if isinstance(detector, Narrowed):
        whole, detector = narrowed(whole, detector.sensors), detector.inner
    start, end = (round(step * STEP_US * whole.rate_hz / US_PER_S) for step in (first, first + EXCERPT_STEPS))
    recording = replace(whole, samples=whole.samples[:, start:end])
    centres = first * STEP_US + step_centres_us(recording.duration_us)
    truth, intact = example.episodes.contains(centres), detector.score(recording)
    judged, rng = example.counted.contains(centres) & ~np.isnan(intact), np.random.default_rng(0)

    def fall(scores: Scores) -> float:
        both = judged & ~np.isnan(scores)
        before, after = (Ranking.of(truth[both], each[both]).auroc or 0 for each in (intact, scores))
        return before - after

    def turned(rows: list[int]) -> float:
        samples = recording.samples.copy()
        samples[rows] = np.roll(samples[rows], int(rng.uniform(0.2, 0.8) * recording.length), axis=1)
        return fall(detector.score(replace(recording, samples=samples)))

    channels = recording.channels
    tests = [("sensor", channels[rows[0]].sensor_name, partial(turned, rows)) for rows in sensors(channels)]
    tests += [("channel", title_of(channel), partial(turned, [row])) for row, channel in enumerate(channels)]
    if isinstance(detector, Windowed):
        windowed, width = detector, detector.width

        def shuffled(low: int, high: int) -> float:
            return fall(windowed.tracks(recording, disturb=partial(_shuffled, rng, low, high))[0])

        for low, high in pairwise(np.linspace(0, width, min(SLICES, width) + 1).astype(int)):
            seconds = ((low + high) / 2 - width + windowed.ahead) / windowed.config.rate_hz
            tests.append(("time", f"{seconds:.3f}", partial(shuffled, low, high)))
    found: Importance = {}
    for done, (kind, name, test) in enumerate(tests):
        progress(done / len(tests))
        found.setdefault(kind, {})[name] = float(np.mean([test() for _ in range(_ROUNDS)]))
    return found


def averaged(folds: Sequence[Importance]) -> Importance:
    merged: dict[str, dict[str, list[float]]] = {}
    for fold in folds:
        for kind, falls in fold.items():
            for name, value in falls.items():
                merged.setdefault(kind, {}).setdefault(name, []).append(value)
    return {kind: {name: float(np.mean(each)) for name, each in falls.items()} for kind, falls in merged.items()}
