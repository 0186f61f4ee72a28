"""The causal model as a Detector. It scores with NumPy alone; torch is imported only to train."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
from safetensors import SafetensorError
from safetensors import numpy as tensor_files

from fogreview.detection import cards
from fogreview.detection.causal import network, recipes
from fogreview.detection.causal.augmentation import clips_from, stretches_of
from fogreview.detection.causal.layout import SITE_WEIGHTS, IndexSay, Layout, layout_of
from fogreview.detection.causal.scorer import Scorer, Trace
from fogreview.detection.causal.windows import RATE_HZ, WINDOW_S
from fogreview.detection.learning import usable
from fogreview.detection.protocol import Example, Progress, Scores, no_progress, part_of
from fogreview.errors import FogReviewError
from fogreview.resources import resource_folder
from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording

METHOD = "causal"
WEIGHTS = "weights.safetensors"
_PIECE_S = 300


@dataclass(frozen=True, eq=False)
class CausalModel:
    """Without `weights` it has learnt nothing. Training favours the onsets, so a score is not a probability."""

    weights: network.Weights | None = None
    site_weights: dict[str, float] = field(default_factory=lambda: dict(SITE_WEIGHTS))
    threshold: float = 0.5
    trained_on: frozenset[str] = frozenset()
    recipe: dict[str, Any] = field(default_factory=dict)
    name: str = METHOD
    causal: bool = True
    output: Literal["score", "probability"] = "score"
    index: IndexSay = field(default_factory=IndexSay)

    @property
    def learnt(self) -> network.Weights:
        if self.weights is None:
            raise FogReviewError("The cueing model's weights are missing. Install FoG Review again.")
        return self.weights

    def layout(self, channels: Sequence[Channel], rate_hz: float) -> Layout:
        return replace(layout_of(channels, rate_hz, self.site_weights), index=self.index)

    def scorer(self, channels: Sequence[Channel], rate_hz: float) -> Scorer:
        return Scorer(self.learnt, self.layout(channels, rate_hz), rate_hz)

    def trace(self, recording: Recording, progress: Progress = no_progress) -> Trace:
        scorer, piece = self.scorer(recording.channels, recording.rate_hz), round(_PIECE_S * recording.rate_hz)
        parts = []
        for at in range(0, recording.length, piece):
            parts.append(scorer.push(recording.samples[:, at : at + piece]))
            progress(min(1, (at + piece) / recording.length))
        return Trace.joined([*parts, scorer.finish()])

    def score(self, recording: Recording, progress: Progress = no_progress) -> Scores:
        return self.trace(recording, progress).scores

    def with_sites_of(self, examples: Sequence[Example]) -> "CausalModel":
        """A placement such as the wrist is taken on from recordings that have none of the known ones."""
        placements = [{c.site for c in each.recording.channels if c.kind == "acc" and c.site} for each in examples]
        new = {site for worn in placements if worn.isdisjoint(self.site_weights) for site in worn}
        return replace(self, site_weights=self.site_weights | dict.fromkeys(sorted(new), min(SITE_WEIGHTS.values())))

    def fit(self, examples: Sequence[Example], seed: int = 0, progress: Progress = no_progress) -> "CausalModel":
        """The threshold stays as it is: for cueing, it follows from a budget of false cues."""
        from fogreview.detection.causal.training import train

        sites = self.with_sites_of(examples).site_weights
        found = usable(examples, lambda example: stretches_of(example, sites))
        used, stretches = [example for example, _ in found], [stretch for _, own in found for stretch in own]
        recipe = recipes.choose(self.weights is not None, used, sum(stretch.steps for stretch in stretches))
        clips, made = [], 0
        for clip in clips_from(np.random.default_rng(seed), stretches, recipe.augmented_steps):
            clips.append(clip)
            made += len(clip.frozen)
            progress(0.4 * min(1, made / recipe.augmented_steps))
        return replace(
            self,
            weights=train(self.weights, clips, recipe, seed, part_of(progress, 0.4, 1)),
            site_weights=sites,
            trained_on=self.trained_on | {example.recording.content_hash for example in used},
            recipe={**asdict(recipe), "seed": seed},
        )

    def save(self, folder: Path) -> None:
        content = tensor_files.save(dict(self.learnt))
        folder.mkdir(parents=True, exist_ok=True)
        (folder / WEIGHTS).write_bytes(content)
        inputs = {"rate_hz": RATE_HZ, "window_s": WINDOW_S, "acceleration": self.site_weights}
        inputs["freeze_index"] = asdict(self.index)
        details = {"inputs": inputs, "recipe": self.recipe, "weights_sha256": hashlib.sha256(content).hexdigest()}
        cards.write(folder, self, details)


def load(folder: Path | None) -> CausalModel:
    if folder is None:
        return CausalModel()
    card = cards.read(folder)
    try:
        content = (folder / WEIGHTS).read_bytes()
        weights, sites = tensor_files.load(content), card.details["inputs"]["acceleration"]
        is_whole = hashlib.sha256(content).hexdigest() == card.details["weights_sha256"]
        index = IndexSay(**card.details["inputs"].get("freeze_index", {}))
        shapes = network.shapes(network.members_of(weights))
    except (OSError, SafetensorError, KeyError, TypeError) as error:
        raise cards.damaged() from error
    if not is_whole or {name: values.shape for name, values in weights.items()} != shapes:
        raise cards.damaged()
    return CausalModel(weights, sites, card.threshold, card.trained_on, card.details["recipe"], index=index)


def shipped_without(content_hashes: Iterable[str]) -> CausalModel | None:
    """The shipped model or, if that has seen these recordings, a stand-in that was trained the same way without them.

    Stand-ins are shipped so that a check on the public recordings is a fair one. Each leaves out a few patients.
    """
    folder, unseen = resource_folder("models") / METHOD, set(content_hashes)
    candidates = (folder, *sorted(folder.glob("without-*")))
    return next((load(each) for each in candidates if cards.read(each).trained_on.isdisjoint(unseen)), None)
