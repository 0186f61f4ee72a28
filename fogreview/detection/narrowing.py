"""Makes any detector use some of the sensors only."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Literal

from fogreview.detection import cards
from fogreview.detection.protocol import Detector, Example, MissingInputError, Progress, Scores, no_progress, tracks_of
from fogreview.signals.recording import Recording

FILE = "sensors.json"


@dataclass(frozen=True, eq=False)
class _Part(Recording):
    """Whatever learns from some of a recording's channels has seen that recording."""

    whole: Recording | None = None

    @cached_property
    def content_hash(self) -> str:
        assert self.whole is not None
        return self.whole.content_hash


def _has(recording: Recording, sensors: Sequence[str]) -> list[int]:
    return [row for row, channel in enumerate(recording.channels) if channel.sensor_name in sensors]


def narrowed(recording: Recording, sensors: Sequence[str]) -> Recording:
    if not (rows := _has(recording, sensors)):
        raise MissingInputError(f"This model reads {', '.join(sensors).lower()}, and this recording has none of these.")
    channels = tuple(recording.channels[row] for row in rows)
    return _Part(channels, recording.samples[rows], recording.rate_hz, recording.source_start_us, recording)


@dataclass(frozen=True)
class Narrowed:
    """`sensors` are named as `Channel.sensor_name` names them."""

    inner: Detector
    sensors: tuple[str, ...]

    @property
    def name(self) -> str:
        return self.inner.name

    @property
    def causal(self) -> bool:
        return self.inner.causal

    @property
    def output(self) -> Literal["score", "probability"]:
        return self.inner.output

    @property
    def threshold(self) -> float:
        return self.inner.threshold

    @property
    def trained_on(self) -> frozenset[str]:
        return self.inner.trained_on

    def tracks(self, recording: Recording, progress: Progress = no_progress) -> tuple[Scores, dict[str, Scores]]:
        return tracks_of(self.inner, narrowed(recording, self.sensors), progress)

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        return self.tracks(recording, progress)[0]

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> "Narrowed":
        usable = [example for example in examples if _has(example.recording, self.sensors)] or examples
        parts = [replace(example, recording=narrowed(example.recording, self.sensors)) for example in usable]
        return replace(self, inner=self.inner.fit(parts, seed, progress))

    def save(self, folder: Path) -> None:
        self.inner.save(folder)
        (folder / FILE).write_text(json.dumps(self.sensors), encoding="utf-8")


def saw_one_class(detector: Detector) -> bool:
    """True for a published method that had too little freezing, or of anything else, to learn the difference."""
    return getattr(detector.inner if isinstance(detector, Narrowed) else detector, "only_class", None) is not None


def as_saved(detector: Detector, folder: Path) -> Detector:
    try:
        return Narrowed(detector, tuple(json.loads((folder / FILE).read_text(encoding="utf-8"))))
    except FileNotFoundError:
        return detector
    except (OSError, ValueError, TypeError) as error:
        raise cards.damaged() from error
