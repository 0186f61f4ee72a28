"""The LSTM-FCN as Ang et al. use it: convolutions over time beside an LSTM over channels, half a second ahead."""

from pathlib import Path

import numpy as np
from pydantic import Field, PositiveInt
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
from fogreview.detection.published.windows import Integers
from fogreview.signals.recording import Recording

_KERNELS = (8, 5, 3)


class LstmFcnConfig(NetworkConfig):
    """Without a `frozen_weight`, freezing weighs as much more as it is rarer. `plain_lstm` is the paper's baseline."""

    rate_hz: int = Field(default=32, ge=16, le=1000, multiple_of=4)
    band_hz: tuple[float | None, float | None] = (0.3, None)
    horizon_s: float = Field(default=0.5, ge=0, le=30)
    filters: tuple[PositiveInt, PositiveInt, PositiveInt] = (32, 64, 32)
    units: int = Field(default=8, ge=1, le=512)
    dropout: float = Field(default=0.8, ge=0, lt=1)
    frozen_weight: float | None = Field(default=None, gt=0)
    plain_lstm: bool = False


class LstmFcn(Networked[LstmFcnConfig]):
    name = "lstm-fcn"

    def choose(self, recording: Recording) -> list[int]:
        return channels.of_kinds(recording, (*channels.MOTION, "emg", "ecg", "skin"))

    def frozen_weight(self, labels: Integers) -> float:
        return self.config.frozen_weight or float(np.mean(labels == 0) / np.mean(labels == 1))

    def build(self) -> nn.Sequential:
        config, count = self.config, len(self.inputs)
        if config.plain_lstm:
            return nn.Sequential(Standardise(count), Recurrent(count, config.units), nn.Linear(config.units, 1))
        convolutions = nn.Sequential()
        for before, after, kernel in zip((count, *config.filters), config.filters, _KERNELS, strict=False):
            convolutions.extend(
                [nn.Conv1d(before, after, kernel, padding=kernel // 2), nn.BatchNorm1d(after), nn.ReLU()]
            )
        convolutions.extend([nn.AdaptiveAvgPool1d(1), nn.Flatten()])
        shuffled = nn.Sequential(Transposed(), Recurrent(self.width, config.units), nn.Dropout(config.dropout))
        both = SideBySide([convolutions, shuffled])
        return nn.Sequential(Standardise(count), both, nn.Linear(config.filters[-1] + config.units, 1))


PRESETS = {
    "default": LstmFcnConfig(),
    "paper": LstmFcnConfig(
        rate_hz=500,
        band_hz=(None, None),
        window_s=11 / 500,
        filters=(128, 256, 128),
        frozen_weight=1.5,
        threshold=0.5,
        most_windows=600_000,
        training=as_published(62, 64, 5.6e-4, weight_decay=2.5e-4),
    ),
    "plain-lstm": LstmFcnConfig(plain_lstm=True, units=50),
}
SEARCH = {
    "window_s": [0.5, 1, 2, 3],
    "training.learning_rate": [5.6e-4, 1e-3, 3e-3, 1e-2],
    "training.weight_decay": [0, 1e-4, 1e-3, 1e-2],
    "training.batch": [32, 64],
    "training.epochs": [5, 20, 60],
}


def load(folder: Path | None) -> LstmFcn:
    return LstmFcn(PRESETS["default"]).restored(folder)
