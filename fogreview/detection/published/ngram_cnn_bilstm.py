"""Mohamad Beigi's network: convolutions over one to six neighbouring channels, beside two bidirectional LSTMs."""

from pathlib import Path

from pydantic import Field
from torch import nn

from fogreview.detection.published import channels
from fogreview.detection.published.networks import (
    NetworkConfig,
    Networked,
    Recurrent,
    SideBySide,
    Standardise,
    Transposed,
    as_published,
)
from fogreview.signals.recording import Recording

WIDEST = 6


class NgramConfig(NetworkConfig):
    """The paper's window is one sample, which its LSTMs read channel by channel. A longer one is read along time.

    `plain_cnn` is the paper's baseline.
    """

    rate_hz: int = Field(default=32, ge=16, le=1000, multiple_of=4)
    band_hz: tuple[float | None, float | None] = (0.3, None)
    window_s: float = Field(default=1.5, gt=0, le=30)
    filters: int = Field(default=24, ge=1, le=1024)
    dense: int = Field(default=16, ge=1, le=1024)
    units: int = Field(default=16, ge=1, le=512)
    plain_cnn: bool = False


class NgramCnnBilstm(Networked[NgramConfig]):
    name = "ngram-cnn-bilstm"

    def choose(self, recording: Recording) -> list[int]:
        return channels.of_kinds(recording, channels.MOTION)

    def _cell(self, neighbours: int, outputs: int) -> nn.Sequential:
        filters, places = self.config.filters, len(self.inputs) - neighbours + 1
        convolution = [nn.Conv1d(self.width, filters, neighbours), nn.ReLU(), nn.BatchNorm1d(filters)]
        return nn.Sequential(Transposed(), *convolution, nn.Flatten(), nn.Linear(filters * places, outputs))

    def _memory(self) -> nn.Module:
        if self.width == 1:
            return nn.Sequential(Transposed(), Recurrent(1, self.config.units, both_ways=True))
        return Recurrent(len(self.inputs), self.config.units, both_ways=True)

    def build(self) -> nn.Sequential:
        config, count = self.config, len(self.inputs)
        if config.plain_cnn:
            return nn.Sequential(Standardise(count), self._cell(1, 1))
        widths = range(1, min(WIDEST, count) + 1)
        cells = [self._cell(width, config.dense).append(nn.BatchNorm1d(config.dense)) for width in widths]
        branches = SideBySide([*cells, self._memory(), self._memory()])
        return nn.Sequential(Standardise(count), branches, nn.Linear(len(cells) * config.dense + 4 * config.units, 1))


PRESETS = {
    "default": NgramConfig(),
    "paper": NgramConfig(
        rate_hz=128,
        band_hz=(None, None),
        window_s=1 / 128,
        filters=256,
        dense=64,
        units=128,
        threshold=0.5,
        most_windows=600_000,
        training=as_published(10, 32, 1e-3),
    ),
    "plain-cnn": NgramConfig(plain_cnn=True),
}
SEARCH = {"window_s": [0.5, 1, 1.5, 2], "filters": [12, 24, 48], "training.learning_rate": [1e-3, 3e-3, 1e-2]}


def load(folder: Path | None) -> NgramCnnBilstm:
    return NgramCnnBilstm(PRESETS["default"]).restored(folder)
