"""The networks: for the trunk and for the legs, a few small ones that each read a sensor in another way.

They run in NumPy, so that scoring and retraining need not load torch. `trainable` has them as torch modules.
"""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from fogreview.detection.reference import views
from fogreview.detection.reference.features import Floats
from fogreview.detection.reference.sensors import PARTS

WIDTH = 48
DILATIONS = (1, 2, 4, 8, 16)
# The inputs, outputs and taps of the convolutions that each halve the waveform's rate.
HALVINGS = ((6, 24, 8), (24, 32, 4), (32, WIDTH, 4))
# Whether each member reads the waveform, and the first feature that it reads. Their errors differ, so their mean helps.
MEMBERS = {"both": (True, 0), "waveform": (True, views.SPECTRAL.stop - 2), "spectral": (False, 0)}


def _member_shapes(reads_waveform: bool, first_feature: int) -> dict[str, tuple[int, ...]]:
    """A layer's weights are (tap, input, output), and its bias is stored under its name and `_bias`."""
    layers = {"features": (1, views.COUNT - first_feature, WIDTH), "out": (1, WIDTH, 1)}
    layers |= {f"halving{n}": (taps, i, o) for n, (i, o, taps) in enumerate(HALVINGS) if reads_waveform}
    layers |= {f"block{n}": (3, WIDTH, WIDTH) for n in range(len(DILATIONS))}
    return {**layers, **{f"{name}_bias": shape[-1:] for name, shape in layers.items()}}


SHAPES = {
    "pair": (views.PAIR_COUNT + 1,),
    "offsets": (len(PARTS), 2),
    **{
        f"{part}.{member}.{name}": shape
        for part in PARTS
        for member, reads in MEMBERS.items()
        for name, shape in _member_shapes(*reads).items()
    },
}


def _halved(values: Floats, weights: Floats) -> Floats:
    taps, inputs, outputs = weights.shape
    padded = np.pad(values, ((taps // 2 - 1,) * 2, (0, 0)))
    windows = sliding_window_view(padded.ravel(), taps * inputs)[:: 2 * inputs]
    return np.ascontiguousarray(windows) @ weights.reshape(-1, outputs)


@dataclass(frozen=True, eq=False)
class Networks:
    """`weights` has the SHAPES. `pair` is a logistic regression on both shanks, with its offset last, and all 0 if
    there was none to learn. `offsets` calibrates the logit of each part, without a gyroscope and with one.
    """

    weights: Mapping[str, Floats]

    @cached_property
    def fingerprint(self) -> str:
        return hashlib.sha256(b"".join(self.weights[name].tobytes() for name in SHAPES)).hexdigest()

    def _member(self, part: str, member: str, features: Floats, waveform: Floats) -> tuple[Floats, Floats]:
        """Three strided convolutions bring the waveform to the features' rate, and dilated ones look 8 s either way."""

        def layer(name: str) -> tuple[Floats, Floats]:
            return self.weights[f"{part}.{member}.{name}"], self.weights[f"{part}.{member}.{name}_bias"]

        (reads_waveform, first_feature), (weights, bias) = MEMBERS[member], layer("features")
        hidden = features[:, first_feature:] @ weights[0] + bias
        if reads_waveform:
            for number in range(len(HALVINGS)):
                weights, bias = layer(f"halving{number}")
                waveform = _halved(np.maximum(waveform, 0, out=waveform) if number else waveform, weights)
                waveform += bias
            hidden += waveform
        for number, lag in enumerate(DILATIONS):
            (earlier, now, later), bias = layer(f"block{number}")
            active = np.maximum(hidden, 0)
            hidden += active @ now
            hidden[lag:] += active[:-lag] @ earlier
            hidden[:-lag] += active[lag:] @ later
            hidden += bias
        last, (weights, bias) = np.maximum(hidden, 0), layer("out")
        return last @ weights[0, :, 0] + bias, last

    def read(self, part: str, features: Floats, waveform: Floats) -> tuple[Floats, list[Floats]]:
        """For one unbroken stretch, the members' mean logit and the last layer of each."""
        pressed = waveform / np.sqrt(1 + np.abs(waveform))
        logits, layers = zip(*(self._member(part, member, features, pressed) for member in MEMBERS), strict=True)
        return np.mean(logits, axis=0), list(layers)
