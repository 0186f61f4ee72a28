"""The ensembles of Ashfaque Mostafa et al. 2021, which tell normal gait, freezing and the time just before it apart.

Four CNNs see pictures of the acceleration's magnitude, and two bidirectional LSTMs see it raw and as statistics.
"""

import copy
from collections.abc import Callable
from pathlib import Path
from typing import Literal, get_args

import numpy as np
import torch
from imblearn.over_sampling import SMOTE
from pydantic import Field, PositiveInt
from torch import Tensor, nn
from torch.nn import functional

from fogreview.detection.protocol import Progress, no_progress, part_of
from fogreview.detection.published import channels, images, summaries
from fogreview.detection.published.networks import (
    NetworkConfig,
    Networked,
    Recurrent,
    Schedule,
    Standardise,
    answers,
    as_published,
    seeded,
    train,
)
from fogreview.detection.published.windowed import FROZEN, NORMAL, Windowed
from fogreview.detection.published.windows import Floats, Integers, Material, magnitude
from fogreview.signals.intervals import Intervals
from fogreview.signals.recording import Recording

Member = Literal["recurrence", "stft", "haar", "wigner-ville", "raw", "statistics"]
Ensemble = Literal["stacked", "average", "vote"]
PRE_FOG, CLASSES = 2, 3
_PICTURES: dict[Member, Callable[[Floats], Floats]] = {
    "recurrence": images.recurrence_plot,
    "stft": images.short_time_fourier,
    "haar": images.haar_scalogram,
    "wigner-ville": images.pseudo_wigner_ville,
}
_STATISTICS = 28
_STACKING = Schedule(epochs=200, most_updates=400, learning_rate=1e-2)


class TimeFrequencyConfig(NetworkConfig):
    """The `horizon_s` before an onset is pre-FoG. `training` is that of the CNNs, and `recurrent` that of the LSTMs.

    Without `units`, an LSTM has three for each input. `patience` is in epochs without a better held-back accuracy.
    """

    rate_hz: int = Field(default=32, ge=32, le=256, multiple_of=4)
    window_s: float = Field(default=2.0, ge=1, le=10)
    every_steps: int = Field(default=2, ge=1, le=16)
    horizon_s: float = Field(default=2.0, ge=0, le=30)
    most_windows: int = Field(default=6_000, ge=50)
    members: tuple[Member, ...] = Field(default=get_args(Member), min_length=1)
    ensemble: Ensemble = "stacked"
    pixels: int = Field(default=16, ge=16, le=256)
    filters: tuple[PositiveInt, PositiveInt, PositiveInt, PositiveInt] = (16, 16, 16, 8)
    dropout: float = Field(default=0.0, ge=0, lt=1)
    layers: int = Field(default=1, ge=1, le=8)
    units: int | None = Field(default=16, ge=1, le=1024)
    patience: int | None = Field(default=None, ge=1)
    training: Schedule = Schedule(most_updates=300, batch=48)
    recurrent: Schedule = Schedule(most_updates=300, batch=48, learning_rate=1e-2)


def balanced(series: Floats, labels: Integers, seed: int) -> tuple[Floats, Integers]:
    """SMOTE brings each class with at least two windows up to the commonest."""
    counts = np.bincount(labels)
    wanted = {label: int(counts.max()) for label, count in enumerate(counts) if count > 1}
    neighbours = min(5, int(counts[counts > 1].min()) - 1)
    more, their_labels = SMOTE(sampling_strategy=wanted, k_neighbors=neighbours, random_state=seed).fit_resample(
        series, labels
    )
    return more, their_labels


class _Patience:
    """Keeps the weights with the best held-back accuracy, and says when it has not risen for too long."""

    def __init__(self, network: nn.Module, inputs: Tensor, labels: Tensor, epochs: int) -> None:
        self._network, self._inputs, self._labels, self._epochs = network, inputs, labels, epochs
        self._accuracies: list[float] = []
        self.best = copy.deepcopy(network.state_dict())

    def __call__(self) -> bool:
        self._accuracies.append(float((answers(self._network, self._inputs).argmax(1) == self._labels).float().mean()))
        # The untrained network may be right by always naming the commonest class.
        since = len(self._accuracies) - 2 - int(np.argmax(self._accuracies[1:] or [0]))
        if since == 0:
            self.best = copy.deepcopy(self._network.state_dict())
        return since >= self._epochs


