"""Trains the causal network. This is the only part of it that needs torch."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from fogreview.detection.causal import network
from fogreview.detection.causal.features import COUNT, SITE_FLAGS
from fogreview.detection.causal.lessons import Lesson
from fogreview.detection.causal.network import REACH_STEPS
from fogreview.detection.causal.recipes import Recipe
from fogreview.detection.protocol import Progress

_LABEL_SMOOTHING = 0.005
_FEATURE_DROPOUT, _HIDDEN_DROPOUT = 0.1, 0.15
# The chance that a crop has one sensor only, and that it does not say where its sensors are.
_ALONE, _UNPLACED = 0.35, 0.1


def _crops(rng: np.random.Generator, lessons: Sequence[Lesson], steps: int) -> tuple[Tensor, ...]:
    """A crop of each lesson, taking turns step by step. Before a lesson's start there is no signal, as in a stream."""
    shape = (REACH_STEPS + steps, len(lessons), max(lesson.weights.shape[1] for lesson in lessons))
    features, weights = np.zeros((*shape, COUNT), np.float16), np.zeros(shape, np.float32)
    frozen, importance = np.zeros((2, *shape[:2]), np.float32)
    for crop, lesson in enumerate(lessons):
        length, sensors = lesson.weights.shape
        start = int(np.clip(rng.integers(-steps // 2, length), 0, max(0, length - steps))) - REACH_STEPS
        taken = slice(max(0, start), min(length, start + shape[0]))
        put = slice(taken.start - start, taken.stop - start)
        features[put, crop, :sensors], weights[put, crop, :sensors] = lesson.features[taken], lesson.weights[taken]
        frozen[put, crop], importance[put, crop] = lesson.frozen[taken], lesson.importance[taken]
        if rng.random() < _ALONE:
            weights[:, crop] *= np.arange(shape[2]) == rng.integers(sensors)
        if rng.random() < _UNPLACED:
            features[:, crop, :, SITE_FLAGS] = 0
    importance *= weights.any(axis=2)
    parts = (features, network.shares_of(weights), frozen[REACH_STEPS:], importance[REACH_STEPS:])
    return tuple(torch.from_numpy(part).float().flatten(0, 1) for part in parts)


def _drawn(generator: torch.Generator) -> dict[str, Tensor]:
    inputs = {"sensor": COUNT, "taps": 3 * network.WIDTH, "out": network.WIDTH}
    return {
        name: (2 * torch.rand(shape, generator=generator) - 1) / inputs.get(name, np.inf) ** 0.5
        for name, shape in network.SHAPES.items()
    }


def _loss(
    net: network.Weights,
    teacher: network.Weights,
    batch: tuple[Tensor, ...],
    recipe: Recipe,
    generator: torch.Generator,
) -> Tensor:
    features, shares, frozen, importance = batch

    def dropped(values: Tensor, share: float = _HIDDEN_DROPOUT) -> Tensor:
        """A unit is dropped for the whole of a crop."""
        by_crop = values.reshape(len(values), -1, recipe.crops, values.shape[-1])
        kept = torch.rand(len(values), 1, *by_crop.shape[2:], generator=generator) >= share
        return (by_crop * (kept / (1 - share))).reshape(values.shape)

    wanted = frozen.clamp(_LABEL_SMOOTHING, 1 - _LABEL_SMOOTHING).expand(network.MEMBERS, -1)
    if recipe.loyalty:
        before = network.logits(teacher, network.pooled(teacher, features, shares), recipe.crops)
        wanted = torch.lerp(wanted, before.sigmoid(), recipe.loyalty)
    seen = dropped(features.flatten(1)[None], _FEATURE_DROPOUT)
    logits = network.logits(net, network.pooled(net, seen, shares), recipe.crops, dropped)
    return functional.binary_cross_entropy_with_logits(logits, wanted, importance)


def train(
    start: network.Weights | None, lessons: Sequence[Lesson], recipe: Recipe, seed: int, progress: Progress
) -> dict[str, NDArray[np.float32]]:
    """New weights, from `start` or from nothing. The same seed gives the same weights on the same machine."""
    generator, rng = torch.Generator().manual_seed(seed), np.random.default_rng(seed)
    teacher = {name: torch.tensor(values) for name, values in start.items()} if start else _drawn(generator)
    net = {name: values.clone().requires_grad_() for name, values in teacher.items()}
    lengths = np.array([len(lesson.frozen) for lesson in lessons])
    optimiser = torch.optim.AdamW(net.values(), weight_decay=recipe.weight_decay)
    for done in (np.arange(recipe.updates) + 0.5) / recipe.updates:
        warmth = min(done / 0.15, np.cos(np.pi * done / 2) ** 2)
        optimiser.param_groups[0]["lr"] = recipe.learning_rate * warmth
        picked = [lessons[index] for index in rng.choice(len(lessons), recipe.crops, p=lengths / lengths.sum())]
        optimiser.zero_grad()
        torch.autograd.backward(_loss(net, teacher, _crops(rng, picked, recipe.crop_steps), recipe, generator))
        optimiser.step()
        progress(done)
    return {name: values.detach().numpy() for name, values in net.items()}
