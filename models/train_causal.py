"""Trains the cueing model: `python -m models.train_causal DATA --contest FOLDER`.

It first trains one model without each fold of patients. Their cues on the patients they left out give the threshold,
and they are shipped as stand-ins for checks on those patients. The checkpoint folder lets a run resume.
"""

import argparse
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import torch

from fogreview.detection import cards
from fogreview.detection.causal import network
from fogreview.detection.causal.augmentation import EARLY_WEIGHT, Clip, clips_from, stretches_of
from fogreview.detection.causal.layout import SITE_WEIGHTS, IndexSay
from fogreview.detection.causal.model import CausalModel, load
from fogreview.detection.causal.recipes import Recipe
from fogreview.detection.causal.training import train
from fogreview.detection.causal.trigger import shipped_settings
from fogreview.detection.protocol import Example, no_progress
from fogreview.evaluation.cues import CueCase, tally_of
from models.cohorts import read_example
from models.corpus import FOLDS, Corpus, folds_of, read_corpus, set_aside

SEED = 0


@dataclass(frozen=True)
class _Group:
    """How three networks are taught. `copies` says how often each cohort's recordings are used, varied each time.

    `frozen_weights` replaces the usual weights of an episode's early steps and of its others.
    """

    recipe: Recipe
    copies: Mapping[str, int]
    frozen_weights: tuple[float, float] | None = None


_RECIPE = Recipe(augmented_steps=0, updates=1000, learning_rate=6e-3, crops=32)
# Networks that are taught differently err differently, which their mean evens out.
_GROUPS = {
    "steps": _Group(_RECIPE, {"contest": 2, "turning": 3, "stanford": 4, "daphnet": 2, "everyday": 1}),
    "onsets": _Group(
        replace(_RECIPE, onset_weight=20),
        {"contest": 5, "turning": 6, "stanford": 8, "daphnet": 4, "everyday": 1},
        (8, 1.5),
    ),
}
# How the trained networks are listened to.
_SITE_WEIGHTS, _INDEX = SITE_WEIGHTS | {"back": 0.4}, IndexSay({"ankle": 0.75, "thigh": 0.5}, -0.5)
# For each cohort: its share of the batches, and the weight of its freezing. That weight is lower where patients freeze
# often, so that one threshold cues a like share of unfrozen time everywhere.
_COHORTS = {
    "contest": (0.36, 1.0),
    "turning": (0.17, 0.6),
    "stanford": (0.2, 0.6),
    "daphnet": (0.17, 0.75),
    "everyday": (0.1, 1.0),
}
_MOST_UNFROZEN_CUED, _SETS_THRESHOLD = 0.15, ("contest", "turning", "stanford")


def on_the_belt(example: Example) -> Example:
    """The everyday recordings do not name their site, and the lower back is the nearest that the model knows."""
    channels = tuple(replace(channel, site="back") for channel in example.recording.channels)
    return replace(example, recording=replace(example.recording, channels=channels))


def _clips(cohort: str, example: Example, group: _Group) -> list[Clip]:
    rng = np.random.default_rng([SEED, int(example.recording.content_hash[:8], 16)])
    stretches = list(stretches_of(on_the_belt(example) if cohort == "everyday" else example, SITE_WEIGHTS))
    steps = group.copies[cohort] * sum(each.steps for each in stretches)
    return [_weighed(clip, cohort, group) for clip in clips_from(rng, stretches, steps)] if stretches else []


def _weighed(clip: Clip, cohort: str, group: _Group) -> Clip:
    own = clip.importance
    if group.frozen_weights:
        own = np.select([own == EARLY_WEIGHT, own > 0], group.frozen_weights).astype(np.float32)
    return replace(clip, importance=np.where(clip.frozen, _COHORTS[cohort][1] * own, clip.importance))


