"""Turns reviewed time into training material, and varies it the way that patients, sensors and clinics vary."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from fogreview.detection.protocol import Example, step_centres_us
from fogreview.detection.reference.features import HOP, RATE_HZ, Floats, step_features
from fogreview.detection.reference.sensors import worn_sensors
from fogreview.signals.intervals import Intervals, true_runs
from fogreview.signals.resampling import resampled

UNKNOWN = -1
_SHORTEST_STEPS = 8
_LONGEST_STEPS = 4 * 1800
_BRIDGED_STEPS = 4


@dataclass(frozen=True)
class Stretch:
    """Unbroken reviewed signal from one sensor. `labels` has 1, 0 or UNKNOWN for each step."""

    samples: Floats
    labels: NDArray[np.int8]

    def cut(self, first: int, last: int) -> "Stretch":
        return Stretch(self.samples[:, first * HOP : last * HOP], self.labels[first:last])


@dataclass(frozen=True)
class Lesson:
    features: NDArray[np.float16]
    labels: NDArray[np.int8]


@dataclass(frozen=True)
class Variation:
    """`tempo` and `gain` are spreads on a log scale; the others are the chance that it happens to a stretch."""

    tempo: float = 0.0
    gain: float = 0.0
    short_trials: float = 0.0
    rest: float = 0.0
    no_rotation: float = 0.0
    noise: float = 0.0


def stretches_of(example: Example, site_weights: Mapping[str, float]) -> list[Stretch]:
    """Signal outside the counted time is cut away, so it cannot shape the model even as context."""
    centres = step_centres_us(example.recording.duration_us)
    counted, frozen = example.counted.contains(centres), example.episodes.contains(centres)
    found = []
    for worn in worn_sensors(example.recording, site_weights):
        usable = counted & worn.sensor.present
        whole = Stretch(worn.sensor.samples, np.where(usable, frozen, UNKNOWN).astype(np.int8))
        for first, last in Intervals(true_runs(usable)).bridged(_BRIDGED_STEPS):
            parts = [whole.cut(at, min(last, at + _LONGEST_STEPS)) for at in range(first, last, _LONGEST_STEPS)]
            found += [
                replace(part, samples=part.samples.copy()) for part in parts if len(part.labels) >= _SHORTEST_STEPS
            ]
    return found


def _at_tempo(stretch: Stretch, tempo: float) -> Stretch:
    steps = max(1, int(len(stretch.labels) / tempo))
    samples = np.array([resampled(row, RATE_HZ * tempo, RATE_HZ, steps * HOP) for row in stretch.samples])
    at = np.minimum(((np.arange(steps) + 0.5) * tempo).astype(int), len(stretch.labels) - 1)
    return Stretch(samples, stretch.labels[at])


def _standing_still(rng: np.random.Generator, posture: Floats, steps: int) -> Floats:
    """Simulated rest: slow sway, faint tremor and sensor noise around a posture."""
    shape = (len(posture), steps * HOP)
    white = rng.normal(size=(3, *shape))
    sway = ndimage.gaussian_filter1d(white[0], rng.uniform(2, 12))
    tremor = ndimage.gaussian_filter1d(white[1], 8) * np.sin(
        2 * np.pi * rng.uniform(4, 9) / RATE_HZ * np.arange(shape[1])
    )
    sizes_g = np.exp(rng.uniform(np.log([0.001, 0.0003, 0.0005]), np.log([0.015, 0.006, 0.012])))
    motion = sum(size * part / part.std() for size, part in zip(sizes_g, (sway, tremor, white[2]), strict=True))
    scales = rng.uniform(0.5, 1.5, (shape[0], 1)) * np.array([1, 1, 1, 120, 120, 120])[: shape[0], None]
    return np.asarray(motion * scales + np.append(posture[:3], 0 * posture[3:])[:, None], np.float32)


def _with_rest(rng: np.random.Generator, stretch: Stretch) -> Stretch:
    """Rest goes before, after or between steps. It never borders on freezing, where it would look like akinesia."""
    clear = np.flatnonzero(ndimage.maximum_filter1d(stretch.labels, 17) == 0)
    if not clear.size:
        return stretch
    at, steps = int(rng.choice([clear[0], clear[-1], rng.choice(clear)])), int(np.exp(rng.uniform(2.3, 5)))
    posture = np.median(stretch.samples[:, max(0, at - 4) * HOP : (at + 4) * HOP], axis=1)
    rest = _standing_still(rng, posture, steps)
    samples = np.concatenate([stretch.samples[:, : at * HOP], rest, stretch.samples[:, at * HOP :]], axis=1)
    # Movement dies away and builds up over about a second.
    distance = np.abs(np.arange(samples.shape[1]) - (at + steps / 2) * HOP) - steps * HOP / 2
    fade = np.where(distance < 0, 1, np.minimum(distance / RATE_HZ, 1)).astype(np.float32)
    still = np.append(posture[:3], 0 * posture[3:])[:, None]
    faded = np.asarray(still + (samples - still) * fade, np.float32)
    return Stretch(faded, np.insert(stretch.labels, at, np.zeros(steps, np.int8)))


def _as_trials(rng: np.random.Generator, stretch: Stretch, short: bool) -> Iterator[Stretch]:
    at = 0
    while at < len(stretch.labels):
        steps = int(rng.integers(48, 280) if short else rng.integers(480, 1600))
        steps += _SHORTEST_STEPS * (len(stretch.labels) - at - steps < _SHORTEST_STEPS)
        yield stretch.cut(at, at + steps)
        at += steps


def lesson_of(stretch: Stretch) -> Lesson:
    rotation = stretch.samples[3:] if len(stretch.samples) > 3 else None
    return Lesson(step_features(stretch.samples[:3], rotation).astype(np.float16), stretch.labels)


def _vary(rng: np.random.Generator, trial: Stretch, how: Variation) -> Lesson:
    changed = _at_tempo(trial, float(np.exp(rng.uniform(-how.tempo, how.tempo))))
    gains = np.repeat(np.exp(rng.normal(0, [how.gain, how.gain / 3])), 3)[: len(changed.samples), None]
    changed = replace(changed, samples=(changed.samples * gains).astype(np.float32))
    if rng.random() < how.rest:
        changed = _with_rest(rng, changed)
    samples = changed.samples[:3] if rng.random() < how.no_rotation else changed.samples
    if rng.random() < how.noise:
        samples = samples + rng.normal(0, rng.uniform(0, 0.008), samples.shape).astype(np.float32)
    return lesson_of(replace(changed, samples=samples))


def varied(rng: np.random.Generator, stretches: Sequence[Stretch], how: Variation, steps: int) -> Iterator[Lesson]:
    """About `steps` of material, going through the stretches as often as that takes, differently each time.

    Orientation is not varied because no feature depends on it.
    """
    while True:
        trials = [trial for each in stretches for trial in _as_trials(rng, each, rng.random() < how.short_trials)]
        for index in rng.permutation(len(trials)):
            yield _vary(rng, trials[index], how)
            steps -= len(trials[index].labels)
            if steps <= 0:
                return
