"""The reference model as a Detector."""

import hashlib
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import torch
from safetensors import SafetensorError
from safetensors.torch import load_file, save
from scipy import ndimage, special

from fogreview.detection import cards
from fogreview.detection.protocol import (
    Example,
    MissingInputError,
    Progress,
    Scores,
    TooLittleDataError,
    no_progress,
    part_of,
    step_count,
)
from fogreview.detection.reference import recipes
from fogreview.detection.reference.features import CONTEXT_STEPS, HOP, RATE_HZ, Floats, movement_g, step_features
from fogreview.detection.reference.lessons import Stretch, stretches_of, varied
from fogreview.detection.reference.network import Ensemble
from fogreview.detection.reference.sensors import SITE_WEIGHTS, Worn, worn_sensors
from fogreview.detection.reference.training import prototypes_of, train
from fogreview.signals.recording import Recording

WEIGHTS = "weights.safetensors"
_PIECE_STEPS = 4 * 1200
_SMOOTHING_STEPS = 1.5
# A freeze interrupts an attempt to move. Where a sensor has not moved for this long on either side, there is none.
_STILL_STEPS = 4 * 15


@dataclass(frozen=True)
class ReferenceModel:
    """Without a `network` it has learnt nothing, and `fit` starts from random weights."""

    network: Ensemble | None = None
    prototypes: torch.Tensor | None = None
    site_weights: dict[str, float] = field(default_factory=lambda: dict(SITE_WEIGHTS))
    threshold: float = recipes.UNTUNED_THRESHOLD
    trained_on: frozenset[str] = frozenset()
    recipe: dict[str, Any] = field(default_factory=dict)
    name: str = "reference"
    causal: bool = False
    output: Literal["score", "probability"] = "probability"

    def _logits(self, samples: Floats, still_g: float) -> Floats:
        assert self.network is not None
        features = step_features(samples[:3], samples[3:] if len(samples) > 3 else None)
        with torch.no_grad():
            logits = self.network(torch.from_numpy(features)[None]).mean(dim=0)[0].numpy()
        nearby_g = ndimage.maximum_filter1d(movement_g(features), 2 * _STILL_STEPS + 1)
        ceiling = np.interp(nearby_g, (still_g, 2 * still_g, 3 * still_g), (-5, 5, 100))
        return np.asarray(ndimage.gaussian_filter1d(np.minimum(logits, ceiling), _SMOOTHING_STEPS), np.float32)

    def _sensor_logits(self, worn: Worn, progress: Progress) -> Floats:
        """In overlapping pieces, so that memory does not grow with the recording."""
        sensor = worn.sensor
        logits = np.zeros(len(sensor.present), np.float32)
        for first, last in sensor.stretches():
            for at in range(first, last, _PIECE_STEPS):
                until = min(last, at + _PIECE_STEPS)
                start, end = max(first, at - CONTEXT_STEPS), min(last, until + CONTEXT_STEPS)
                logits[at:until] = self._logits(sensor.samples[:, start * HOP : end * HOP], worn.still_g)[
                    at - start : until - start
                ]
                progress(until / len(logits))
        return logits

    def logits(self, recording: Recording, progress: Progress = no_progress) -> Floats:
        """The weighted mean over the sensors that have signal at each step; NaN where none has."""
        total, weights = np.zeros((2, step_count(recording.duration_us)), np.float32)
        for worn in worn_sensors(recording, self.site_weights):
            weight = worn.weight * worn.sensor.present
            total += weight * self._sensor_logits(worn, part_of(progress, *worn.share))
            weights += weight
        return np.asarray(total / np.where(weights > 0, weights, np.nan), np.float32)

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        return np.asarray(special.expit(self.logits(recording, progress)), np.float32)

    def _sites_for(self, examples: Sequence[Example]) -> dict[str, float]:
        """A clinic's own placement, such as the wrist, is taken on where a recording has none of the known ones."""
        sites = dict(self.site_weights)
        for example in examples:
            recording = example.recording
            worn = [recording.channels[rows[0]].site for rows in recording.sensors_of_kind("acc") if len(rows) >= 3]
            if not set(worn) & set(self.site_weights):
                sites |= {site: min(SITE_WEIGHTS.values()) for site in worn if site}
        return sites

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> "ReferenceModel":
        """Recordings with a gyroscope and those without are drawn equally often: as a rule they are two cohorts."""
        sites, rng = self._sites_for(examples), np.random.default_rng(seed)
        groups: dict[int, list[Stretch]] = defaultdict(list)
        used, complaint = set(), None
        for done, example in enumerate(examples):
            progress(0.1 * done / len(examples))
            try:
                stretches = stretches_of(example, sites)
            except MissingInputError as error:
                complaint = error
                continue
            for stretch in stretches:
                groups[len(stretch.samples)].append(stretch)
                used.add(example.recording.content_hash)
        if not groups:
            raise complaint or TooLittleDataError("No stretch of reviewed signal is 2 s long. Review more of a trial.")

        steps = sum(len(stretch.labels) for group in groups.values() for stretch in group)
        frozen_s = sum((e.episodes & e.counted).duration_s for e in examples if e.recording.content_hash in used)
        patients = len({example.patient for example in examples})
        recipe = recipes.choose(self.network is not None, patients, steps, frozen_s, self.threshold)
        lessons = []
        for done, group in enumerate(groups.values()):
            progress(0.1 + 0.2 * done / len(groups))
            lessons.append(list(varied(rng, group, recipe.variation, recipe.material_steps // len(groups))))
        network = train(self.network, lessons, recipe.schedule, seed, part_of(progress, 0.3, 1), self.prototypes)
        return replace(
            self,
            network=network,
            prototypes=self.prototypes if self.network else prototypes_of([each for g in lessons for each in g], seed),
            site_weights=sites,
            threshold=recipe.threshold,
            trained_on=self.trained_on | used,
            recipe={**asdict(recipe), "seed": seed},
        )

    def save(self, folder: Path) -> None:
        assert self.network is not None and self.prototypes is not None
        folder.mkdir(parents=True, exist_ok=True)
        (folder / WEIGHTS).write_bytes(save({**self.network.state_dict(), "prototypes": self.prototypes}))
        details = {
            "inputs": {"rate_hz": RATE_HZ, "acceleration": self.site_weights, "rotation": "optional, at the ankle"},
            "recipe": self.recipe,
            "weights_sha256": hashlib.sha256((folder / WEIGHTS).read_bytes()).hexdigest(),
        }
        cards.write(folder, self, details)


def load(folder: Path | None) -> ReferenceModel:
    if folder is None:
        return ReferenceModel()
    card, network = cards.read(folder), Ensemble()
    try:
        if hashlib.sha256((folder / WEIGHTS).read_bytes()).hexdigest() != card.details["weights_sha256"]:
            raise cards.damaged()
        tensors = {name: tensor.clone() for name, tensor in load_file(folder / WEIGHTS).items()}
    except (OSError, SafetensorError) as error:
        raise cards.damaged() from error
    prototypes = tensors.pop("prototypes")
    network.load_state_dict(tensors)
    sites = card.details["inputs"]["acceleration"]
    return ReferenceModel(network, prototypes, sites, card.threshold, card.trained_on, card.details["recipe"])
