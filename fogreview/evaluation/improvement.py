"""Whether training on a patient's labels beats the model in use, judged on time that the training did not see."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from fogreview.detection.decision import Smoothing
from fogreview.detection.protocol import Detector, Example, MissingInputError, Progress
from fogreview.evaluation import splits
from fogreview.evaluation.cases import Case
from fogreview.evaluation.held_out import score_folds
from fogreview.evaluation.summary import Figures, figures

FOLDS = 3
SHORTEST_S = 60

Verdict = Literal["better", "same", "worse", "too little data", "nothing to compare"]


@dataclass(frozen=True)
class Contender:
    title: str
    detector: Detector
    threshold: float


@dataclass(frozen=True)
class Check:
    """`measure` is "f1", or "specificity" if the held-out time has no freezing. `against` is what "before" is."""

    verdict: Verdict
    held_out: str = ""
    against: str = ""
    measure: str = "f1"
    before: Figures | None = None
    after: Figures | None = None


def _has_freezing(examples: Sequence[splits.Labelled]) -> bool:
    return any(example.episodes & example.counted for example in examples)


def _can_tell(examples: Sequence[splits.L], folds: Sequence[splits.Fold[splits.L]]) -> bool:
    """A fold that must find freezing without having been shown any says nothing about the model trained on it all."""
    long_enough = sum(example.counted.duration_s for example in examples) >= SHORTEST_S
    return long_enough and all(fold.train and _has_freezing(fold.train) == _has_freezing(examples) for fold in folds)


def plan(examples: Sequence[splits.L]) -> tuple[str, list[splits.Fold[splits.L]]] | None:
    """The strictest split that leaves enough on both sides; None if none does."""
    options = []
    if len({example.patient for example in examples}) > 1:
        options.append(("patients", splits.by_patient(examples, FOLDS)))
    if len(examples) > 1:
        options.append(("trials", splits.by_trial(examples, FOLDS)))
    options.append(("time blocks", splits.by_time(examples, FOLDS)))
    return next(((name, folds) for name, folds in options if _can_tell(examples, folds)), None)


def _fair_ground(examples: Sequence[Example], current: Contender, origin: Contender) -> tuple[Contender, list[int]]:
    """An earlier version is compared on the trials that are new to it. Without enough of those, its origin is."""
    learnt = current.detector.trained_on - origin.detector.trained_on
    new = [index for index, example in enumerate(examples) if example.recording.content_hash not in learnt]
    fresh = [examples[index] for index in new]
    if sum(e.counted.duration_s for e in fresh) >= SHORTEST_S and _has_freezing(fresh) == _has_freezing(examples):
        return current, new
    return origin, list(range(len(examples)))


def check(
    examples: Sequence[Example],
    start: Detector,
    current: Contender,
    origin: Contender,
    smoothing: Smoothing,
    progress: Progress,
    others: Sequence[Example] = (),
) -> Check:
    """Trains from `start` once per fold. Neither weights nor threshold see the labels they are judged on.

    `current` is the model in use, and `origin` the one that it was, or would be, trained from. Every fold also learns
    from `others`, which are other patients.
    """
    planned = plan(examples)
    if planned is None:
        return Check("too little data")
    rival, judged = _fair_ground(examples, current, origin)
    folds = [
        splits.Fold([*others, *fold.train], {i: e for i, e in fold.test.items() if i in judged}) for fold in planned[1]
    ]
    cases = score_folds(start, [fold for fold in folds if fold.test], smoothing, progress)
    after = figures(cases)
    measure = "f1" if after.episodes else "specificity"
    try:
        scores = {index: rival.detector.score(examples[index].recording) for index in judged}
    except MissingInputError:
        return Check("nothing to compare", planned[0], rival.title, measure, None, after)

    def as_before(case: Case) -> Case:
        seen = examples[case.trial].recording.content_hash in rival.detector.trained_on
        return replace(case, scores=scores[case.trial], threshold=rival.threshold, seen=seen)

    before = figures([as_before(case) for case in cases])
    change = round(getattr(after, measure) or 0, 2) - round(getattr(before, measure) or 0, 2)
    return Check(
        "better" if change > 0 else "worse" if change < 0 else "same", planned[0], rival.title, measure, before, after
    )
