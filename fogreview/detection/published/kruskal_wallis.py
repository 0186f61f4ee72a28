"""Naghavi's test for a change in gait: a feature in the latest windows against the windows before them.

It marks the moment of a change, not the time that a freeze lasts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Literal, Self

import numpy as np
from pydantic import Field
from scipy import stats

from fogreview.detection import cards
from fogreview.detection.inputs import Sensor, accelerometers
from fogreview.detection.protocol import STEP_US, Example, Progress, Scores, no_progress, step_centres_us
from fogreview.detection.published import features
from fogreview.detection.published.channels import SLOWEST_HZ
from fogreview.detection.published.windowed import Parameters
from fogreview.detection.published.windows import Floats, causal_signals, magnitude, successive, windows_at
from fogreview.signals.channel import SITES
from fogreview.signals.intervals import Intervals
from fogreview.signals.recording import Recording

RATE_HZ = 64
HOP = RATE_HZ // 2
TOLERANCE_US = 2_000_000
_EVERY_STEPS = 2
_STOP_CHOICES_G = (0.01, 0.02, 0.03, 0.05, 0.08, 0.12, 0.2, 0.3)
_FEATURES: dict[str, Callable[[Floats], Floats]] = {
    "sample-entropy": features.sample_entropy,
    "freeze-index": partial(features.freeze_index, rate_hz=RATE_HZ),
    "wavelet-mean": features.wavelet_mean,
}


class KruskalWallisConfig(Parameters):
    """A sensor whose signal stays within `stop_g` of its mean for a second has stopped, and finds nothing."""

    feature: Literal["sample-entropy", "freeze-index", "wavelet-mean"] = "sample-entropy"
    window_s: float = Field(default=2.5, ge=1, le=10)
    axis: Literal["forward", "vertical"] = "forward"
    group: int = Field(default=3, ge=3, le=10)
    alpha: float = Field(default=0.05, gt=0, lt=1)
    vote: bool = True
    stop_g: float = Field(default=0.03, ge=0)


def h_statistic(values: Floats) -> Floats:
    """Of the first half of the last axis against the second, corrected for ties. 0 where all are equal."""
    count, ranks = values.shape[-1], stats.rankdata(values, axis=-1)
    between = count * np.square(ranks[..., : count // 2].mean(axis=-1) - (count + 1) / 2)
    return np.asarray((count - 1) * between / np.maximum(count * ranks.var(axis=-1), features.TINY), np.float32)


@dataclass(frozen=True)
class KruskalWallis:
    """The score is 1 where most sensors find a significant change, and otherwise grows with H up to 0.5."""

    config: KruskalWallisConfig
    threshold: float = 0.5
    trained_on: frozenset[str] = frozenset()
    name: str = "kruskal-wallis"
    causal: bool = True
    output: Literal["score", "probability"] = "score"

    def _evidence(self, recording: Recording, rows: list[int], progress: Progress) -> Floats:
        """One sensor's score and its movement at each step. Without the named axis, the magnitude serves."""
        config = self.config
        named = [row for row in rows if recording.channels[row].axis == config.axis]
        sensor = causal_signals(recording, named or rows, RATE_HZ, (None, None))
        if len(sensor.samples) > 1:
            sensor = Sensor(magnitude(sensor.samples)[None], sensor.present, sensor.hop)
        width, critical = round(config.window_s * RATE_HZ), stats.chi2.isf(config.alpha, 1)
        steps, pieces = np.arange(0, len(sensor.present), _EVERY_STEPS), []
        for at in range(0, len(steps), 4096):
            windows = windows_at(sensor, steps[at : at + 4096], width + (2 * config.group - 1) * HOP)
            statistic = h_statistic(successive(windows, width, HOP, _FEATURES[config.feature])[:, 0])
            second = windows[:, 0, -RATE_HZ:]
            movement_g = np.abs(second - second.mean(axis=1, keepdims=True)).max(axis=1)
            pieces.append([np.where(statistic > critical, 1, 0.499 * statistic / critical), movement_g])
            progress(at / len(steps))
        values = np.repeat(np.concatenate(pieces, axis=1), _EVERY_STEPS, axis=1)[:, : len(sensor.present)]
        return np.where(sensor.present, values, np.nan).astype(np.float32)

    def _sensors(self, recording: Recording, progress: Progress) -> Floats:
        found = accelerometers(recording, SITES, axes=1, slowest_hz=SLOWEST_HZ, asker="The Kruskal-Wallis test")
        return np.array(
            [self._evidence(recording, rows, progress) for rows in found[: None if self.config.vote else 1]]
        )

    @staticmethod
    def _voted(evidence: Floats, stop_g: float) -> Scores:
        """The highest score that more than half of the sensors with signal reach."""
        ordered = np.sort(evidence[:, 0] * (evidence[:, 1] >= stop_g), axis=0)
        middle = np.maximum(np.count_nonzero(~np.isnan(ordered), axis=0) - 1, 0) // 2
        return np.asarray(np.take_along_axis(ordered, middle[None], 0)[0])

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        return self._voted(self._sensors(recording, progress), self.config.stop_g)

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> Self:
        """Takes the stop gate with the best sum of sensitivity to onsets and specificity, if there are onsets."""
        found, quiet = np.zeros((2, len(_STOP_CHOICES_G)))
        onset_count = normal_count = 0
        for done, example in enumerate(examples):
            progress(done / len(examples))
            evidence, episodes = self._sensors(example.recording, no_progress), example.episodes & example.counted
            centres, onsets = step_centres_us(example.recording.duration_us), episodes.bounds_us[:, 0]
            counted = example.counted.contains(centres)
            normal = counted & ~episodes.widened(TOLERANCE_US).contains(centres)
            around = onsets[:, None] + np.array([-TOLERANCE_US, TOLERANCE_US])
            onset_count, normal_count = onset_count + len(onsets), normal_count + int(normal.sum())
            for at, stop_g in enumerate(_STOP_CHOICES_G):
                called = counted & (self._voted(evidence, stop_g) >= self.threshold)
                marks = Intervals((np.flatnonzero(called)[:, None] + np.arange(2)) * STEP_US)
                found[at] += np.count_nonzero(marks.overlap_us(around))
                quiet[at] += np.count_nonzero(normal & ~called)
        config = self.config
        if onset_count and normal_count:
            best = _STOP_CHOICES_G[np.argmax(found / onset_count + quiet / normal_count)]
            config = config.model_copy(update={"stop_g": best})
        return replace(self, config=config, trained_on=self.trained_on | {e.recording.content_hash for e in examples})

    def save(self, folder: Path) -> None:
        cards.write(folder, self, {"config": self.config.model_dump(mode="json")})


PRESETS = {
    "default": KruskalWallisConfig(),
    "paper": KruskalWallisConfig(vote=False),
    "freeze-index": KruskalWallisConfig(feature="freeze-index", window_s=2),
    "wavelet-mean": KruskalWallisConfig(feature="wavelet-mean", window_s=2),
}
SEARCH = {"feature": list(_FEATURES), "window_s": [2, 2.5, 3, 3.5, 4], "axis": ["forward", "vertical"]}


def load(folder: Path | None) -> KruskalWallis:
    if folder is None:
        return KruskalWallis(PRESETS["default"])
    card = cards.read(folder)
    try:
        return KruskalWallis(KruskalWallisConfig(**card.details["config"]), card.threshold, card.trained_on)
    except (KeyError, ValueError) as error:
        raise cards.damaged() from error
