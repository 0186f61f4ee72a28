"""A model's scores for stored trials. They are worked out once, as a job, and kept beside the signals."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from fogreview.detection.protocol import Progress, Scores, no_progress, part_of
from fogreview.errors import FogReviewError
from fogreview.store import files
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import jobs, models, trials

# A trial's id and a model's key.
Pair = tuple[int, str]


@dataclass(frozen=True)
class Scoring:
    """`scores` is None until `state` is "done"."""

    state: str
    progress: float = 0.0
    reason: str = ""
    scores: Scores | None = None


def _trial_and_model(workspace: Workspace, trial_id: int, key: str) -> tuple[TrialRow, models.Model]:
    with workspace.reading() as session:
        row = trials.row_by_id(session, trial_id)
    return row, models.by_key(workspace, row.patient_id, key)


def scores_for(workspace: Workspace, trial_id: int, key: str, progress: Progress = no_progress) -> Scores:
    """Works them out here and now if need be."""
    row, model = _trial_and_model(workspace, trial_id, key)
    scores = files.read_scores(workspace, row.folder, model.scores_key)
    if scores is None:
        scores = models.detector(workspace, model).score(trials.recording_of(workspace, row), progress)
        files.write_scores(workspace, row.folder, model.scores_key, scores)
    return scores


def run_scoring(workspace: Workspace, progress: Progress, pairs: list[Pair]) -> dict[str, Any]:
    """A trial that cannot be scored is reported, and the rest go on."""
    problems = {}
    for done, (trial_id, key) in enumerate(pairs):
        try:
            scores_for(workspace, trial_id, key, part_of(progress, done / len(pairs), (done + 1) / len(pairs)))
        except FogReviewError as error:
            problems[f"{trial_id}/{key}"] = str(error)
    return {"problems": problems}


def _subject(pairs: Sequence[Pair]) -> str:
    return hashlib.sha256(repr(sorted(pairs)).encode()).hexdigest()


def start(workspace: Workspace, pairs: Sequence[Pair], priority: int = jobs.WAITED_FOR) -> jobs.Job:
    return jobs.submit(workspace, "score", _subject(pairs), "Scoring", {"pairs": list(pairs)}, priority)


def score_in_background(workspace: Workspace, trial_ids: Iterable[int]) -> None:
    """With the model that is in use for each trial's patient."""
    owners = [(each, trials.by_id(workspace, each).patient_id) for each in trial_ids]
    in_use = {patient_id: models.active(workspace, patient_id).key for patient_id in {owner for _, owner in owners}}
    pairs = [(each, in_use[patient_id]) for each, patient_id in owners]
    if pairs:
        start(workspace, pairs, jobs.BACKGROUND)


def request(workspace: Workspace, trial_id: int, key: str, *, retry: bool) -> Scoring:
    """The scores if they are there; otherwise starts the job, or tells how it is going. A failed one needs `retry`."""
    row, model = _trial_and_model(workspace, trial_id, key)
    job = jobs.latest(workspace, "score", _subject([(trial_id, key)]))
    if (scores := files.read_scores(workspace, row.folder, model.scores_key)) is not None:
        return Scoring("done", 1.0, scores=scores)
    problem = job and (job.reason or job.result.get("problems", {}).get(f"{trial_id}/{key}"))
    if problem and not retry:
        return Scoring("failed", reason=problem)
    if job is None or retry or job.finished:
        job = start(workspace, [(trial_id, key)])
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
        for model in models.available(workspace, row.patient_id)
    ]
    return {"active": models.active(workspace, row.patient_id).key, "models": offered}
