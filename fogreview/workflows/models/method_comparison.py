"""Ranks methods on the same folds of the same trials, and puts the chosen one to use."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from statistics import median
from typing import Any

from sqlalchemy import select

from fogreview.detection.decision import Smoothing
from fogreview.detection.methods import method_named
from fogreview.detection.protocol import Progress, no_progress, part_of
from fogreview.detection.setups import Setup
from fogreview.errors import FogReviewError
from fogreview.evaluation import figure_intervals, jackknife, onsets, summary
from fogreview.evaluation.cases import Case
from fogreview.signals.channel import Channel
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.jobs import job_queue, saved_results
from fogreview.workflows.labelling.ground_truth import Reviewed, listed_trials, reviewed_trials
from fogreview.workflows.models import folds, parameter_search, retraining
from fogreview.workflows.models.folds import Outcome, Task

TITLE = "Comparing methods"
MOST_FOLDS = 5
_IDS_PER_STATEMENT = 5_000


@dataclass(frozen=True)
class Request:
    """`setups` are `Setup`s as dictionaries. `tuning_s` is the time that each method's search may take."""

    patient_ids: list[int]
    setups: list[dict[str, Any]]
    split: str
    sensors: Sequence[str] = ()
    most_folds: int = MOST_FOLDS
    tuning_s: float = 0
    importance: bool = False
    author: str = ""


@dataclass(frozen=True)
class _Run:
    setup: Setup
    tasks: list[Task]
    outcomes: list[Outcome]
    tried: int | None

    def cases(self, smoothing: Smoothing) -> list[Case]:
        return folds.cases_of([task.fold for task in self.tasks], self.outcomes, smoothing)


def _sensors_in(trials: Iterable[list[dict[str, Any]]]) -> list[str]:
    found = (Channel(**channel) for channels in trials for channel in channels)
    return list(dict.fromkeys(channel.sensor_name for channel in found if channel.kind != "other"))


def sensors_of(material: Sequence[Reviewed]) -> list[str]:
    return _sensors_in(each.trial.channels for each in material)


def sensors_of_trials(workspace: Workspace, trial_ids: Sequence[int]) -> list[str]:
    with workspace.reading() as session:
        parts = (trial_ids[at : at + _IDS_PER_STATEMENT] for at in range(0, len(trial_ids), _IDS_PER_STATEMENT))
        query = select(TrialRow.channels).order_by(TrialRow.id)
        return _sensors_in(each for ids in parts for each in session.scalars(query.where(TrialRow.id.in_(ids))))


def material_of(workspace: Workspace, patient_ids: Sequence[int]) -> list[Reviewed]:
    return [each for patient_id in dict.fromkeys(patient_ids) for each in reviewed_trials(workspace, patient_id)]


def _checked(workspace: Workspace, request: Request) -> tuple[list[Reviewed], list[Setup]]:
    material = material_of(workspace, request.patient_ids)
    if not material:
        raise FogReviewError("None of these patients has reviewed time. Review a trial, or choose other patients.")
    if len({each.trial.patient.simulated for each in material}) > 1:
        raise FogReviewError("Simulated and real patients are never compared together. Choose one kind.")
    if not any(each.episodes & each.counted for each in material):
        raise FogReviewError("No freezing is labelled for these patients, so the methods cannot be ranked.")
    if not request.setups:
        raise FogReviewError("Choose at least one method.")
    if unknown := [name for name in request.sensors if name not in sensors_of(material)]:
        raise FogReviewError(f"These trials have no “{unknown[0]}”. They have: {', '.join(sensors_of(material))}.")
    if request.tuning_s > 0 and not parameter_search.is_available():
        raise FogReviewError(parameter_search.NEEDS_OPTUNA)
    return material, [replace(Setup(**each), sensors=list(request.sensors)) for each in request.setups]


def _usual_options(run: _Run, patient: str) -> dict[str, Any]:
    """Those that this patient's folds ended up with most often."""
    own = [task for task in run.tasks if any(piece.patient == patient for piece in task.fold.test)]
    options: dict[str, Any] = json.loads(Counter(json.dumps(task.setup.options) for task in own).most_common(1)[0][0])
    return options


def _entry(run: _Run, cases: Sequence[Case], ids: Mapping[str, int]) -> dict[str, Any]:
    from fogreview.evaluation import importance

    causal = method_named(run.setup.method).causal
    return {
        "setup": asdict(run.setup),
        "title": run.setup.title,
        "causal": causal,
        "figures": {**asdict(summary.figures(cases)), **(onsets.figures(cases) if causal else {})},
        "intervals": figure_intervals.of_figures(cases) | (figure_intervals.of_onsets(cases) if causal else {}),
        "interval_method": jackknife.METHOD,
        "training_s": median(outcome.training_s for outcome in run.outcomes if outcome.scores),
        "patients": {
            str(ids[code]): {**asdict(summary.figures(own)), "options": _usual_options(run, code)}
            for code, own in summary.by_patient(cases).items()
        },
        "tried": run.tried,
        "importance": importance.averaged([outcome.importance for outcome in run.outcomes]),
        "notes": folds.remarks(run.outcomes, from_nothing=run.tasks[0].from_nothing),
    }


