"""An ensemble of small networks that look back only. The same lines run on NumPy arrays and, to train, on tensors."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fogreview.detection.causal.features import COUNT

# This many are trained at once. A model may join several such groups.
MEMBERS = 3
WIDTH = 32
DILATIONS = (1, 3, 9)
REACH_STEPS = 2 * sum(DILATIONS)

# A NumPy array or a torch tensor.
Array = Any
Weights = Mapping[str, Array]

_MEMBER_AXES = {"sensor": 1, "sensor_bias": 0, "taps": 2, "taps_bias": 1, "out": 0, "out_bias": 0}


def shapes(members: int) -> dict[str, tuple[int, ...]]:
    return {
        "sensor": (COUNT, members * WIDTH),
        "sensor_bias": (members * WIDTH,),
        "taps": (len(DILATIONS), 3, members, WIDTH, WIDTH),
        "taps_bias": (len(DILATIONS), members, 1, WIDTH),
        "out": (members, WIDTH, 1),
        "out_bias": (members, 1, 1),
    }


SHAPES = shapes(MEMBERS)


def members_of(net: Weights) -> int:
    return len(net["out"])


def joined(nets: Sequence[Weights]) -> Weights:
    """One ensemble of all their members."""
    return {name: np.concatenate([net[name] for net in nets], axis) for name, axis in _MEMBER_AXES.items()}


def shares_of(weights: Array) -> Array:
    """Each sensor's share of a step. All are 0 where no sensor has signal."""
    return weights / (weights.sum(-1)[..., None] + 1e-12)


def pooled(net: Weights, features: Array, shares: Array) -> Array:
    """From (step, sensor, feature) to (member, step, WIDTH): each sensor is read alone, then they are averaged."""
    each = (features.reshape(-1, COUNT) @ net["sensor"] + net["sensor_bias"]).clip(min=0)
    mean = (each.reshape(*shares.shape, -1) * shares[..., None]).sum(1)
    return mean.reshape(len(mean), members_of(net), WIDTH).swapaxes(0, 1)


def logits(net: Weights, hidden: Array, streams: int = 1, dropped: Callable[[Array], Array] = lambda x: x) -> Array:
    """(member, step) for all but the first REACH_STEPS. Several `streams` take turns along the axis of steps."""
    for taps, bias, dilation in zip(net["taps"], net["taps_bias"], DILATIONS, strict=True):
        lag, active = dilation * streams, dropped(hidden.clip(min=0))
        change = active[:, : -2 * lag] @ taps[0] + active[:, lag:-lag] @ taps[1] + active[:, 2 * lag :] @ taps[2]
        hidden = hidden[:, 2 * lag :] + change + bias
    return (hidden.clip(min=0) @ net["out"] + net["out_bias"])[..., 0]
