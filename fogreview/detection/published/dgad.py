"""Naghavi's deep gait anomaly detector.

A network learns from several patients to put normal gait at (1, 1) and freezing at (-1, -1). It is then tuned on a
new patient's normal gait alone, and calls freezing whatever falls outside a circle around that gait.
"""

import copy
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field, PositiveInt, model_validator
from torch import Tensor, nn

from fogreview.detection.methods import MAP_TRACKS
from fogreview.detection.protocol import Example, Progress, no_progress, part_of
from fogreview.detection.published import channels
from fogreview.detection.published.networks import (
    NetworkConfig,
    Networked,
    Schedule,
    Standardise,
    answers,
    as_published,
    seeded,
    train,
)
from fogreview.detection.published.windowed import NORMAL, Windowed, microseconds
from fogreview.detection.published.windows import Floats, Integers, Material
from fogreview.signals.channel import Channel
from fogreview.signals.intervals import Intervals
from fogreview.signals.recording import Recording

_OTHER_SIDE = {"left": "right", "right": "left"}
# In a mirror, movement to the side changes sign, and so does rotation about the two other axes.
_FLIPPED = {("acc", "lateral"), ("gyro", "forward"), ("gyro", "vertical")}


class DgadConfig(NetworkConfig):
    """Tuning stops once `specificity` of the normal gait that checks it lies within `radius` of the centre.

    Freezing is called where `at_least` of the last `of_last` windows lie outside. `balance` weighs the classes equally.
    """

    rate_hz: int = Field(default=32, ge=20, le=1000, multiple_of=4)
    band_hz: tuple[float | None, float | None] = (0.5, 8.0)
    horizon_s: float = Field(default=1.0, ge=0, le=30)
    threshold: float | None = Field(default=0.5, gt=0, lt=1)
    filters: tuple[PositiveInt, ...] = Field(default=(16, 24, 32, 32, 48), min_length=2)
    ankles_only: bool = False
    mirror: bool = True
    balance: bool = True
    radius: float = Field(default=0.283, gt=0)
    specificity: float = Field(default=0.97, gt=0, le=1)
    at_least: int = Field(default=2, ge=1)
    of_last: int = Field(default=3, ge=1, le=40)
    tuning: Schedule = Schedule(epochs=60, most_updates=600, learning_rate=1e-4, weight_decay=0, anneal=False)

    @model_validator(mode="after")
    def _can_be_reached(self) -> Self:
        if self.at_least > self.of_last:
            raise ValueError(f"{self.at_least} of {self.of_last} windows can never be reached")
        return self


class _Centre(nn.Module):
    """The last layer, which only remembers where normal gait lies."""

    def __init__(self) -> None:
        super().__init__()
        self.point: Tensor
        self.register_buffer("point", torch.ones(2))

    def forward(self, points: Tensor) -> Tensor:
        return points - self.point


def mirrored(windows: Floats, inputs: Sequence[Channel]) -> Floats:
    """The same gait with left and right exchanged."""
    twins = [replace(channel, side=_OTHER_SIDE.get(channel.side or "")) for channel in inputs]
    order = [inputs.index(twin) if twin in inputs else at for at, twin in enumerate(twins)]
    signs = np.array([-1 if (channel.kind, channel.axis) in _FLIPPED else 1 for channel in inputs], np.float32)
    return windows[:, order] * signs[:, None]


def _distance(points: Tensor, wanted: Tensor) -> Tensor:
    """`wanted` has the target's coordinate, and the window's weight."""
    distances: Tensor = torch.linalg.vector_norm(points - wanted[:, :1], dim=1)
    return (distances * wanted[:, 1]).mean()


