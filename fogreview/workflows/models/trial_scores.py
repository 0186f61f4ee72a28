"""A model's scores for stored trials. They are worked out once, as a job, and kept beside the signals."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from sqlalchemy import select

from fogreview.detection import suggestions
from fogreview.detection.methods import DEFAULT_METHOD, method_named
from fogreview.detection.protocol import Progress, Scores, no_progress, tracks_of
from fogreview.errors import FogReviewError
from fogreview.signals.intervals import US_PER_S, Intervals
from fogreview.store import files
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.jobs.parallel import item_progress, spread
from fogreview.workflows.models import model_versions
from fogreview.workflows.recordings import trials

# A trial's id and a model's key.
Pair = tuple[int, str]
# Suggestions are ranked within at most so much of a patient's other recordings.
_RANKED_WITHIN_US = 2 * 3600 * US_PER_S


@dataclass(frozen=True)
class Scoring:
    """`scores` is None until `state` is "done". `lanes` has further values for each step, by their title.

    `worth_a_look` is the time of both tiers of suggestion.
    """

    state: str
    progress: float = 0.0
    reason: str = ""
    scores: Scores | None = None
    lanes: dict[str, Scores] = field(default_factory=dict)
    worth_a_look: Intervals = field(default_factory=Intervals)


def _trial_and_model(workspace: Workspace, trial_id: int, key: str) -> tuple[TrialRow, model_versions.Model]:
    with workspace.reading() as session:
        row = trials.row_by_id(session, trial_id)
    return row, model_versions.by_key(workspace, row.patient_id, key)


def stored_tracks(
    workspace: Workspace, row: TrialRow, model: model_versions.Model
) -> tuple[Scores, dict[str, Scores]] | None:
    """The scores, and by name whatever else the method says of each step. None unless all of it is there."""
    keys = {name: f"{model.scores_key}-{name}" for name in method_named(model.method).tracks}
    scores = files.read_scores(workspace, row.folder, model.scores_key)
    read = {name: files.read_scores(workspace, row.folder, key) for name, key in keys.items()}
    tracks = {name: values for name, values in read.items() if values is not None}
    return None if scores is None or len(tracks) < len(keys) else (scores, tracks)


def scores_for(workspace: Workspace, trial_id: int, key: str, progress: Progress = no_progress) -> Scores:
    """Works them out here and now if need be."""
    row, model = _trial_and_model(workspace, trial_id, key)
    if stored := stored_tracks(workspace, row, model):
        return stored[0]
    scores, tracks = tracks_of(model_versions.detector(workspace, model), trials.recording_of(workspace, row), progress)
    for name, values in tracks.items():
        files.write_scores(workspace, row.folder, f"{model.scores_key}-{name}", values)
    files.write_scores(workspace, row.folder, model.scores_key, scores)
    return scores


def ranked_with(workspace: Workspace, patient_id: int) -> list[TrialRow]:
    """The patient's trials among which possible suggestions are ranked: in the order imported, as many as fit."""
    query = select(TrialRow).where(TrialRow.patient_id == patient_id, TrialRow.format != trials.VIDEO_ONLY)
    chosen, total_us = [], 0
    with workspace.reading() as session:
        for row in session.scalars(query.order_by(TrialRow.id)):
            if total_us + row.duration_us <= _RANKED_WITHIN_US:
                chosen.append(row)
                total_us += row.duration_us
    return chosen


def _worth_a_look(workspace: Workspace, row: TrialRow, model: model_versions.Model, scores: Scores) -> Intervals:
    others = (each for each in ranked_with(workspace, row.patient_id) if each.id != row.id)
    stored = (files.read_scores(workspace, each.folder, model.scores_key) for each in others)
    level = suggestions.possible_level([scores, *(each for each in stored if each is not None)], model.threshold)
    found = suggestions.suggest(scores, row.duration_us, model.threshold, settings.load(workspace).smoothing, level)
    return found.likely | found.possible


def _problem_in_scoring(workspace: Workspace, pair: Pair) -> str:
    try:
        scores_for(workspace, *pair, item_progress())
    except FogReviewError as error:
        return str(error)
    return ""


def _with_models_in_use(workspace: Workspace, trial_ids: Sequence[int]) -> list[Pair]:
    """Trials that have been deleted meanwhile are left out."""
    with workspace.reading() as session:
        owners = session.execute(select(TrialRow.id, TrialRow.patient_id).where(TrialRow.id.in_(trial_ids))).all()
    in_use = {patient_id: model_versions.active(workspace, patient_id).key for patient_id in {row[1] for row in owners}}
    return [(trial_id, in_use[patient_id]) for trial_id, patient_id in sorted(map(tuple, owners))]


def run_scoring(
    workspace: Workspace, progress: Progress, pairs: Sequence[Pair] = (), trial_ids: Sequence[int] = ()
) -> dict[str, Any]:
    """`trial_ids` are scored by their patients' models. A trial that cannot be scored is reported; the rest go on."""
    pairs = [*pairs, *_with_models_in_use(workspace, trial_ids)]
    problems = zip(pairs, spread(partial(_problem_in_scoring, workspace), pairs, progress), strict=True)
    return {"problems": {f"{trial_id}/{key}": problem for (trial_id, key), problem in problems if problem}}


def _subject(pairs: Sequence[Pair]) -> str:
    return hashlib.sha256(repr(sorted(pairs)).encode()).hexdigest()


def start(workspace: Workspace, pairs: Sequence[Pair]) -> job_queue.Job:
    """Scores change nothing that a person made, so anyone who may look may ask for them."""
    return job_queue.submit(workspace.on_behalf(), "score", _subject(pairs), "Scoring", {"pairs": list(pairs)})


def request(workspace: Workspace, trial_id: int, key: str, *, retry: bool) -> Scoring:
    """The scores if they are there; otherwise starts the job, or tells how it is going. A failed one needs `retry`."""
    row, model = _trial_and_model(workspace, trial_id, key)
    # The others come first, so that the ranking is settled once this trial's scores are there. Slow methods go without.
    others = ranked_with(workspace, row.patient_id) if model.method == DEFAULT_METHOD else []
    pairs = [*((each.id, key) for each in others if each.id != trial_id), (trial_id, key)]
    job = job_queue.latest(workspace, "score", _subject(pairs))
    if stored := stored_tracks(workspace, row, model):
        lanes = {title: stored[1][name] for name, title in method_named(model.method).tracks.items() if title}
        return Scoring(
            "done", 1.0, scores=stored[0], lanes=lanes, worth_a_look=_worth_a_look(workspace, row, model, stored[0])
        )
    problem = job and (job.reason or job.result.get("problems", {}).get(f"{trial_id}/{key}"))
    if problem and not retry:
        return Scoring("failed", reason=problem)
    if job is None or retry or job.finished:
        job = start(workspace, pairs)
    return Scoring(job.state, job.progress)


def models_for_trial(workspace: Workspace, trial_id: int) -> dict[str, Any]:
    """What the timeline offers to overlay."""
    with workspace.reading() as session:
        row = trials.row_by_id(session, trial_id)
    offered = [
        {
            "key": model.key,
            "title": model.title,
            "output": model.output,
            "threshold": model.threshold,
            "caution": model.caution(row.content_hash),
        }
        for model in model_versions.offered(workspace, row.patient_id)
    ]
    return {"active": model_versions.active(workspace, row.patient_id).key, "models": offered}
