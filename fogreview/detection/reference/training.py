"""Trains the networks from random weights."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from fogreview.detection.learning import learning_rates
from fogreview.detection.protocol import Progress, part_of
from fogreview.detection.reference import logistic, views
from fogreview.detection.reference.augmentation import UNKNOWN, Clip
from fogreview.detection.reference.batches import Batches
from fogreview.detection.reference.features import Floats
from fogreview.detection.reference.network import MEMBERS, Networks
from fogreview.detection.reference.recipe import Recipe
from fogreview.detection.reference.sensors import PARTS, part_of_body
from fogreview.detection.reference.trainable import Member

# Updates for each member when there is plenty to learn from. The legs have fewer patients, and overfit sooner.
_UPDATES = {
    "trunk": {"both": 700, "waveform": 750, "spectral": 600},
    "leg": {"both": 500, "waveform": 650, "spectral": 450},
}
_PLENTY_STEPS = 200_000
_FEWEST_UPDATES = 15
_LABEL_SMOOTHING = 0.002
# Steps this near an onset or an end count twice, which sharpens the curve and lifts short episodes.
_EDGE_STEPS = 6
# Trunk networks that saw fewer patients freeze do worse on a stranger's back than the legs' networks do.
_FEWEST_FOR_TRUNK = 15


def _start_afresh(member: Member, generator: torch.Generator) -> None:
    for layer in member.modules():
        if isinstance(layer, nn.Conv2d):
            bound = layer.weight[0].numel() ** -0.5
            nn.init.uniform_(layer.weight, -bound, bound, generator)
            if layer.bias is not None:
                nn.init.constant_(layer.bias, -2 * (layer is member.out))


def _importance(labels: Tensor) -> Tensor:
    frozen = labels.clamp(min=0)[:, None]
    highest, lowest = (
        sign * functional.max_pool1d(sign * frozen, 2 * _EDGE_STEPS + 1, 1, _EDGE_STEPS) for sign in (1, -1)
    )
    return (labels != UNKNOWN) * (1 + highest - lowest)[:, 0]


def _train(member: Member, batches: Batches, updates: int, recipe: Recipe, seed: int, progress: Progress) -> None:
    generator = torch.Generator().manual_seed(seed)

    def dropped(values: Tensor, share: float) -> Tensor:
        return values * ((torch.rand(*values.shape[:2], 1, 1, generator=generator) >= share) / (1 - share))

    _start_afresh(member, generator)
    optimiser = torch.optim.AdamW(member.train().parameters(), weight_decay=recipe.weight_decay, fused=True)
    for done, rate in learning_rates(updates, recipe.learning_rate):
        optimiser.param_groups[0]["lr"] = rate
        features, waveform, labels = batches.draw()
        wanted = labels.clamp(_LABEL_SMOOTHING, 1 - _LABEL_SMOOTHING)
        logits = member(features, waveform, dropped)
        optimiser.zero_grad()
        torch.autograd.backward(functional.binary_cross_entropy_with_logits(logits, wanted, _importance(labels)))
        optimiser.step()
        progress(done)


def _pair_regression(clips: Sequence[Clip]) -> Floats:
    """Every patient weighs the same. All 0 if nobody wore a gyroscope on both shanks."""
    paired = [(clip, clip.pair) for clip in clips if clip.pair is not None]
    if not paired:
        return np.zeros(views.PAIR_COUNT + 1, np.float32)
    inputs = np.concatenate([np.pad(pair, ((0, 0), (0, 1)), constant_values=1) for _, pair in paired])
    labels = np.concatenate([clip.labels for clip, _ in paired])
    known = (labels != UNKNOWN) & ~np.isnan(inputs[:, 0])
    patients = np.concatenate([np.full(len(clip.labels), clip.patient) for clip, _ in paired])[known]
    _, whose, steps = np.unique(patients, return_inverse=True, return_counts=True)
    weights = np.asarray(np.minimum(1, 2000 / steps[whose]), np.float32)
    stiffness = np.append(np.full(inputs.shape[1] - 1, 50), 1).astype(np.float32)
    return logistic.fitted(inputs[known], labels[known] == 1, 0 * weights, weights, stiffness)


def _parts_to_train(clips: Sequence[Clip]) -> list[str]:
    worn = [part for part in PARTS if any(part_of_body(clip.site) == part for clip in clips)]
    froze = Counter(part for part, _ in {(part_of_body(c.site), c.patient) for c in clips if (c.labels == 1).any()})
    return ["leg"] if froze["trunk"] < min(_FEWEST_FOR_TRUNK, froze["leg"]) else worn


def _lent(weights: dict[str, Floats]) -> dict[str, Floats]:
    """For the other part of the body, where it pays no heed to what only its own part has."""
    features = weights["features"].copy()
    features[:, views.SITE.start - views.COUNT :] = 0
    return {**weights, "features": features}


def train(clips: Sequence[Clip], recipe: Recipe, progress: Progress) -> Networks:
    """The same recipe gives the same weights on the same machine. A part with too few patients gets the other's."""
    parts, learnt = _parts_to_train(clips), dict[tuple[str, str], dict[str, Floats]]()
    steps = {part: sum(len(clip.labels) for clip in clips if part_of_body(clip.site) == part) for part in parts}
    plans = [(part, name) for part in parts for name in MEMBERS]
    for number, (part, name) in enumerate(plans):
        rng = np.random.default_rng([recipe.seed, number])
        share = recipe.effort * min(1, steps[part] / _PLENTY_STEPS) ** 0.75
        updates = max(_FEWEST_UPDATES, round(share * _UPDATES[part][name]))
        member, batches = Member(*MEMBERS[name]), Batches(clips, part, recipe.emphasis, rng)
        within = part_of(progress, number / len(plans), (number + 1) / len(plans))
        _train(member, batches, updates, recipe, int(rng.integers(2**31)), within)
        learnt[part, name] = member.weights()
    learnt |= {(part, name): _lent(learnt[parts[0], name]) for part in set(PARTS) - set(parts) for name in MEMBERS}
    weights = {f"{part}.{name}.{layer}": each for (part, name), own in learnt.items() for layer, each in own.items()}
    offsets = [recipe.offsets[PARTS.index(part if part in parts else parts[0])] for part in PARTS]
    return Networks({**weights, "offsets": np.array(offsets, np.float32), "pair": _pair_regression(clips)})
