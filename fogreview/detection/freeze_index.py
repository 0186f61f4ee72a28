"""The freeze index of Moore et al. 2008 with the power gate of Bächlin et al. 2010."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft

from fogreview.detection import cards
from fogreview.detection.inputs import accelerometers, on_steps
from fogreview.detection.protocol import Example, Progress, Scores, no_progress, step_centres_us
from fogreview.signals.channel import SITES
from fogreview.signals.recording import Recording

RATE_HZ = 64
WINDOW = 4 * RATE_HZ
STEP = RATE_HZ // 2
LOCOMOTOR_HZ = (0.5, 3.0)
FREEZE_HZ = (3.0, 8.0)
_WINDOWS_AT_ONCE = 4096


def band_powers(windows: NDArray[np.float32], rate_hz: float) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """The variance of each window that lies in the locomotor band and in the freeze band."""
    width = windows.shape[-1]
    frequencies = fft.rfftfreq(width, 1 / rate_hz)
    low, middle, high = np.searchsorted(frequencies, [*LOCOMOTOR_HZ, FREEZE_HZ[1]])
    spectrum = fft.rfft(windows)[..., :high]
    power = (spectrum.real**2 + spectrum.imag**2) * (2 / width**2)
    return power[..., low:middle].sum(axis=-1), power[..., middle:].sum(axis=-1)


def _vertical(recording: Recording, rows: list[int]) -> int:
    """The axis so named, or else the one that carries most of gravity and movement."""
    named = [row for row in rows if recording.channels[row].axis == "vertical"]
    every = recording.length // 100_000 + 1
    return max(named or rows, key=lambda row: float(np.nansum(np.square(recording.samples[row][::every]))))


@dataclass(frozen=True)
class FreezeIndex:
    """The score is index / (index + `midpoint`), and 0 where the two bands together stay under `gate_g` RMS."""

    midpoint: float = 1.5
    gate_g: float = 0.045
    threshold: float = 0.5
    trained_on: frozenset[str] = frozenset()
    name: str = "freeze-index"
    causal: bool = False
    output: Literal["score", "probability"] = "score"

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        rows = accelerometers(recording, SITES, axes=1, slowest_hz=2 * FREEZE_HZ[1], asker="The freeze index")[0]
        sensor = on_steps(recording, [_vertical(recording, rows)], RATE_HZ)
        scores = np.full(len(sensor.present), np.nan, np.float32)
        for first, last in sensor.stretches():
            part = sensor.samples[0, first * sensor.hop : last * sensor.hop]
            margin = (WINDOW - STEP) // 2
            windows = sliding_window_view(np.pad(part, (margin, margin + STEP), "reflect"), WINDOW)[::STEP]
            values = []
            for at in range(0, len(windows), _WINDOWS_AT_ONCE):
                walking, freezing = band_powers(windows[at : at + _WINDOWS_AT_ONCE], RATE_HZ)
                moving = walking + freezing >= self.gate_g**2
                values.append(moving * freezing / (freezing + self.midpoint * walking + 1e-20))
            scores[first:last] = np.repeat(np.concatenate(values), STEP // sensor.hop)[: last - first]
            progress(last / len(scores))
        scores[~sensor.present] = np.nan
        return scores

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> "FreezeIndex":
        """Takes the threshold with the best F1. Without any freezing to go by, it stays as it is."""
        candidates = np.arange(1, 20, dtype=np.float32) / 20
        hits, calls, frozen = np.zeros(len(candidates)), np.zeros(len(candidates)), 0
        for done, example in enumerate(examples):
            progress(done / len(examples))
            scores, centres = self.score(example.recording), step_centres_us(example.recording.duration_us)
            judged = example.counted.contains(centres) & ~np.isnan(scores)
            truth, called = example.episodes.contains(centres)[judged], scores[judged] >= candidates[:, None]
            hits, calls, frozen = hits + (called & truth).sum(axis=1), calls + called.sum(axis=1), frozen + truth.sum()
        best = round(float(candidates[np.argmax(hits / (calls + frozen))]), 2) if hits.any() else self.threshold
        return replace(self, threshold=best, trained_on=self.trained_on | {e.recording.content_hash for e in examples})

    def save(self, folder: Path) -> None:
        cards.write(folder, self, {"midpoint": self.midpoint, "gate_g": self.gate_g})


def load(folder: Path | None) -> FreezeIndex:
    if folder is None:
        return FreezeIndex()
    card = cards.read(folder)
    return FreezeIndex(card.details["midpoint"], card.details["gate_g"], card.threshold, card.trained_on)
