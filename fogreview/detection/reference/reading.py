"""Runs the networks over a recording. No label enters here, so the result is kept for the next retraining."""

import hashlib
from collections import OrderedDict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from threading import Lock

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.inputs import stretches_of
from fogreview.detection.protocol import Progress, step_count
from fogreview.detection.reference import views
from fogreview.detection.reference.features import CONTEXT_STEPS, HOP, Floats, stillness_ceiling
from fogreview.detection.reference.network import MEMBERS, WIDTH, Networks
from fogreview.detection.reference.sensors import PARTS, Worn, part_of_body, worn_sensors
from fogreview.detection.reference.threads import side_by_side
from fogreview.signals.recording import Recording

# What a patient's layer reads of each part: the members' last layers, and the sensors' own features.
TRAITS = len(MEMBERS) * WIDTH + views.GAIT.stop
PIECE_STEPS = 4 * 1200
_PAIR_WEIGHT = 0.4
_AROUND_STEPS, _OWN_GAIN = 8, 1.8
_LONGEST_KEPT_STEPS = 4 * 3600 * 3
_KEPT_BYTES = 128_000_000


@dataclass(frozen=True)
class Reading:
    """Of successive steps. `logits` is the weighted mean over the sensors with signal, and NaN where there is none.

    `traits` has (step, TRAITS) values for each part that is worn, scaled by its share of that mean.
    No logit may end up above `ceiling`, which is low where nothing moves.
    """

    logits: Floats
    ceiling: Floats
    traits: dict[str, NDArray[np.float16]]


def _smoothed(values: Floats) -> Floats:
    """Over three steps only, so that two short episodes stay apart."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    pairs = padded[1:] + padded[:-1]
    return np.asarray((pairs[1:] + pairs[:-1]) / 4, np.float32)


def _sharpened(traits: Floats) -> Floats:
    """Less part of their mean over the seconds around. A layer then learns more of edges than of levels."""
    padded = np.pad(traits, ((_AROUND_STEPS + 1, _AROUND_STEPS), (0, 0)), "edge")
    sums, width = np.cumsum(padded, axis=0, out=padded), 2 * _AROUND_STEPS + 1
    return np.asarray(_OWN_GAIN * traits - (sums[width:] - sums[:-width]) / width, np.float32)


def _of_sensor(networks: Networks, view: views.View, with_traits: bool) -> tuple[Floats, Floats, Floats]:
    """Logits, ceiling and traits."""
    worn, part = view.worn, part_of_body(view.worn.site)
    logits, ceiling = np.zeros((2, len(worn.present)), np.float32)
    traits = np.zeros((len(logits), TRAITS * with_traits), np.float32)
    offset = float(networks.weights["offsets"][PARTS.index(part), int(worn.has_rotation)])
    for first, last in stretches_of(worn.present):
        features = view.features[first:last]
        own, layers = networks.read(part, features, view.waveform[first * HOP : last * HOP])
        ceiling[first:last] = stillness_ceiling(features, on_leg=part == "leg")
        logits[first:last] = _smoothed(np.minimum(own + offset, ceiling[first:last]))
        if with_traits:
            traits[first:last] = _sharpened(_smoothed(np.hstack([*layers, features[:, : views.GAIT.stop]])))
    return logits, ceiling, traits


def _together(networks: Networks, sensors: Sequence[Worn], kept: slice, with_traits: bool) -> Reading:
    seen = views.views_of(sensors)
    weights = np.array([worn.weight * worn.present[kept] for worn in sensors], np.float32)
    shares = weights / np.maximum(weights.sum(axis=0), 1e-9)
    logits, ceiling = np.zeros(weights.shape[1], np.float32), np.full(weights.shape[1], -np.inf, np.float32)
    traits: dict[str, Floats] = {}
    for view, share in zip(seen, shares, strict=True):
        own_logits, own_ceiling, own_traits = (each[kept] for each in _of_sensor(networks, view, with_traits))
        part = part_of_body(view.worn.site)
        logits += share * own_logits
        np.maximum(ceiling, own_ceiling, out=ceiling, where=share > 0)
        traits[part] = traits.get(part, 0) + share[:, None] * own_traits
    if (coefficients := networks.weights["pair"]).any() and (pair := views.pair_features(seen)) is not None:
        offset = coefficients[-1] + networks.weights["offsets"][PARTS.index("leg"), 1]
        own_logits = np.minimum(pair[kept] @ coefficients[:-1] + offset, ceiling)
        logits += np.nan_to_num(own_logits - logits) * (_PAIR_WEIGHT / (_PAIR_WEIGHT + weights.sum(axis=0)))
    logits[~weights.any(axis=0)] = np.nan
    return Reading(logits, ceiling, {part: np.clip(each, -99, 99).astype(np.float16) for part, each in traits.items()})


def _in_pieces(networks: Networks, sensors: Sequence[Worn], progress: Progress, with_traits: bool) -> Iterator[Reading]:
    """The pieces overlap, and memory does not grow with the recording."""
    steps = len(sensors[0].present)

    def piece_from(at: int) -> Reading:
        until = min(steps, at + PIECE_STEPS)
        start, end = max(0, at - CONTEXT_STEPS), min(steps, until + CONTEXT_STEPS)
        cut = [worn.cut(start, end) for worn in sensors]
        return _together(networks, cut, slice(at - start, until - start), with_traits)

    firsts = range(0, steps, PIECE_STEPS)
    with closing(side_by_side(piece_from, firsts)) as pieces:
        for done, piece in enumerate(pieces, 1):
            yield piece
            progress(done / len(firsts))


class _Recent:
    """The readings that this process used last, up to a size."""

    def __init__(self) -> None:
        self._readings: OrderedDict[object, list[Reading]] = OrderedDict()
        self._lock = Lock()

    def get(self, key: object) -> list[Reading] | None:
        with self._lock:
            if key in self._readings:
                self._readings.move_to_end(key)
            return self._readings.get(key)

    def put(self, key: object, pieces: list[Reading]) -> None:
        with self._lock:
            self._readings[key] = pieces
            while self._bytes() > _KEPT_BYTES:
                self._readings.popitem(last=False)

    def _bytes(self) -> int:
        return sum(each.nbytes for own in self._readings.values() for piece in own for each in piece.traits.values())

    def clear(self) -> None:
        with self._lock:
            self._readings.clear()


RECENT = _Recent()


def readings(
    networks: Networks, site_weights: Mapping[str, float], recording: Recording, progress: Progress, with_traits: bool
) -> Iterator[Reading]:
    """The whole recording, piece by piece. One that is short enough to keep has its traits in any case."""
    if step_count(recording.duration_us) > _LONGEST_KEPT_STEPS:
        return _in_pieces(networks, worn_sensors(recording, site_weights), progress, with_traits)
    # Not the content hash: some of a recording's channels go by the hash of them all.
    samples = hashlib.sha256(np.ascontiguousarray(recording.samples).data).digest()
    key = (networks.fingerprint, tuple(site_weights.items()), recording.channels, recording.rate_hz, samples)
    if (pieces := RECENT.get(key)) is None:
        pieces = list(_in_pieces(networks, worn_sensors(recording, site_weights), progress, with_traits=True))
        RECENT.put(key, pieces)
    return iter(pieces)
