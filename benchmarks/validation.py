"""The reference model on patients and cohorts that it has not seen.

Run `python -m models.left_out` first: this judges the models that it leaves. FOGREVIEW_CONTEST names the contest's
folder.
"""

import os
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks.common import Row, public_data
from benchmarks.reference import baselines, learning_curve, wearing
from benchmarks.reference.figures import cases_of, quietness, written
from fogreview.detection.protocol import Detector, Example
from fogreview.signals.channel import Channel
from models.cohorts import only, read_example
from models.corpus import Corpus, folds_of, read_corpus, without_freezing
from models.left_out import SET_ASIDE, model_without

# The cohort and the sensors of each setting.
SETTINGS: dict[str, tuple[str, Callable[[Channel], bool]]] = {
    "contest, lower back": ("contest", lambda channel: True),
    "Stanford, five sensors": ("stanford", lambda channel: True),
    "Stanford, lower back": ("stanford", lambda channel: channel.site == "back"),
    "turning": ("turning", lambda channel: True),
    "turning, without the gyroscope": ("turning", lambda channel: channel.kind == "acc"),
    "Daphnet, three sensors": ("daphnet", lambda channel: True),
    "Daphnet, ankle": ("daphnet", lambda channel: channel.site == "ankle"),
    "Daphnet, lower back": ("daphnet", lambda channel: channel.site == "back"),
}
TARGETS = {
    "contest, lower back": "AUROC 0.94, F1 0.77, ICC 0.85, reached 85% at 20%",
    "Stanford, five sensors": "AUROC 0.80, reached 80% at 25%",
    "turning": "AUROC 0.92, ICC 0.85, reached 85% at 20%",
}
# The package takes minutes for each setting, so it runs on one.
_WITH_BASELINE = "turning"


def _always(name: str) -> Callable[[Example], Detector]:
    return lambda example: model_without(name)


def _by_fold(corpus: Corpus) -> Callable[[Example], Detector]:
    folds = folds_of(corpus)
    return lambda example: model_without(str(folds[example.patient]))


def _setting(corpus: Corpus, name: str, *, set_aside: bool = False) -> list[Example]:
    (cohort, keep), folds = SETTINGS[name], folds_of(corpus)
    return [only(example, keep) for example in corpus[cohort] if (example.patient not in folds) == set_aside]


def left_out_rows(corpus: Corpus) -> Iterator[Row]:
    for name, (cohort, _) in SETTINGS.items():
        examples = _setting(corpus, name)
        baseline = f"`freeze-index`: {baselines.freeze_index(examples)}" if name == _WITH_BASELINE else ""
        measured = written(cases_of(examples, _by_fold(corpus)))
        yield f"{name}; patient left out", measured, baseline, TARGETS.get(name, "")
        target = "AUROC 0.86, F1 0.65" if cohort == "contest" else ""
        yield f"{name}; cohort left out", written(cases_of(examples, _always(cohort))), "", target
    everyday = corpus["everyday"]
    yield "everyday; person left out", quietness(cases_of(everyday, _by_fold(corpus))), "", "1% likely, 5% in all"
    plain = [only(example, lambda channel: channel.kind == "acc") for example in everyday]
    yield "everyday, without the gyroscope; person left out", quietness(cases_of(plain, _by_fold(corpus))), "", ""
    yield "everyday; cohort left out", quietness(cases_of(everyday, _always("everyday"))), "", ""
    standing = [without_freezing(read_example(path)) for path in sorted(public_data().glob("turning/*standing.txt"))]
    yield "standing still; never trained on", quietness(cases_of(standing, _always("turning"))), "", ""
    yield "two experts", baselines.experts(public_data()), "", ""


def lighter_rows(corpus: Corpus) -> Iterator[Row]:
    """One of the contest's patients holds half of its frozen time, and is easy, which lifts every pooled figure."""
    examples, frozen_s = _setting(corpus, "contest, lower back"), Counter[str]()
    for example in examples:
        frozen_s[example.patient] += round(example.episodes.duration_s)
    others = [example for example in examples if example.patient != frozen_s.most_common(1)[0][0]]
    for split, model_for in (("patient", _by_fold(corpus)), ("cohort", _always("contest"))):
        yield f"contest, less the heaviest freezer; {split} left out", written(cases_of(others, model_for)), "", ""


def wearing_rows(corpus: Corpus) -> Iterator[Row]:
    for name, change in wearing.CHANGES.items():
        examples = [wearing.changed(example, change) for example in _setting(corpus, "contest, lower back")]
        yield f"contest, {name}; patient left out", written(cases_of(examples, _by_fold(corpus))), "", ""


def learning_rows(corpus: Corpus) -> Iterator[Row]:
    contest, by_fold = _setting(corpus, "contest, lower back"), _by_fold(corpus)
    yield from learning_curve.rows("contest", contest, by_fold, (1, 2, 4, 8, 12), fewest=9)
    yield from learning_curve.rows("contest, cohort left out", contest, _always("contest"), (2, 12), fewest=9)
    yield from learning_curve.rows("Stanford", _setting(corpus, "Stanford, five sensors"), by_fold, (1, 4), fewest=3)
    for name in ("turning", "Daphnet, three sensors"):
        yield from learning_curve.rows(name, _setting(corpus, name), by_fold, (2,), fewest=2)


def set_aside_rows(corpus: Corpus) -> Iterator[Row]:
    for name in ("contest, lower back", "turning"):
        examples = _setting(corpus, name, set_aside=True)
        yield f"{name}; set aside", written(cases_of(examples, _always(SET_ASIDE))), "", TARGETS[name]
        yield f"{name}; set aside, cohort left out", written(cases_of(examples, _always(SETTINGS[name][0]))), "", ""
    contest = _setting(corpus, "contest, lower back", set_aside=True)
    yield from learning_curve.rows("contest, set aside", contest, _always(SET_ASIDE), (12,), fewest=9)


def run(scratch: Path) -> Iterator[Row]:
    if "FOGREVIEW_CONTEST" not in os.environ:
        raise SystemExit("Set FOGREVIEW_CONTEST to the folder with the contest's lab trials.")
    corpus = read_corpus(public_data(), Path(os.environ["FOGREVIEW_CONTEST"]))
    for rows in (left_out_rows, lighter_rows, wearing_rows, learning_rows, set_aside_rows):
        yield from rows(corpus)
