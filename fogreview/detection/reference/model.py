"""The reference model as a Detector."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy import special

from fogreview.detection import cards, weights
from fogreview.detection.learning import usable
from fogreview.detection.protocol import Detector, Example, NotTrainedError, Progress, Scores, no_progress, part_of
from fogreview.detection.reference import adaptation
from fogreview.detection.reference.augmentation import Clip, clips_of, trials_of
from fogreview.detection.reference.features import RATE_HZ, Floats
from fogreview.detection.reference.network import SHAPES, Networks
from fogreview.detection.reference.reading import Reading, readings
from fogreview.detection.reference.recipe import Recipe
from fogreview.detection.reference.sensors import OTHER_SITE_WEIGHT, SITE_WEIGHTS
from fogreview.detection.reference_v1 import model as first_design
from fogreview.signals.recording import Recording

THRESHOLD = 0.3
# Training from nothing goes through the reviewed time so often, and makes at most so many steps of one sensor.
_COPIES, _MOST_STEPS = 4, 1_600_000


@dataclass(frozen=True, eq=False)
class ReferenceModel:
    """Without `networks` it has learnt nothing, and `fit` trains them. With them, `fit` changes `layer` alone.

    `measured` holds figures for the card. They are of this very model, so one that is fitted from it has none.
    """

    networks: Networks | None = None
    layer: Floats = field(default_factory=lambda: np.zeros(adaptation.LAYER_SHAPE, np.float32))
    site_weights: dict[str, float] = field(default_factory=lambda: dict(SITE_WEIGHTS))
    threshold: float = THRESHOLD
    trained_on: frozenset[str] = frozenset()
    recipe: dict[str, Any] = field(default_factory=dict)
    measured: dict[str, Any] = field(default_factory=dict)
    name: str = "reference"
    causal: bool = False
    output: Literal["score", "probability"] = "probability"

    def _readings(self, recording: Recording, progress: Progress, with_traits: bool = True) -> Iterator[Reading]:
        if self.networks is None:
            raise NotTrainedError(self.name)
        return readings(self.networks, self.site_weights, recording, progress, with_traits)

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        pieces = self._readings(recording, progress, with_traits=bool(self.layer.any()))
        logits = [adaptation.logits_with(self.layer, piece) for piece in pieces]
        return np.asarray(special.expit(np.concatenate(logits)), np.float32)

    def _sites_for(self, examples: Sequence[Example]) -> dict[str, float]:
        """A clinic's own placement, such as the wrist, is taken on where a recording has none of the known ones."""
        sites = dict(self.site_weights)
        for example in examples:
            recording = example.recording
            worn = [recording.channels[rows[0]].site for rows in recording.sensors_of_kind("acc") if len(rows) >= 3]
            if not set(worn) & set(self.site_weights):
                sites |= {site: OTHER_SITE_WEIGHT for site in worn if site}
        return sites

    def _from_nothing(self, examples: Sequence[Example], seed: int, progress: Progress) -> "ReferenceModel":
        found, rng = usable(examples, lambda each: trials_of(each, self.site_weights)), np.random.default_rng(seed)
        steps = sum(len(trial.labels) * len(trial.sensors) for _, trials in found for trial in trials)
        clips: list[Clip] = []
        for done, (example, trials) in enumerate(found):
            progress(0.25 * done / len(found))
            clips += clips_of(rng, example.patient, trials, min(_COPIES, _MOST_STEPS / steps))
        hashes = frozenset(example.recording.content_hash for example, _ in found)
        return self.trained(clips, hashes, Recipe(seed), part_of(progress, 0.25, 1))

    def trained(
        self, clips: Sequence[Clip], hashes: frozenset[str], recipe: Recipe, progress: Progress = no_progress
    ) -> "ReferenceModel":
        """With new networks, from the clips of the recordings with these hashes."""
        from fogreview.detection.reference.training import train

        written = {name: value for name, value in asdict(recipe).items() if name != "emphasis"}
        return replace(self, networks=train(clips, recipe, progress), trained_on=hashes, recipe=written)

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> "ReferenceModel":
        """The networks read whole recordings, as they do when scoring. Only the counted steps are learnt from."""
        model = replace(self, site_weights=self._sites_for(examples), measured={})
        if model.networks is None:
            return model._from_nothing(examples, seed, progress)
        edges = iter(np.linspace(0, 0.8, len(examples) + 1).repeat(2)[1:].tolist())

        def pieces_of(example: Example) -> list[adaptation.Labelled]:
            within = part_of(progress, next(edges), next(edges))
            return adaptation.labelled(example, model._readings(example.recording, within))

        found = usable(examples, pieces_of)
        used, pieces = [example for example, _ in found], [piece for _, own in found for piece in own]
        progress(0.8)
        layer, threshold = adaptation.adapted(self.layer, self.threshold, used, pieces)
        hashes = self.trained_on | {example.recording.content_hash for example in used}
        return replace(model, layer=layer, threshold=threshold, trained_on=hashes)

    def save(self, folder: Path) -> None:
        assert self.networks is not None
        details = {
            "design": cards.REFERENCE_DESIGN,
            "inputs": {"rate_hz": RATE_HZ, "acceleration": self.site_weights, "rotation": "optional"},
            "recipe": self.recipe,
            **self.measured,
        }
        weights.save(folder, self, {**self.networks.weights, "layer": self.layer}, details)


def assembled(card: cards.Card, tensors: Mapping[str, Floats]) -> Detector:
    """The model of whichever design the card names."""
    if cards.is_outdated(card):
        return first_design.assembled(card, tensors)
    if card.details["design"] != cards.REFERENCE_DESIGN:
        raise cards.too_new()
    weights.require_shapes(tensors, {**SHAPES, "layer": adaptation.LAYER_SHAPE})
    networks, layer = Networks({name: tensors[name] for name in SHAPES}), tensors["layer"]
    sites = weights.site_weights(card)
    return ReferenceModel(networks, layer, sites, card.threshold, card.trained_on, card.details.get("recipe", {}))


def load(folder: Path | None) -> Detector:
    return assembled(*weights.read(folder)) if folder else ReferenceModel()
