"""A model of the first design as a Detector: each sensor is scored alone, and their logits are averaged."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy import ndimage, special

from fogreview.detection import cards, weights
from fogreview.detection.inputs import Sensor, accelerometers, gyroscope_beside, on_steps
from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import Detector, Example, Progress, Scores, no_progress, part_of, step_count
from fogreview.detection.reference import features
from fogreview.detection.reference.features import CONTEXT_STEPS, HOP, RATE_HZ, Floats
from fogreview.detection.reference.sensors import SLOWEST_HZ
from fogreview.detection.reference_v1 import network
from fogreview.signals.recording import Recording

_PIECE_STEPS = 4 * 1200
_SMOOTHING_STEPS = 1.5


@dataclass(frozen=True, eq=False)
class FirstDesign:
    tensors: Mapping[str, Floats]
    site_weights: dict[str, float]
    threshold: float
    trained_on: frozenset[str]
    recipe: dict[str, Any]
    name: str = "reference"
    causal: bool = False
    output: Literal["score", "probability"] = "probability"

    def _logits(self, samples: Floats, site: str) -> Floats:
        spectrum = features.centred(samples[:3])
        seen = features.step_features(
            spectrum, features.band_powers(spectrum), samples[3:] if len(samples) > 3 else None
        )
        logits = network.logits(self.tensors, seen)
        ceiling = features.stillness_ceiling(seen, on_leg=site in ("ankle", "thigh"))
        return np.asarray(ndimage.gaussian_filter1d(np.minimum(logits, ceiling, dtype=float), _SMOOTHING_STEPS), "f")

    def _sensor_logits(self, sensor: Sensor, site: str, progress: Progress) -> Floats:
        """In overlapping pieces, so that memory does not grow with the recording."""
        logits = np.zeros(len(sensor.present), np.float32)
        for first, last in sensor.stretches():
            for at in range(first, last, _PIECE_STEPS):
                until = min(last, at + _PIECE_STEPS)
                start, end = max(first, at - CONTEXT_STEPS), min(last, until + CONTEXT_STEPS)
                piece = self._logits(sensor.samples[:, start * HOP : end * HOP], site)
                logits[at:until] = piece[at - start : until - start]
                progress(until / len(logits))
        return logits

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        """It knows rotation at the ankle only. Two sensors at one site share its weight."""
        found = accelerometers(recording, list(self.site_weights), axes=3, slowest_hz=SLOWEST_HZ, asker="This model")
        sites = [recording.channels[rows[0]].site or "" for rows in found]
        total, divisor = np.zeros((2, step_count(recording.duration_us)), np.float32)
        for at, (rows, site) in enumerate(zip(found, sites, strict=True)):
            rotation = gyroscope_beside(recording, rows) if site == "ankle" else []
            sensor = on_steps(recording, [*rows[:3], *rotation], RATE_HZ)
            weight = self.site_weights.get(site, 1.0) / sites.count(site) * sensor.present
            within = part_of(progress, at / len(found), (at + 1) / len(found))
            total += weight * self._sensor_logits(sensor, site, within)
            divisor += weight
        return np.asarray(special.expit(total / np.where(divisor > 0, divisor, np.nan)), np.float32)

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> Detector:
        """This design learns no further: the shipped model, which is the better start, learns in its place."""
        return METHODS[self.name].shipped().fit(examples, seed, progress)

    def save(self, folder: Path) -> None:
        inputs = {"rate_hz": RATE_HZ, "acceleration": self.site_weights, "rotation": "optional, at the ankle"}
        weights.save(folder, self, self.tensors, {"inputs": inputs, "recipe": self.recipe})


def assembled(card: cards.Card, tensors: Mapping[str, Floats]) -> FirstDesign:
    prototypes = (np.size(tensors.get("prototypes", ())) // len(features.FAMILIES), len(features.FAMILIES))
    weights.require_shapes(tensors, {**network.SHAPES, "prototypes": prototypes})
    sites, recipe = weights.site_weights(card), card.details.get("recipe", {})
    return FirstDesign(tensors, sites, card.threshold, card.trained_on, recipe)
