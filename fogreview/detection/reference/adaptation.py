"""What retraining learns: one layer on top of the networks, and a threshold. The networks stay as they are."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, special

from fogreview.detection.best_threshold import best_thresholds
from fogreview.detection.decision import Smoothing, frozen_steps
from fogreview.detection.learning import evidence
from fogreview.detection.protocol import Example, step_centres_us
from fogreview.detection.reference import logistic
from fogreview.detection.reference.augmentation import SHORTEST_STEPS
from fogreview.detection.reference.features import Floats
from fogreview.detection.reference.reading import TRAITS, Reading
from fogreview.detection.reference.sensors import PARTS
from fogreview.signals.intervals import true_runs

# A layer has a row for each part's traits, and in its last row the slope and the offset of the networks' logit.
LAYER_SHAPE = (len(PARTS) + 1, TRAITS)
_TRAIT_STIFFNESS, _SLOPE_STIFFNESS, _OFFSET_STIFFNESS = 350.0, 40.0, 4.0
# With this much freezing labelled, the labels count half for the layer, and half for the threshold.
_HALF_FOR_LAYER_S, _HALF_FOR_THRESHOLD_S = 10, 60
# One long episode says little of the next. With so many, the labels count half again for the layer.
_HALF_EPISODES = 4
# Labels without any freezing still count this much.
_LEAST_WEIGHT = 0.01
# The share of the labelled episodes that the starting model finds, and the new one must find too.
_KEPT_EPISODES = 0.8
_MOST_STEPS = 40_000
# Steps this near an onset or an end count this many times, since edges are what a rater has to correct.
_EDGE_STEPS, _EDGE_WEIGHT = 4, 3


def logits_with(layer: Floats, reading: Reading) -> Floats:
    logits = reading.logits
    if layer.any():
        logits = logits * (1 + layer[-1, 0]) + layer[-1, 1]
        for part, traits in reading.traits.items():
            logits += traits.astype(np.float32) @ layer[PARTS.index(part)]
    return np.asarray(np.minimum(logits, reading.ceiling))


@dataclass(frozen=True)
class Labelled:
    """The counted steps of one piece of a recording."""

    patient: str
    reading: Reading
    frozen: NDArray[np.bool_]


def labelled(example: Example, pieces: Iterable[Reading]) -> list[Labelled]:
    centres, at, found = step_centres_us(example.recording.duration_us), 0, []
    for piece in pieces:
        own, at = centres[at : at + len(piece.logits)], at + len(piece.logits)
        if (kept := example.counted.contains(own) & ~np.isnan(piece.logits)).sum() >= SHORTEST_STEPS:
            traits = {part: each if kept.all() else each[kept] for part, each in piece.traits.items()}
            reading = Reading(piece.logits[kept], piece.ceiling[kept], traits)
            found.append(Labelled(example.patient, reading, example.episodes.contains(own[kept])))
    return found


def _near_edge(frozen: NDArray[np.bool_]) -> NDArray[np.bool_]:
    width = 2 * _EDGE_STEPS + 1
    return np.asarray(ndimage.maximum_filter1d(frozen, width) != ndimage.minimum_filter1d(frozen, width))


def _weights(pieces: Sequence[Labelled]) -> Floats:
    """Averaging 1. A patient with four times the reviewed time counts twice as much."""
    steps: Counter[str] = Counter()
    for piece in pieces:
        steps[piece.patient] += len(piece.frozen)
    weights = np.concatenate(
        [np.where(_near_edge(piece.frozen), _EDGE_WEIGHT, 1) * steps[piece.patient] ** -0.5 for piece in pieces]
    )
    return np.asarray(weights / weights.mean(), np.float32)


def _change(pieces: Sequence[Labelled], frozen: NDArray[np.bool_], before: Floats, weight: float) -> Floats:
    """What to add to the layer that gave `before`."""
    every = len(frozen) // _MOST_STEPS + 1
    parts = [part for part in PARTS if any(part in piece.reading.traits for piece in pieces)]
    taken = np.concatenate([np.arange(len(piece.frozen)) % every == 0 for piece in pieces])
    inputs, at = np.zeros((int(taken.sum()), len(parts) * TRAITS + 2), np.float32), 0
    for piece in pieces:
        logits = piece.reading.logits[::every]
        rows, at = inputs[at : at + len(logits)], at + len(logits)
        rows[:, -2] = logits
        for part, traits in piece.reading.traits.items():
            rows[:, parts.index(part) * TRAITS :][:, :TRAITS] = traits[::every]
    # Centred on where the starting model is unsure, so that the offset alone moves the line between the classes.
    doubt = special.expit(before[taken]) * special.expit(-before[taken]) + np.float32(1e-3)
    centre = doubt @ inputs / doubt.sum()
    inputs -= centre
    inputs[:, -1] = 1
    stiffness = np.append(np.full(len(centre) - 2, _TRAIT_STIFFNESS), [_SLOPE_STIFFNESS, _OFFSET_STIFFNESS])
    weights = _weights(pieces)[taken] * np.float32(weight * every)
    found = logistic.fitted(inputs, frozen[taken], before[taken], weights, stiffness.astype(np.float32))
    change = np.zeros(LAYER_SHAPE, np.float32)
    change[[PARTS.index(part) for part in parts]] = found[:-2].reshape(-1, TRAITS)
    change[-1, :2] = found[-2], found[-1] - found @ centre
    return change


def _episodes_found(frozen: NDArray[np.bool_], logits: Floats, threshold: float) -> NDArray[np.bool_]:
    called = frozen_steps(special.expit(logits), threshold, Smoothing())
    return np.array([called[first:last].any() for first, last in true_runs(frozen)], bool)


def adapted(
    layer: Floats, threshold: float, examples: Sequence[Example], pieces: Sequence[Labelled]
) -> tuple[Floats, float]:
    """A new layer and threshold, as far from these as the labels carry, and no further than keeps the episodes."""

    def logits_of(tried: Floats) -> Floats:
        return np.concatenate([logits_with(tried, piece.reading) for piece in pieces])

    frozen, before = np.concatenate([piece.frozen for piece in pieces]), logits_of(layer)
    episodes = sum(len(example.episodes & example.counted) for example in examples)
    weight = evidence(examples, _HALF_FOR_LAYER_S) * episodes / (episodes + _HALF_EPISODES)
    change = _change(pieces, frozen, before, max(_LEAST_WEIGHT, weight))
    after = logits_of(layer + change)
    best = min(best_thresholds(frozen, special.expit(after)), key=lambda level: abs(level - threshold))
    shift = evidence(examples, _HALF_FOR_THRESHOLD_S) * (float(best) - threshold)
    found = _episodes_found(frozen, before, threshold)
    for share in (1, 0.75, 0.5, 0.25):
        tried, level = layer + np.float32(share) * change, round(threshold + share * shift, 2)
        logits = after if share == 1 else logits_of(tried)
        if _episodes_found(frozen, logits, level)[found].sum() >= _KEPT_EPISODES * found.sum():
            return tried, level
    return layer, threshold
