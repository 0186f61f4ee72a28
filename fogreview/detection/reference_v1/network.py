"""An ensemble of small dilated networks, whose members all run in one matrix product."""

from collections.abc import Mapping

import numpy as np

from fogreview.detection.reference.features import FAMILIES, Floats

WIDTH = 32
DILATIONS = (1, 3, 9)
# Each member is blind to some features. Absolute level and direction help within a cohort and can mislead outside it.
BLIND_SPOTS = ((), ("level",), ("direction",), ("level", "habit"), ("level", "direction"), ("habit",))
_SEES = np.array([~np.isin(FAMILIES, blind) for blind in BLIND_SPOTS], np.float32)[:, :, None]
_SIZES = [(len(FAMILIES), WIDTH), *[(3 * WIDTH, WIDTH)] * len(DILATIONS), (WIDTH, 1)]

SHAPES = {
    # Slope and offset of the logit: one row for acceleration alone, one for acceleration with rotation.
    "calibration": (2, 2),
    **{f"weights.{number}": (len(BLIND_SPOTS), *size) for number, size in enumerate(_SIZES)},
    **{f"biases.{number}": (len(BLIND_SPOTS), 1, size[1]) for number, size in enumerate(_SIZES)},
}


def logits(tensors: Mapping[str, Floats], features: Floats) -> Floats:
    """From (step, feature) to the members' mean logit."""

    def layer(number: int, inputs: Floats) -> Floats:
        return inputs @ tensors[f"weights.{number}"] + tensors[f"biases.{number}"]

    hidden = features @ (tensors["weights.0"] * _SEES) + tensors["biases.0"]
    for number, reach in enumerate(DILATIONS, 1):
        padded = np.pad(np.maximum(hidden, 0), ((0, 0), (reach, reach), (0, 0)))
        taps = [padded[:, at : at + len(features)] for at in (0, reach, 2 * reach)]
        hidden = hidden + layer(number, np.concatenate(taps, axis=-1))
    slope, offset = tensors["calibration"][(features[:, -1] > 0).astype(int)].T
    return np.asarray(layer(len(_SIZES) - 1, np.maximum(hidden, 0))[..., 0].mean(axis=0) * slope + offset)
