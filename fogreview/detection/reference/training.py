"""The one training loop, for the shipped weights and for tuning them."""

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from fogreview.detection.protocol import Progress
from fogreview.detection.reference.features import FAMILIES
from fogreview.detection.reference.lessons import UNKNOWN, Lesson
from fogreview.detection.reference.network import REACH_STEPS, Ensemble

_LABEL_SMOOTHING = 0.01
_PROTOTYPES = {1: 32, 0: 16}


@dataclass(frozen=True)
class Schedule:
    """`rehearsal` weighs how strongly the network's answers on its prototypes are held where they were."""

    steps: int
    learning_rate: float
    crops: int = 24
    crop_steps: int = 96
    weight_decay: float = 0.05
    rehearsal: float = 0.0


class _Crops:
    """Draws crops evenly from groups of lessons, such as cohorts, and within a group by length."""

    def __init__(self, groups: Sequence[Sequence[Lesson]], rng: np.random.Generator) -> None:
        self._rng = rng
        self._lessons = [lesson for group in groups for lesson in group]
        lengths = [np.array([len(lesson.labels) for lesson in group]) for group in groups]
        self._chances = np.concatenate([each / each.sum() / len(groups) for each in lengths])

    def draw(self, count: int, steps: int) -> tuple[Tensor, Tensor]:
        features = np.zeros((count, steps, len(FAMILIES)), np.float16)
        labels = np.full((count, steps), UNKNOWN, np.float32)
        for row, index in enumerate(self._rng.choice(len(self._lessons), count, p=self._chances)):
            lesson = self._lessons[index]
            # Starting before and ending after the lesson gives its edges as many turns as its middle.
            start = int(self._rng.integers(-steps // 2, len(lesson.labels) - steps // 2 + 1))
            first = max(0, min(start, len(lesson.labels) - steps))
            at = np.minimum(np.arange(first, first + steps), len(lesson.labels) - 1)
            known = min(steps, len(lesson.labels))
            features[row], labels[row, :known] = lesson.features[at], lesson.labels[at[:known]]
        return torch.from_numpy(features).float(), torch.from_numpy(labels)


def prototypes_of(lessons: Sequence[Lesson], seed: int) -> Tensor:
    """Cluster centres of freezing and of other movement. Tuning rehearses them in place of the original data."""
    from sklearn.cluster import MiniBatchKMeans

    every = sum(len(lesson.labels) for lesson in lessons) // 100_000 + 1
    features = np.concatenate([lesson.features[::every] for lesson in lessons]).astype(np.float32)
    labels = np.concatenate([lesson.labels[::every] for lesson in lessons])
    kinds = [
        (features[(labels == label) & (features[:, -1] == has_rotation)], count)
        for label, count in _PROTOTYPES.items()
        for has_rotation in (0, 1)
    ]
    centres = [
        MiniBatchKMeans(count, random_state=seed, n_init=1).fit(steps).cluster_centers_
        for steps, count in kinds
        if len(steps) >= 50 * count
    ]
    return torch.from_numpy(np.concatenate([np.empty((0, len(FAMILIES)), np.float32), *centres]))


def _drift(network: Ensemble, teacher: Ensemble, prototypes: Tensor, generator: torch.Generator) -> Tensor:
    picked = prototypes[torch.randint(len(prototypes), (16,), generator=generator)]
    noise = 0.5 * torch.randn(picked.shape, generator=generator) * (picked.abs() > 1e-3)
    noise[:, -1] = 0
    held = (picked + noise)[:, None].expand(-1, 2 * REACH_STEPS + 1, -1)
    with torch.no_grad():
        wanted = teacher(held)[..., REACH_STEPS].sigmoid()
    return functional.binary_cross_entropy_with_logits(network(held)[..., REACH_STEPS], wanted)


def train(
    start: Ensemble | None,
    groups: Sequence[Sequence[Lesson]],
    schedule: Schedule,
    seed: int,
    progress: Progress,
    prototypes: Tensor | None = None,
) -> Ensemble:
    """A new ensemble, from `start` or from nothing. The same seed gives the same weights on the same machine."""
    generator = torch.Generator().manual_seed(seed)
    network = copy.deepcopy(start) if start else Ensemble(generator)
    crops = _Crops(groups, np.random.default_rng(seed))
    optimiser = torch.optim.AdamW(network.parameters(), weight_decay=schedule.weight_decay)
    for step in range(schedule.steps):
        done = (step + 0.5) / schedule.steps
        optimiser.param_groups[0]["lr"] = schedule.learning_rate * min(done / 0.15, (1 + np.cos(np.pi * done)) / 2)
        features, labels = crops.draw(schedule.crops, schedule.crop_steps)
        known = labels != UNKNOWN
        logits = network(features, generator)
        wanted = labels.clamp(_LABEL_SMOOTHING, 1 - _LABEL_SMOOTHING).expand_as(logits)
        loss = functional.binary_cross_entropy_with_logits(logits, wanted, known / known.float().mean().clamp(1e-6))
        if start and schedule.rehearsal and prototypes is not None and len(prototypes):
            loss = loss + schedule.rehearsal * _drift(network, start, prototypes, generator)
        optimiser.zero_grad()
        torch.autograd.backward(loss)
        optimiser.step()
        progress(done)
    return network
