"""An ensemble of small networks that look back only. The same lines run on NumPy arrays and, to train, on tensors."""

from collections.abc import Callable, Mapping
from typing import Any

from fogreview.detection.causal.features import COUNT

MEMBERS = 3
WIDTH = 32
DILATIONS = (1, 3, 9)
REACH_STEPS = 2 * sum(DILATIONS)

# A NumPy array or a torch tensor.
Array = Any
Weights = Mapping[str, Array]

SHAPES = {
    "sensor": (COUNT, MEMBERS * WIDTH),
    "sensor_bias": (MEMBERS * WIDTH,),
    "taps": (len(DILATIONS), 3, MEMBERS, WIDTH, WIDTH),
    "taps_bias": (len(DILATIONS), MEMBERS, 1, WIDTH),
    "out": (MEMBERS, WIDTH, 1),
    "out_bias": (MEMBERS, 1, 1),
}


def shares_of(weights: Array) -> Array:
    """Each sensor's share of a step. All are 0 where no sensor has signal."""
    return weights / (weights.sum(-1)[..., None] + 1e-12)


def pooled(net: Weights, features: Array, shares: Array) -> Array:
    """From (step, sensor, feature) to (member, step, WIDTH): each sensor is read alone, then they are averaged."""
    each = (features.reshape(-1, COUNT) @ net["sensor"] + net["sensor_bias"]).clip(min=0)
    mean = (each.reshape(*shares.shape, -1) * shares[..., None]).sum(1)
    return mean.reshape(len(mean), MEMBERS, WIDTH).swapaxes(0, 1)


def logits(net: Weights, hidden: Array, streams: int = 1, dropped: Callable[[Array], Array] = lambda x: x) -> Array:
    """(member, step) for all but the first REACH_STEPS. Several `streams` take turns along the axis of steps."""
    for taps, bias, dilation in zip(net["taps"], net["taps_bias"], DILATIONS, strict=True):
        lag, active = dilation * streams, dropped(hidden.clip(min=0))
        change = active[:, : -2 * lag] @ taps[0] + active[:, lag:-lag] @ taps[1] + active[:, 2 * lag :] @ taps[2]
        hidden = hidden[:, 2 * lag :] + change + bias
    return (hidden.clip(min=0) @ net["out"] + net["out_bias"])[..., 0]
