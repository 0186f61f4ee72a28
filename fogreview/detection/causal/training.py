"""Trains the causal network. Only this and its batches need torch."""

from collections.abc import Sequence

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor
from torch.nn import functional

from fogreview.detection.causal import network
from fogreview.detection.causal.augmentation import Clip
from fogreview.detection.causal.batches import crops_of
from fogreview.detection.causal.features import COUNT
from fogreview.detection.causal.recipes import Recipe
from fogreview.detection.learning import learning_rates
from fogreview.detection.protocol import Progress

_LABEL_SMOOTHING = 0.005
_FEATURE_DROPOUT, _HIDDEN_DROPOUT = 0.1, 0.15
_PROMPT_STEPS, _SOFTNESS = 8, 0.5


def _drawn(generator: torch.Generator) -> dict[str, Tensor]:
    inputs = {"sensor": COUNT, "taps": 3 * network.WIDTH, "out": network.WIDTH}
    return {
        name: (2 * torch.rand(shape, generator=generator) - 1) / inputs.get(name, np.inf) ** 0.5
        for name, shape in network.SHAPES.items()
    }


def missed_onsets(logits: Tensor, frozen: Tensor, importance: Tensor, crops: int) -> Tensor:
    """One high score is enough to cue an onset in time, so only a soft maximum of its first steps is judged."""
    frozen, importance = frozen.view(-1, crops), importance.view(-1, crops)
    is_onset = (frozen[1:] > frozen[:-1]) & (importance[1:] > 0)
    steps, owners = is_onset[: len(frozen) - _PROMPT_STEPS].nonzero().T + torch.tensor([[1], [0]])
    prompt = logits.view(len(logits), -1, crops)[:, steps[:, None] + torch.arange(_PROMPT_STEPS), owners[:, None]]
    highest = _SOFTNESS * ((prompt / _SOFTNESS).logsumexp(-1) - np.log(_PROMPT_STEPS))
    return (functional.softplus(-highest) * importance[steps, owners]).sum() / logits.numel()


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

    wanted = frozen.clamp(_LABEL_SMOOTHING, 1 - _LABEL_SMOOTHING).expand(network.members_of(net), -1)
    if recipe.loyalty:
        before = network.logits(teacher, network.pooled(teacher, features, shares), recipe.crops)
        wanted = torch.lerp(wanted, before.sigmoid(), recipe.loyalty)
    seen = dropped(features.flatten(1)[None], _FEATURE_DROPOUT)
    logits = network.logits(net, network.pooled(net, seen, shares), recipe.crops, dropped)
    loss = functional.binary_cross_entropy_with_logits(logits, wanted, importance)
    if recipe.onset_weight:
        loss = loss + recipe.onset_weight * missed_onsets(logits, frozen, importance, recipe.crops)
    return loss


def train(
    start: network.Weights | None,
    clips: Sequence[Clip],
    recipe: Recipe,
    seed: int,
    progress: Progress,
    chances: Sequence[float] = (),
) -> dict[str, NDArray[np.float32]]:
    """New weights, from `start` or from nothing. The same seed gives the same weights on the same machine.

    Clips are drawn in proportion to `chances`, or else to their lengths.
    """
    generator, rng = torch.Generator().manual_seed(seed), np.random.default_rng(seed)
    teacher = {name: torch.tensor(values) for name, values in start.items()} if start else _drawn(generator)
    net = {name: values.clone().requires_grad_() for name, values in teacher.items()}
    drawn = np.array(chances or [len(clip.frozen) for clip in clips])
    optimiser = torch.optim.AdamW(net.values(), weight_decay=recipe.weight_decay)
    for done, rate in learning_rates(recipe.updates, recipe.learning_rate):
        optimiser.param_groups[0]["lr"] = rate
        picked = [clips[index] for index in rng.choice(len(clips), recipe.crops, p=drawn / drawn.sum())]
        optimiser.zero_grad()
        torch.autograd.backward(_loss(net, teacher, crops_of(rng, picked, recipe.crop_steps), recipe, generator))
        optimiser.step()
        progress(done)
    return {name: values.detach().numpy() for name, values in net.items()}
