"""The figures for a set of cases, and how they move with the threshold."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from math import ceil
from statistics import mean, median
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fogreview.detection.decision import Smoothing, frozen_steps
from fogreview.detection.protocol import STEP_US, Progress, no_progress
from fogreview.detection.suggestions import possible_level
from fogreview.evaluation.cases import Case
from fogreview.evaluation.concordance import icc_2_1
from fogreview.evaluation.samples import Confusion, Flags, Ranking, Values, ratio
from fogreview.signals.intervals import US_PER_S

_STEP_MIN = STEP_US / US_PER_S / 60


@dataclass(frozen=True)
class Figures:
    """None where a figure is undefined. `trained_on` says that the model had seen at least one of the recordings.

    `reached` is the share of episodes that a likely or a possible suggestion touches, and `covered` the share of
    unfrozen time that they take up. `tf_error` and `tf_worst_error` are the mean and the largest of `tf_errors`.
    """

    auroc: float | None
    f1: float | None
    sensitivity: float | None
    specificity: float | None
    precision: float | None
    mcc: float | None
    average_precision: float | None
    episodes: int
    episodes_found: int
    false_alarms_per_5_min: float | None
    onset_latency_s: float | None
    tf_icc: float | None
    reviewed_min: float
    trained_on: bool
    reached: float | None = None
    covered: float | None = None
    tf_error: float | None = None
    tf_worst_error: float | None = None


def pooled(cases: Sequence[Case]) -> tuple[Flags, Values, Flags]:
    """Truth, scores and calls of all cases, end to end."""
    nothing = np.empty(0, bool)
    return (
        np.concatenate([nothing, *(case.truth for case in cases)]),
        np.concatenate([np.empty(0, np.float32), *(case.values for case in cases)]),
        np.concatenate([nothing, *(case.called for case in cases)]),
    )


def by_patient(cases: Sequence[Case]) -> dict[str, list[Case]]:
    groups = defaultdict(list)
    for case in cases:
        groups[case.patient].append(case)
    return dict(groups)


def time_frozen(cases: Sequence[Case]) -> dict[int, tuple[float, float]]:
    """For each trial, %TF by label and by model, over the same steps."""
    steps: dict[int, np.ndarray] = defaultdict(lambda: np.zeros(3))
    for case in cases:
        steps[case.trial] += (case.truth.sum(), case.called.sum(), len(case.truth))
    return {trial: (100 * label / n, 100 * model / n) for trial, (label, model, n) in steps.items() if n}


def tf_errors(cases: Sequence[Case]) -> list[float]:
    """Points between the model's %TF and the labels', for each trial in which either has freezing."""
    return [float(abs(model - label)) for label, model in time_frozen(cases).values() if label or model]


def _false_alarms(case: Case) -> int:
    return sum(slip.kind == "false alarm" for slip in case.slips)


def _icc(pairs: Sequence[tuple[float, float]]) -> float | None:
    icc = icc_2_1(*np.reshape(pairs, (-1, 2)).T)
    return icc.value if icc else None


def reach(cases: Sequence[Case]) -> tuple[float | None, float | None]:
    """Episodes reached and unfrozen time covered. Possible suggestions are ranked within each patient's scores."""
    groups = defaultdict(list)
    for case in cases:
        groups[case.patient, case.threshold].append(case)
    counts = np.zeros(2, int)
    for (_, threshold), group in groups.items():
        level = possible_level([case.scores for case in group], threshold)
        counts += np.sum([case.reach(level) for case in group], axis=0)
    touched, taken = counts.tolist()
    unfrozen = sum(int((~case.truth).sum()) for case in cases)
    return ratio(touched, sum(case.episode_count for case in cases)), ratio(taken, unfrozen)


def figures(cases: Sequence[Case]) -> Figures:
    truth, values, called = pooled(cases)
    confusion, ranking = Confusion.of(truth, called), Ranking.of(truth, values)
    latencies = [latency for case in cases for latency in case.latencies_s]
    (reached, covered), errors = reach(cases), tf_errors(cases)
    return Figures(
        auroc=ranking.auroc,
        f1=confusion.f1,
        sensitivity=confusion.sensitivity,
        specificity=confusion.specificity,
        precision=confusion.precision,
        mcc=confusion.mcc,
        average_precision=ranking.average_precision,
        episodes=sum(case.episode_count for case in cases),
        episodes_found=len(latencies),
        false_alarms_per_5_min=ratio(5 * sum(map(_false_alarms, cases)), len(truth) * _STEP_MIN),
        onset_latency_s=median(latencies) if latencies else None,
        tf_icc=_icc(list(time_frozen(cases).values())),
        reviewed_min=len(truth) * _STEP_MIN,
        trained_on=any(case.seen for case in cases),
        reached=reached,
        covered=covered,
        tf_error=mean(errors) if errors else None,
        tf_worst_error=max(errors, default=None),
    )


def mean_per_patient(cases: Sequence[Case]) -> dict[str, float | None]:
    """Each figure's mean over the patients for whom it is defined."""
    each = [figures(group) for group in by_patient(cases).values()]
    defined = {
        name: [value for one in each if (value := getattr(one, name)) is not None]
        for name in ("auroc", "f1", "sensitivity", "specificity", "mcc")
    }
    return {name: mean(values) if values else None for name, values in defined.items()}


def _end_to_end(parts: Sequence[NDArray[Any]], between: NDArray[Any]) -> NDArray[Any]:
    return np.concatenate([each for part in parts for each in (part, between)])


def sweep(cases: Sequence[Case], thresholds: Sequence[float], progress: Progress = no_progress) -> list[Confusion]:
    """With each case's smoothing, so that a threshold chosen here gives these very figures.

    Cases are laid end to end, further apart than smoothing reaches: one long trial is far quicker than many short ones.
    """
    cells = np.zeros((len(thresholds), 4), int)
    for smoothing in {case.smoothing for case in cases}:
        alike = [case for case in cases if case.smoothing == smoothing]
        apart = np.zeros(smoothing.n + ceil(smoothing.merge_gap_s * US_PER_S / STEP_US) + 1, bool)
        scores = _end_to_end([np.nan_to_num(case.scores, nan=-1) for case in alike], apart - np.float32(1))
        inside = _end_to_end([np.ones(len(case.scores), bool) for case in alike], apart)
        judged, truth = _end_to_end([case.judged for case in alike], apart), pooled(alike)[0]
        voting, joining = Smoothing(smoothing.m, smoothing.n, 0, 0), replace(smoothing, m=1, n=1)
        for at, threshold in enumerate(thresholds):
            progress(at / len(thresholds))
            votes = frozen_steps(scores, threshold, voting) if smoothing.n > 1 else scores >= np.float32(threshold)
            called = frozen_steps((votes & inside).astype(np.float32), 0.5, joining)
            cells[at] += astuple(Confusion.of(truth, called[judged]))
    return [Confusion(*each) for each in cells.tolist()]
