"""Trains the reference model: `python -m models.train DATA [--contest FOLDER] [--without COHORT] --out PATH`.

It writes one file, which `fogreview import-model` takes.
"""

import argparse
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np
import torch

from fogreview.detection import transfer
from fogreview.detection.protocol import Example
from fogreview.detection.reference.augmentation import Clip, clips_of, trials_of
from fogreview.detection.reference.model import ReferenceModel
from fogreview.detection.reference.recipe import Recipe
from fogreview.detection.reference.sensors import SITE_WEIGHTS
from models.cohorts import read_example
from models.corpus import COHORTS, Corpus, read_corpus

SEED = 0
# How often each cohort's recordings are varied. The small ones need it most.
_COPIES = {"contest": 3, "daphnet": 2, "turning": 5, "stanford": 4, "everyday": 4}
# Chairs, beds and stairs are few and short, and look more like freezing than anything in a laboratory does.
_EVERYDAY_EMPHASIS = 1.5
# Added to the logit of the trunk and of the legs, without a gyroscope and with one. On left-out patients, the first
# scores too low and the last too high for the one threshold that serves every placement.
_OFFSETS = ((0.4, 0.0), (0.0, -0.4))


def _clips(cohort: str, example: Example) -> list[Clip]:
    """They follow from the recording alone, so all left-out models can share them."""
    recording = example.recording
    rng = np.random.default_rng([SEED, int(recording.content_hash[:8], 16)])
    if cohort == "everyday":  # its files do not say that the sensor is on the belt
        channels = tuple(replace(channel, site="hip") for channel in recording.channels)
        example = replace(example, recording=replace(recording, channels=channels))
    return list(clips_of(rng, example.patient, trials_of(example, SITE_WEIGHTS), _COPIES[cohort]))


class Trainer:
    """Trains models on any choice of a corpus's patients."""

    def __init__(self, corpus: Corpus, effort: float = 1) -> None:
        self._corpus, self._clips = corpus, dict[str, list[Clip]]()
        emphasis = {example.patient: _EVERYDAY_EMPHASIS for example in corpus.get("everyday", ())}
        self._recipe = Recipe(SEED, effort, offsets=_OFFSETS, emphasis=emphasis)

    def trained(self, learns_from: Callable[[str, str], bool] = lambda cohort, patient: True) -> ReferenceModel:
        chosen = {
            example.recording.content_hash: (cohort, example)
            for cohort, examples in self._corpus.items()
            for example in examples
            if learns_from(cohort, example.patient)
        }
        self._clips |= {key: _clips(*each) for key, each in chosen.items() if key not in self._clips}
        clips = [clip for key in chosen for clip in self._clips[key]]
        return ReferenceModel().trained(clips, frozenset(chosen), self._recipe)


def trained_on_all(corpus: Corpus, data: Path, effort: float = 1) -> ReferenceModel:
    """One Stanford trial also comes as a workbook with more sensors, which counts as seen too."""
    torch.set_num_threads(1)  # the networks are too small to gain from more
    print(f"Training on {', '.join(corpus)}. This takes a few minutes.", flush=True)
    model, workbooks = Trainer(corpus, effort).trained(), data.glob("stanford/*.xlsx") if "stanford" in corpus else ()
    return replace(model, trained_on=model.trained_on | {read_example(p).recording.content_hash for p in workbooks})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder with daphnet/, turning/, stanford_trials/ and everyday/")
    parser.add_argument("--contest", type=Path, help="the folder with the contest's lab trials and trials.csv")
    parser.add_argument("--without", choices=COHORTS, action="append", default=[], help="a cohort to leave out")
    parser.add_argument("--effort", type=float, default=1, help="scales the length of training")
    parser.add_argument("--out", type=Path, required=True, help="the model file to write")
    options = parser.parse_args()
    if options.out.is_dir():
        parser.error(f"--out names the file to write, and {options.out} is a folder")
    if not (corpus := read_corpus(options.data, options.contest, options.without)):
        parser.error("no cohort is left to learn from")
    options.out.parent.mkdir(parents=True, exist_ok=True)
    transfer.write(trained_on_all(corpus, options.data, options.effort), options.out)
    print(f"Wrote {options.out}.")


if __name__ == "__main__":
    main()
