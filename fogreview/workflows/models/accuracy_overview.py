"""What Model review shows of one or two models, worked out on the spot for a few trials and as a job for many."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy import or_, select

from fogreview.detection.protocol import Progress, no_progress, part_of
from fogreview.evaluation import figure_intervals, summary
from fogreview.evaluation.cases import Case, Slip
from fogreview.evaluation.concordance import limits_of_agreement
from fogreview.evaluation.jackknife import Ends
from fogreview.evaluation.samples import Confusion, Ranking, reliability
from fogreview.signals.intervals import US_PER_S
from fogreview.store.tables import ModelRow, SettingRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.jobs import overviews
from fogreview.workflows.labelling import ground_truth
from fogreview.workflows.labelling.ground_truth import Listed, Reviewed
from fogreview.workflows.models import model_accuracy, model_versions, trial_scores
from fogreview.workflows.models.model_accuracy import IN_USE, Judged

THRESHOLDS = [step / 100 for step in range(1, 100)]
MOST_TRIALS_ON_THE_SPOT, _MOST_US_ON_THE_SPOT = 40, 3 * 3600 * US_PER_S
_WORST = 6

Columns = tuple[list[float], list[float], list[float]]


@dataclass(frozen=True)
class Accuracy:
    """One model's. `curves` are `Ranking.curves`, if there is both freezing and other time.

    `calibration` is `reliability`, and `time_frozen` each trial's by label and by model.
    """

    figures: summary.Figures
    intervals: dict[str, Ends | None]
    confusion: Confusion
    curves: Columns | None
    calibration: Columns
    time_frozen: dict[int, tuple[float, float]]
    limits: tuple[float, float, float] | None


@dataclass(frozen=True)
class Mistake:
    """`keys` are those of the models that were judged on this trial."""

    trial_id: int
    slip: Slip
    keys: list[str]


@dataclass(frozen=True)
class Overview:
    """`scored` counts the trials that every model scored, and `seen` those of them that a model has seen.

    `unscored` counts those that a job could not score, for `problem`. `sweep`, at each of `THRESHOLDS`, and `worst`
    are the first model's.
    """

    scored: int
    seen: int
    unscored: int = 0
    problem: str = ""
    models: list[Accuracy] = field(default_factory=list)
    reviewed_s: float = 0
    accepted: int = 0
    simulated: bool = False
    sweep: list[Confusion] = field(default_factory=list)
    worst: list[Mistake] = field(default_factory=list)

    @property
    def trial_ids(self) -> list[int]:
        return list(self.models[0].time_frozen) if self.models else []


FORM = TypeAdapter(Overview)


def is_quick(listed: Sequence[Listed]) -> bool:
    return len(listed) <= MOST_TRIALS_ON_THE_SPOT and sum(each.duration_us for each in listed) <= _MOST_US_ON_THE_SPOT


def _accuracy(cases: Sequence[Case], progress: Progress) -> Accuracy:
    for done, case in enumerate(cases):
        progress(0.3 * done / len(cases))
        case.slips, case.latencies_s, case.truth  # noqa: B018 (kept by the case; here they count as progress)
    figures = summary.figures(cases)
    progress(0.65)
    truth, values, called = summary.pooled(cases)
    has_both = truth.any() and not truth.all()
    shares, whose = summary.time_frozen(cases), {case.trial: case.patient for case in cases}
    by_label, by_model = zip(*shares.values(), strict=True)
    return Accuracy(
        figures,
        figure_intervals.of_figures(cases),
        Confusion.of(truth, called),
        _columns(Ranking.of(truth, values).curves()) if has_both else None,
        _columns(reliability(truth, values)),
        shares,
        limits_of_agreement(by_label, by_model, [whose[trial] for trial in shares]),
    )


def _columns(arrays: tuple[Any, Any, Any]) -> Columns:
    first, second, third = (each.astype(float).tolist() for each in arrays)
    return first, second, third


def _worst(judged: Sequence[Judged], cases: Sequence[Case], progress: Progress) -> list[Mistake]:
    slips: list[tuple[Slip, int]] = []
    for done, case in enumerate(cases):
        progress(done / len(cases))
        slips += ((slip, case.trial) for slip in case.disagreements)
    return [
        Mistake(trial, slip, [each.keys[trial] for each in judged])
        for kind in ("missed", "false alarm")
        for slip, trial in heapq.nlargest(
            _WORST, (each for each in slips if each[0].kind == kind), lambda each: each[0].end_us - each[0].start_us
        )
    ]


def overview(
    material: Sequence[Reviewed],
    judged: Sequence[Judged],
    progress: Progress = no_progress,
    *,
    with_seen: bool,
    with_sweep: bool,
) -> Overview:
    """On the trials that every model scored. Those that a model has seen count only `with_seen`, or if all are."""
    shared = set.intersection(*({case.trial for case in each.cases if case.judged.any()} for each in judged))
    seen = shared & {case.trial for each in judged for case in each.cases if case.seen}
    if not (shown := shared if with_seen else shared - seen or shared):
        return Overview(0, 0)
    cases = [[case for case in each.cases if case.trial in shown] for each in judged]
    share = 0.6 / len(cases)
    return Overview(
        len(shared),
        len(seen),
        models=[_accuracy(own, part_of(progress, at * share, (at + 1) * share)) for at, own in enumerate(cases)],
        reviewed_s=sum(case.counted.duration_s for case in cases[0]),
        accepted=sum(each.accepted for each in material if each.trial.id in shown),
        simulated=material[0].trial.patient.simulated,
        sweep=summary.sweep(cases[0], THRESHOLDS, part_of(progress, 0.6, 0.9)) if with_sweep else [],
        worst=_worst(judged, cases[0], part_of(progress, 0.9, 1)),
    )


def question(workspace: Workspace, listed: Sequence[Listed], **arguments: Any) -> overviews.Question:
    """`arguments` are those of `run_overview`."""
    patient_id, keys = arguments["patient_id"], arguments["keys"]
    chosen = select(SettingRow.key, SettingRow.value).order_by(SettingRow.key)
    kinds = ("model:%", "threshold:%") if IN_USE in keys else [f"threshold:{key}:%" for key in keys]
    chosen = chosen.where(or_(*map(SettingRow.key.like, kinds)))
    with workspace.reading() as session:
        choices = [*map(tuple, session.execute(chosen))]
        versions = session.scalars(select(ModelRow.key).order_by(ModelRow.key)).all() if IN_USE in keys else ()
    shipped = [
        (each.scores_key, each.threshold) for each in model_versions.available(workspace, patient_id) if not each.number
    ]
    labels = [(each.label_set_id, each.version, each.patient_id) for each in listed]
    stamp = overviews.stamp_of(labels, choices, versions, shipped, settings.load(workspace).smoothing)
    return overviews.Question(overviews.ACCURACY, "Comparing the model with the labels", arguments, stamp)


def _with_scoring(
    workspace: Workspace, progress: Progress, material: list[Reviewed], keys: list[str], with_seen: bool
) -> Overview:
    def read(report: Progress) -> list[Judged]:
        return [
            model_accuracy.cases_for(workspace, material, key, part_of(report, at / len(keys), (at + 1) / len(keys)))
            for at, key in enumerate(keys)
        ]

    judged, problems, done = read(part_of(progress, 0, 0.15)), {}, 0.15
    if pairs := [*dict.fromkeys(pair for each in judged for pair in each.unscored)]:
        problems = trial_scores.run_scoring(workspace, part_of(progress, 0.15, 0.7), pairs)["problems"]
        judged, done = read(part_of(progress, 0.7, 0.75)), 0.75
    found = overview(material, judged, part_of(progress, done, 1), with_seen=with_seen, with_sweep=keys[0] != IN_USE)
    unscored = {trial for each in judged for trial, _ in each.unscored}
    return replace(found, unscored=len(unscored), problem=next(iter(problems.values()), ""))


def run_overview(
    workspace: Workspace,
    progress: Progress,
    patient_id: int | None,
    trial_id: int | None,
    keys: list[str],
    with_seen: bool,
) -> dict[str, Any]:
    """It scores what has no scores yet."""
    listed = ground_truth.listed_trials(workspace, patient_id, trial_id)
    asked = question(workspace, listed, patient_id=patient_id, trial_id=trial_id, keys=keys, with_seen=with_seen)

    def work() -> Overview:
        material = ground_truth.reviewed_trials(workspace, patient_id, trial_id)
        return _with_scoring(workspace, progress, material, keys, with_seen)

    return overviews.result_of(workspace, asked, FORM, work)
