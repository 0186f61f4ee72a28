"""Stores a reference model's tensors beside its card, and checks them against its networks when they are read."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import safetensors.numpy
from numpy.typing import NDArray
from safetensors import SafetensorError

from fogreview.detection import cards
from fogreview.detection.protocol import Detector
from fogreview.signals.channel import SITES

FILE = "weights.safetensors"

Tensor = NDArray[np.float32]


def save(folder: Path, detector: Detector, tensors: Mapping[str, Tensor], details: Mapping[str, Any]) -> None:
    content = safetensors.numpy.save({name: np.ascontiguousarray(tensor) for name, tensor in tensors.items()})
    folder.mkdir(parents=True, exist_ok=True)
    (folder / FILE).write_bytes(content)
    cards.write(folder, detector, {**details, "weights_sha256": hashlib.sha256(content).hexdigest()})


def tensors_of(card: cards.Card, content: bytes) -> dict[str, Tensor]:
    if hashlib.sha256(content).hexdigest() != card.details.get("weights_sha256"):
        raise cards.damaged()
    try:
        return safetensors.numpy.load(content)
    except (SafetensorError, KeyError, ValueError, TypeError) as error:
        raise cards.damaged() from error


def read(folder: Path) -> tuple[cards.Card, dict[str, Tensor]]:
    card = cards.read(folder)
    try:
        return card, tensors_of(card, (folder / FILE).read_bytes())
    except OSError as error:
        raise cards.damaged() from error


def require_shapes(tensors: Mapping[str, Tensor], shapes: Mapping[str, tuple[int, ...]]) -> None:
    if {name: each.shape for name, each in tensors.items()} != shapes:
        raise cards.damaged()
    if not all(each.dtype == np.float32 and np.isfinite(each).all() for each in tensors.values()):
        raise cards.damaged()


def site_weights(card: cards.Card) -> dict[str, float]:
    inputs = card.details.get("inputs")
    sites = inputs.get("acceleration") if isinstance(inputs, dict) else None
    if not isinstance(sites, dict) or not sites or not set(sites) <= set(SITES):
        raise cards.damaged()
    if not all(isinstance(weight, int | float) and 0.001 <= weight <= 1 for weight in sites.values()):
        raise cards.damaged()
    return sites
