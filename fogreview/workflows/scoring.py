"""A model's scores for stored trials. They are worked out once, as a job, and kept beside the signals."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from fogreview.detection.protocol import Progress, Scores, no_progress
from fogreview.errors import NotFoundError
from fogreview.store import files
from fogreview.store.workspace import Workspace
from fogreview.workflows import jobs, models, trials

TRAINED_ON_CAUTION = "This model was trained on this recording, so these figures flatter it."


@dataclass(frozen=True)
class Scoring:
    """`scores` is None until `state` is "done"."""

    state: str
    progress: float = 0.0
    reason: str = ""
    scores: Scores | None = None


def scores_for(workspace: Workspace, trial_id: int, key: str, progress: Progress = no_progress) -> Scores:
    """Works them out here and now if need be."""
    with workspace.reading() as session:
        row = trials.row_by_id(session, trial_id)
    scores = files.read_scores(workspace, row.folder, key)
    if scores is None:
        scores = models.detector(workspace, key).score(trials.recording_of(workspace, row), progress)
        files.write_scores(workspace, row.folder, key, scores)
    return scores


def run_scoring(workspace: Workspace, progress: Progress, trial_id: int, model: str) -> dict[str, Any]:
    scores_for(workspace, trial_id, model, progress)
    return {}


def _submit(workspace: Workspace, trial_id: int, key: str, priority: int) -> jobs.Job:
    arguments = {"trial_id": trial_id, "model": key}
    return jobs.submit(workspace, "score", f"{trial_id}/{key}", "Scoring a trial", arguments, priority)


def score_in_background(workspace: Workspace, trial_ids: Iterable[int]) -> None:
    for trial_id in trial_ids:
        key = models.active(workspace, trials.by_id(workspace, trial_id).patient_id).key
        _submit(workspace, trial_id, key, jobs.BACKGROUND)


def request(workspace: Workspace, trial_id: int, key: str, *, retry: bool) -> Scoring:
    """The scores if they are there; otherwise starts the job, or tells how it is going. A failed one needs `retry`."""
    with workspace.reading() as session:
        row = trials.row_by_id(session, trial_id)
    if key not in {model.key for model in models.available(workspace, row.patient_id)}:
        raise NotFoundError("This patient has no such model.")
    job = jobs.latest(workspace, "score", f"{trial_id}/{key}")
    if (scores := files.read_scores(workspace, row.folder, key)) is not None:
        return Scoring("done", 1.0, scores=scores)
    if retry or job is None or job.state == "done":
        job = _submit(workspace, trial_id, key, jobs.WAITED_FOR)
    return Scoring(job.state, job.progress, job.reason)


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
            "caution": TRAINED_ON_CAUTION if row.content_hash in model.trained_on else "",
        }
        for model in models.available(workspace, row.patient_id)
    ]
    return {"active": models.active(workspace, row.patient_id).key, "models": offered}