class Dgad(Networked[DgadConfig]):
    name = "dgad"
    extras = MAP_TRACKS

    def choose(self, recording: Recording) -> list[int]:
        rows = channels.of_kinds(recording, channels.MOTION)
        return [row for row in rows if self.config.ankles_only and recording.channels[row].site == "ankle"] or rows

    def labels(self, episodes: Intervals, times_us: Integers) -> Integers:
        return Windowed.labels(self, episodes, times_us)

    def build(self) -> nn.Sequential:
        """Scaling, the blocks that tuning leaves alone, the four layers that it moves, and the centre."""
        sizes = (len(self.inputs), *self.config.filters)
        blocks = [
            nn.Sequential(
                nn.BatchNorm1d(before),
                nn.Conv1d(before, after, 5, padding=2),
                nn.ReLU(),
                nn.MaxPool1d(2, ceil_mode=True),
            )
            for before, after in zip(sizes, sizes[1:], strict=False)  # noqa: RUF007
        ]
        last = sizes[-1]
        dense = [nn.Linear(last, last), nn.ReLU(), nn.Linear(last, 16, bias=False), nn.ReLU()]
        fixed = nn.Sequential(*blocks[:-1], blocks[-1][0], nn.Dropout(0.2))
        moved = nn.Sequential(
            *list(blocks[-1])[1:], nn.AdaptiveAvgPool1d(1), nn.Flatten(), *dense, nn.Linear(16, 2, bias=False)
        )
        return nn.Sequential(Standardise(sizes[0]), fixed, moved, _Centre())

    def learn(self, material: Material, held_back: Material, seed: int, progress: Progress) -> nn.Sequential:
        windows, labels = material.windows, material.labels
        if self.config.mirror:
            windows, labels = np.concatenate([windows, mirrored(windows, self.inputs)]), np.tile(labels, 2)
        weights = (len(labels) / 2 / np.bincount(labels))[labels] if self.config.balance else np.ones(len(labels))
        inputs, wanted = torch.from_numpy(windows), torch.tensor(np.column_stack([1 - 2 * labels, weights])).float()
        with seeded(seed):
            network = self.start(inputs)
            train(network[:-1], inputs, wanted, _distance, self.config.training, progress)
        normal = torch.from_numpy(material.windows[material.labels == NORMAL])
        network.get_buffer("3.point").copy_(answers(network[:-1], normal).median(dim=0).values)
        return network.eval()

    def _tuned(self, start: nn.Sequential, windows: Floats, seed: int, progress: Progress) -> nn.Sequential:
        network = copy.deepcopy(start)
        moved, centre = network[2], network.get_buffer("3.point")
        with seeded(seed):
            learnt, checked = answers(network[:2], torch.from_numpy(windows))[torch.randperm(len(windows))].chunk(2)

            def is_specific() -> bool:
                centre.copy_(answers(moved, learnt).mean(dim=0))
                inside = torch.linalg.vector_norm(answers(moved, checked) - centre, dim=1) <= self.config.radius
                return bool(inside.float().mean() >= self.config.specificity)

            train(moved, learnt, torch.ones(len(learnt), 2), _distance, self.config.tuning, progress, is_specific)
            is_specific()
        return network

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> "Dgad":
        """Once trained, it is only tuned. Trained on a single patient, it is tuned on them straight away."""
        start: Dgad = self
        if self.model is None:
            start = super().fit(examples, seed, part_of(progress, 0, 0.8))
            if len({example.patient for example in examples}) > 1:
                return start
        if start.model is None:
            return start
        usable = channels.readable(examples, start.inputs)
        margin_us = microseconds(self.config.horizon_s)
        walking = [replace(e, counted=e.counted - (e.episodes & e.counted).widened(margin_us)) for e in usable]
        normal = start.material([replace(example, episodes=Intervals()) for example in walking])
        if len(normal) < 2:
            return start
        tuned: Any = start._tuned(start.model, normal.windows, seed, part_of(progress, 0.8, 1))
        return replace(start, model=tuned, trained_on=start.trained_on | {e.recording.content_hash for e in usable})

    def outputs(self, model: nn.Sequential, windows: Floats) -> Floats:
        """The score is 0.5 on the circle."""
        offsets, centre = answers(model, torch.from_numpy(windows)).numpy(), model.get_buffer("3.point").numpy()
        distance = np.linalg.norm(offsets, axis=1)
        centres = np.broadcast_to(centre, offsets.shape)
        return np.column_stack([distance / (distance + self.config.radius), offsets + centres, centres])

    def steadied(self, decisions: Floats) -> Floats:
        latest = sliding_window_view(np.pad(decisions, (self.config.of_last - 1, 0)), self.config.of_last)
        return np.sort(latest, axis=1)[:, -self.config.at_least]


PRESETS = {
    "default": DgadConfig(),
    "paper": DgadConfig(
        rate_hz=128,
        linger_s=1.75,
        filters=(16, 32, 64, 128, 128),
        ankles_only=True,
        balance=False,
        specificity=0.99,
        at_least=1,
        of_last=1,
        most_windows=100_000,
        training=as_published(30, 64, 1e-3),
        tuning=as_published(500, 64, 1e-4),
    ),
}
SEARCH = {"specificity": [0.9, 0.95, 0.97, 0.99], "radius": [0.283, 0.6, 1.4], "at_least": [1, 2, 3]}


def load(folder: Path | None) -> Dgad:
    return Dgad(PRESETS["default"]).restored(folder)