class TimeFrequency(Networked[TimeFrequencyConfig]):
    """The model is a list: the members in their order, and last the layers that stack them."""

    name = "time-frequency"
    extras = ("pre-fog",)

    @property
    def holds_back(self) -> bool:
        return True

    def choose(self, recording: Recording) -> list[int]:
        return channels.lowest_accelerometer(recording)

    def labels(self, episodes: Intervals, times_us: Integers) -> Integers:
        near = Windowed.labels(self, episodes, times_us) == FROZEN
        return np.where(episodes.contains(times_us), FROZEN, np.where(near, PRE_FOG, NORMAL))

    def _view(self, member: Member, series: Floats) -> Tensor:
        """What a member sees: (window, 1, row, time) or (window, feature, 1)."""
        if member == "raw":
            return torch.from_numpy(series)[:, None]
        if member == "statistics":
            table = np.stack(list(summaries.time_and_frequency(series, self.config.rate_hz).values()), axis=1)
            return torch.from_numpy(np.arcsinh(100 * table).astype(np.float32))[:, :, None]
        centred, pictures = series - series.mean(axis=1, keepdims=True), []
        for at in range(0, len(series), 128):
            picture = torch.from_numpy(_PICTURES[member](centred[at : at + 128]))[:, None]
            if member != "recurrence":
                picture = torch.log1p(10 * picture.abs())
            pictures.append(functional.adaptive_avg_pool2d(picture, self.config.pixels).half())
        return torch.cat(pictures)

    def _member(self, member: Member) -> nn.Sequential:
        config = self.config
        if member not in _PICTURES:
            length = self.width if member == "raw" else _STATISTICS
            units = config.units or 3 * length
            sequence = [Standardise(1 if member == "raw" else length), nn.Flatten(), nn.Unflatten(1, (1, length))]
            memory = Recurrent(1, units, config.layers, both_ways=True)
            return nn.Sequential(*sequence, memory, nn.Linear(2 * units, CLASSES))
        network = nn.Sequential(Standardise(1))
        for before, after in zip((1, *config.filters), config.filters, strict=False):
            network.extend([nn.ZeroPad2d((1, 2, 1, 2)), nn.Conv2d(before, after, 4), nn.MaxPool2d(2)])
            network.extend([nn.LeakyReLU(0.3), nn.Dropout(config.dropout)])
        network.append(nn.Flatten())
        for before, after in ((config.filters[-1] * (config.pixels // 16) ** 2, 100), (100, 50)):
            network.extend([nn.Linear(before, after), nn.LeakyReLU(0.3), nn.Dropout(0.8 * config.dropout)])
        return network.append(nn.Linear(50, CLASSES))

    def build(self) -> nn.Sequential:
        stack = nn.Sequential(nn.Linear(CLASSES * len(self.config.members), 10), nn.ReLU(), nn.Linear(10, CLASSES))
        return nn.Sequential(*map(self._member, self.config.members), stack)

    def opinions(self, model: nn.Sequential, series: Floats) -> Tensor:
        """Shaped (window, member, class)."""
        members = enumerate(self.config.members)
        return torch.stack([answers(model[at], self._view(member, series)).softmax(1) for at, member in members], 1)

    def learn(self, material: Material, held_back: Material, seed: int, progress: Progress) -> nn.Sequential:
        config, loss = self.config, functional.cross_entropy
        series, labels = balanced(magnitude(material.windows), material.labels, seed)
        with seeded(seed):
            model = self.build()
            for at, member in enumerate(config.members):
                network, seen = model[at], self._view(member, series)
                next(layer for layer in network.modules() if isinstance(layer, Standardise)).adapt(seen)
                schedule = config.training if member in _PICTURES else config.recurrent
                report = part_of(progress, at / len(config.members), (at + 1) / len(config.members))
                if config.patience and len(held_back):
                    unseen = self._view(member, magnitude(held_back.windows))
                    patience = _Patience(network, unseen, torch.from_numpy(held_back.labels), config.patience)
                    train(network, seen, torch.from_numpy(labels), loss, schedule, report, patience)
                    patience()
                    network.load_state_dict(patience.best)
                else:
                    train(network, seen, torch.from_numpy(labels), loss, schedule, report)
            # Stacking learns from real windows, unseen ones if there are any, with the classes weighed equally.
            real = held_back if len(held_back) else material
            weights = torch.from_numpy(1 / np.maximum(np.bincount(real.labels, minlength=CLASSES), 1)).float()
            opinions, wanted = self.opinions(model, magnitude(real.windows)).flatten(1), torch.from_numpy(real.labels)
            train(model[-1], opinions, wanted, lambda a, b: loss(a, b, weights), _STACKING, no_progress)
        return model.eval()

    @staticmethod
    def combined(model: nn.Sequential, opinions: Tensor, ensemble: Ensemble) -> Tensor:
        """Each class's share. A tied vote goes to the class that the members find likelier."""
        if ensemble == "stacked":
            return answers(model[-1], opinions.flatten(1)).softmax(1)
        if ensemble == "average":
            return opinions.mean(dim=1)
        votes = functional.one_hot(opinions.argmax(dim=2), CLASSES).sum(dim=1) + 0.5 * opinions.mean(dim=1)
        return votes / votes.sum(dim=1, keepdim=True)

    def outputs(self, model: nn.Sequential, windows: Floats) -> Floats:
        """Each class against its strongest rival, so that it is above 0.5 where it wins."""
        shares = self.combined(model, self.opinions(model, magnitude(windows)), self.config.ensemble).numpy()
        rivals = np.maximum(shares[:, [NORMAL]], shares[:, [PRE_FOG, FROZEN]])
        return np.asarray(shares[:, 1:] / (shares[:, 1:] + rivals), np.float32)


PRESETS = {
    "default": TimeFrequencyConfig(),
    "paper": TimeFrequencyConfig(
        rate_hz=64,
        window_s=3,
        horizon_s=3,
        ensemble="vote",
        threshold=0.5,
        pixels=128,
        filters=(64, 32, 16, 8),
        dropout=0.25,
        layers=4,
        units=None,
        patience=50,
        training=as_published(500, 32, 1e-4, optimiser="rmsprop"),
        recurrent=as_published(500, 32, 1e-4),
    ),
    "average": TimeFrequencyConfig(ensemble="average"),
    "vote": TimeFrequencyConfig(ensemble="vote", threshold=0.5),
    **{member: TimeFrequencyConfig(members=(member,), ensemble="average") for member in get_args(Member)},
}
SEARCH = {"window_s": [2, 3, 4], "ensemble": list(get_args(Ensemble))}


def load(folder: Path | None) -> TimeFrequency:
    return TimeFrequency(PRESETS["default"]).restored(folder)
