"""Zia's Elman network, which reads raw shank acceleration and is taught to answer ahead of time."""

from pathlib import Path

import numpy as np
from pydantic import Field
from torch import Tensor, nn

from fogreview.detection.protocol import Progress
from fogreview.detection.published import channels
from fogreview.detection.published.networks import NetworkConfig, Networked, Schedule, Standardise, as_published
from fogreview.detection.published.windows import Floats, Material
from fogreview.signals.recording import Recording


class ElmanConfig(NetworkConfig):
    """Back-propagation stops at the window's start. One in `thinning` windows of the commoner class is kept.

    The score is the highest output of the last `hold_s`.
    """

    rate_hz: int = Field(default=32, ge=16, le=1000, multiple_of=4)
    band_hz: tuple[float | None, float | None] = (0.3, None)
    horizon_s: float = Field(default=0.5, ge=0, le=30)
    units: int = Field(default=24, ge=1, le=512)
    layers: int = Field(default=1, ge=1, le=5)
    thinning: int = Field(default=3, ge=1, le=20)
    hold_s: float = Field(default=0.5, gt=0, le=30)
    training: Schedule = Schedule(epochs=60, most_updates=1_200, learning_rate=5e-3)


class _Context(nn.Module):
    """Answers at each of the last `kept` samples."""

    def __init__(self, inputs: int, config: ElmanConfig) -> None:
        super().__init__()
        self.kept = max(1, round(config.hold_s * config.rate_hz))
        self.hidden = nn.RNN(inputs, config.units, config.layers)
        self.answer = nn.Linear(config.units, 1)

    def forward(self, windows: Tensor) -> Tensor:
        logits: Tensor = self.answer(self.hidden(windows.permute(2, 0, 1))[0][-self.kept :])
        return logits[..., 0].T


class Elman(Networked[ElmanConfig]):
    name = "elman"

    def choose(self, recording: Recording) -> list[int]:
        return channels.lowest_accelerometer(recording)

    def build(self) -> nn.Sequential:
        return nn.Sequential(Standardise(len(self.inputs)), _Context(len(self.inputs), self.config))

    def learn(self, material: Material, held_back: Material, seed: int, progress: Progress) -> nn.Sequential:
        common = material.labels == np.bincount(material.labels).argmax()
        return super().learn(
            material[~common | (np.cumsum(common) % self.config.thinning == 0)], held_back, seed, progress
        )

    def outputs(self, model: nn.Sequential, windows: Floats) -> Floats:
        return np.asarray(super().outputs(model, windows).max(axis=1, keepdims=True))


PRESETS = {
    "default": ElmanConfig(),
    "paper": ElmanConfig(
        rate_hz=64,
        band_hz=(None, None),
        window_s=100 / 64,
        horizon_s=1000 / 64,
        units=3,
        threshold=0.1,
        # Ten passes for each of the 16 samples in a step. The rate stands for 0.01 per sample under a squared error.
        training=as_published(160, 64, 0.16, optimiser="sgd"),
    ),
}
SEARCH = {"units": [5, 12, 24, 48], "thinning": [1, 3, 6], "window_s": [1, 2, 3], "hold_s": [0.25, 0.5, 1]}


def load(folder: Path | None) -> Elman:
    return Elman(PRESETS["default"]).restored(folder)