def _on_equal_terms(scored: Sequence[list[Case]]) -> list[list[Case]]:
    """The time that every method scored. A step that one of them has no score for counts for none."""
    keyed = [{(case.trial, case.counted): case for case in cases} for cases in scored]
    equal: list[list[Case]] = [[] for _ in scored]
    for key in (key for key in keyed[0] if all(key in each for each in keyed)):
        holes = sum(0 * each[key].scores for each in keyed)
        for cases, each in zip(equal, keyed, strict=True):
            cases.append(replace(each[key], scores=each[key].scores + holes))
    return equal


def run_comparison(workspace: Workspace, progress: Progress = no_progress, **given: Any) -> dict[str, Any]:
    """`given` are the fields of a `Request`. The entries are in order of F1, the best first."""
    request, smoothing = Request(**given), settings.load(workspace).smoothing
    material, setups = _checked(workspace, request)
    planned, left_out = folds.plan(folds.pieces_of(material), request.split, request.most_folds)
    tuning_share, searches = 0.6 * (request.tuning_s > 0), []
    for done, setup in enumerate(setups):
        setup.start(from_nothing=True)  # a bad parameter stops the comparison before any training
        tasks = [Task(setup, fold, folds.has_seen(setup, material), request.importance) for fold in planned]
        report = part_of(progress, *(tuning_share * n / len(setups) for n in (done, done + 1)))
        searches.append(
            parameter_search.tune(workspace, tasks, request.tuning_s, smoothing, report)
            if tuning_share
            else parameter_search.Tuned(tasks)
        )
    everything = [task for search in searches for task in search.tasks]
    outcomes = iter(folds.run_tasks(workspace, everything, part_of(progress, tuning_share, 1)))
    runs = [_Run(s, t.tasks, [next(outcomes) for _ in planned], t.tried) for s, t in zip(setups, searches, strict=True)]

    failed = {run.setup.title: run.outcomes[0].problem for run in runs if not run.cases(smoothing)}
    if not (runs := [run for run in runs if run.setup.title not in failed]):
        raise FogReviewError(f"No method could be judged. {next(iter(failed.values()))}")
    equal = _on_equal_terms([run.cases(smoothing) for run in runs])
    if not equal[0]:
        raise FogReviewError("These methods have no trial in common that they can all read. Compare fewer at a time.")
    ids = {each.trial.patient.code: each.trial.patient_id for each in material}
    entries = [_entry(run, cases, ids) for run, cases in zip(runs, equal, strict=True)]
    judged = {case.trial for case in equal[0]}
    return {
        "entries": sorted(entries, key=lambda entry: -(entry["figures"]["f1"] or 0)),
        "failed": failed,
        "folds": len(planned),
        "trials": len(judged),
        "unread_trials": len({piece.trial_id for fold in planned for piece in fold.test} - judged),
        "patient_ids": sorted({ids[case.patient] for case in equal[0]}),
        "left_out_ids": [ids[code] for code in left_out],
        "simulated": material[0].trial.patient.simulated,
        "accepted": sum(each.accepted for each in material if each.trial.id in judged),
        "labels": [each.stamp for each in material],
    }


def start(workspace: Workspace, request: Request) -> job_queue.Job:
    folds.plan(folds.pieces_of(_checked(workspace, request)[0]), request.split, request.most_folds)
    return saved_results.submit(workspace, saved_results.COMPARISON, TITLE, asdict(request))


def labels_changed(workspace: Workspace, board: saved_results.Saved) -> bool:
    place = {patient_id: at for at, patient_id in enumerate(dict.fromkeys(board.arguments["patient_ids"]))}
    listed = listed_trials(workspace, only_real=False)
    theirs = sorted((each for each in listed if each.patient_id in place), key=lambda each: place[each.patient_id])
    return bool([each.stamp for each in theirs] != board.result["labels"])


def adopt(workspace: Workspace, board: saved_results.Saved, rank: int, patient_id: int, author: str) -> job_queue.Job:
    """Trains the entry at this place on all of the patient's labels, and puts it in use.

    If it was judged on what it learnt from other patients, it learns from them too.
    """
    entry = board.result["entries"][rank]
    if str(patient_id) not in entry["patients"]:
        raise FogReviewError("This patient was not part of this comparison. Compare the methods again with them.")
    setup = replace(Setup(**entry["setup"]), options=entry["patients"][str(patient_id)]["options"])
    others = [each for each in board.arguments["patient_ids"] if each != patient_id]
    return retraining.start(
        workspace,
        patient_id,
        author,
        **asdict(setup),
        activate=True,
        chosen_here=True,
        other_patients=others if board.arguments["split"] == "by-patient" else [],
    )
