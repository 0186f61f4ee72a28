"""What every detector is."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from fogreview.errors import FogReviewError
from fogreview.signals.intervals import Intervals
from fogreview.signals.recording import Recording

STEP_US = 250_000

# Value k, from 0 to 1, speaks for the time from k to k + 1 steps. It is NaN where the signal is missing.
Scores = NDArray[np.float32]
# Called with the share done, from 0 to 1. It raises to cancel the work.
Progress = Callable[[float], None]


def no_progress(share: float) -> None:
    """For callers with nowhere to show progress."""


def part_of(progress: Progress, start: float, end: float) -> Progress:
    """Progress for a step that takes the whole from `start` to `end`."""
    return lambda share: progress(start + share * (end - start))


class TooLittleDataError(FogReviewError):
    """There is not enough reviewed time to learn from."""


class MissingInputError(FogReviewError):
    """The recording lacks the sensors or the rate that a detector needs."""


class NotTrainedError(FogReviewError):
    """The method has nothing to go by until it has learnt from labels."""

    def __str__(self) -> str:
        return (
            f"The method {self.args[0]} finds nothing until it is trained. Train it on reviewed trials with "
            f"`fogreview retrain --patient ID --method {self.args[0]} --activate`, then detect with `--patient ID`."
        )


@dataclass(frozen=True)
class Example:
    """A recording to learn from. Nothing may be learnt from labels outside `counted`."""

    recording: Recording
    episodes: Intervals
    counted: Intervals
    patient: str = ""


class Detector(Protocol):
    @property
    def name(self) -> str:
        """The method's name on the command line."""

    @property
    def causal(self) -> bool:
        """True only if no score depends on a later sample."""

    @property
    def output(self) -> Literal["score", "probability"]:
        """Only calibrated values may be called a probability."""

    @property
    def threshold(self) -> float:
        """Freezing is called at and above this value."""

    @property
    def trained_on(self) -> frozenset[str]:
        """The content hashes of every recording that it learnt from."""

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        """Raises MissingInputError if the recording lacks what it needs."""

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> "Detector":
        """A new detector, threshold included, that has learnt from these examples too. This one is left as it is."""

    def save(self, folder: Path) -> None:
        """As JSON and safetensors, which the method's `load` reads back."""


def tracks_of(detector: Detector, recording: Recording, progress: Progress) -> tuple[Scores, dict[str, Scores]]:
    """The scores, and by name whatever else this detector says of each step, if it has `tracks`."""
    tracks = getattr(detector, "tracks", None)
    return tracks(recording, progress) if tracks else (detector.score(recording, progress), {})


def step_count(duration_us: int) -> int:
    return -(-duration_us // STEP_US)


def step_centres_us(duration_us: int) -> NDArray[np.int64]:
    """A step counts as frozen, reviewed or missing if its centre is."""
    return np.minimum(np.arange(step_count(duration_us)) * STEP_US + STEP_US // 2, duration_us - 1)
