"""Trains and scores fold by fold."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from fogreview.detection.decision import Smoothing
from fogreview.detection.protocol import Detector, Example, MissingInputError, Progress, TooLittleDataError, part_of
from fogreview.evaluation.cases import Case
from fogreview.evaluation.splits import Fold


def blind(example: Example) -> Example:
    """Without the labels outside its counted time, so that no detector can learn from them even by mistake."""
    return replace(example, episodes=example.episodes & example.counted)


def fit(start: Detector, examples: Sequence[Example], progress: Progress, seed: int = 0) -> Detector:
    return start.fit([blind(example) for example in examples], seed, progress)


def fit_if_possible(start: Detector, examples: Sequence[Example], progress: Progress) -> Detector:
    """For other patients' trials, which help if they can be read but are not needed."""
    try:
        return fit(start, examples, progress)
    except (MissingInputError, TooLittleDataError):
        return start


def score_folds(
    start: Detector, folds: Sequence[Fold[Example]], smoothing: Smoothing, progress: Progress
) -> list[Case]:
    """Each fold's test time, scored by `start` after training on that fold's other time.

    A case is `seen` if `start` had trained on its recording already. Trials that lack the sensors are left out.
    """
    cases = []
    for number, fold in enumerate(folds):
        model = fit(start, fold.train, part_of(progress, number / len(folds), (number + 1) / len(folds)))
        for index, example in fold.test.items():
            seen = example.recording.content_hash in start.trained_on
            with suppress(MissingInputError):
                cases.append(Case.of(example, index, model.score(example.recording), model.threshold, smoothing, seen))
    return cases