def _trained(corpus: Corpus, clips: Mapping[str, list[Clip]], recipe: Recipe, seed: int) -> CausalModel:
    """Within a cohort, ten times the reviewed time gives a patient twice the weight."""
    chosen, chances = list[Clip](), list[float]()
    for cohort, examples in corpus.items():
        own = [(each.patient, clip) for each in examples for clip in clips[each.recording.content_hash]]
        steps = Counter[str]()
        for patient, clip in own:
            steps[patient] += len(clip.frozen)
        weights = np.array([len(clip.frozen) / steps[patient] ** 0.7 for patient, clip in own])
        chosen += [clip for _, clip in own]
        chances += (_COHORTS[cohort][0] * weights / weights.sum()).tolist()
    hashes = frozenset(each.recording.content_hash for examples in corpus.values() for each in examples)
    recipe = replace(recipe, augmented_steps=sum(len(clip.frozen) for clip in chosen))
    weights_learnt = train(None, chosen, recipe, seed, no_progress, chances)
    return CausalModel(weights_learnt, trained_on=hashes, recipe={**asdict(recipe), "seed": seed})


def _threshold(cases: Mapping[str, Sequence[CueCase]]) -> float:
    """The lowest at which none of these cohorts has too much of its unfrozen time cued."""
    for threshold in np.arange(0.3, 0.99, 0.01).round(2).tolist():
        shares = (tally_of(own, shipped_settings(threshold)).share_of_unfrozen_cued for own in cases.values())
        if all((share or 0) <= _MOST_UNFROZEN_CUED for share in shares):
            break
    return float(threshold)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--contest", type=Path, required=True)
    parser.add_argument("--checkpoints", type=Path, default=Path("build/causal"))
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "causal")
    options = parser.parse_args()
    torch.set_num_threads(1)
    corpus = read_corpus(options.data, options.contest)
    aside = set_aside(corpus)
    folds = folds_of(corpus) | {code: at % FOLDS for at, code in enumerate(sorted(aside))}
    # One Stanford trial also comes as a workbook, which counts as seen wherever its patient is.
    workbooks = [(path.stem.split("_")[0], read_example(path)) for path in options.data.glob("stanford/*.xlsx")]

    @cache
    def clips(name: str) -> dict[str, list[Clip]]:
        return {e.recording.content_hash: _clips(c, e, _GROUPS[name]) for c, own in corpus.items() for e in own}

    def group(fold: int | None, name: str, seed: int) -> CausalModel:
        if not ((folder := options.checkpoints / name / str(fold)) / cards.FILE).exists():
            taught = {cohort: [e for e in own if folds[e.patient] != fold] for cohort, own in corpus.items()}
            _trained(taught, clips(name), _GROUPS[name].recipe, seed).save(folder)
        return load(folder)

    def without(fold: int | None) -> CausalModel:
        groups = {name: group(fold, name, seed) for seed, name in enumerate(_GROUPS, SEED)}
        print(f"trained without fold {fold}", flush=True)
        seen = {each.recording.content_hash for patient, each in workbooks if folds[patient] != fold}
        return CausalModel(
            network.joined([each.learnt for each in groups.values()]),
            _SITE_WEIGHTS,
            trained_on=frozenset(seen.union(*(each.trained_on for each in groups.values()))),
            recipe={name: each.recipe for name, each in groups.items()},
            index=_INDEX,
        )

    stand_ins, final = [without(fold) for fold in range(FOLDS)], without(None)
    left_out = {
        name: [CueCase.of(e, stand_ins[folds[e.patient]].trace(e.recording)) for e in corpus[name]]
        for name in _SETS_THRESHOLD
    }
    threshold = _threshold(left_out)
    replace(final, threshold=threshold).save(options.out)
    for fold, model in enumerate(stand_ins):
        replace(model, threshold=threshold).save(options.out / f"without-{fold}")
    print(f"wrote {options.out}, threshold {threshold}")


if __name__ == "__main__":
    main()
