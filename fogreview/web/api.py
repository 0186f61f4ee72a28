"""The routes under /api/v1, which `docs/api.md` describes."""

import base64
import datetime
from typing import Annotated, Any

from pydantic import Field, FiniteFloat

from fogreview import __version__
from fogreview.labels.spans import Kind, Origin, Span
from fogreview.web.endpoint import Input, route
from fogreview.workflows import jobs, labelling, responses, retraining, scoring, trials, viewing
from fogreview.workflows.workspace import Workspace

Key = Annotated[str, Field(min_length=1, max_length=64)]
Words = Annotated[str, Field(max_length=1_000)]
RowId = Annotated[int, Field(gt=0, lt=2**31)]


class TrialsQuery(Input):
    patient: RowId | None = None


class Rater(Input):
    rater: str


class Opening(Rater):
    label_set: int | None = None


class SpanInput(Input):
    id: Key
    kind: Kind
    start_us: int
    end_us: int
    type: Words = ""
    trigger: Words = ""
    note: Annotated[str, Field(max_length=100_000)] = ""
    author: Words = ""
    origin: Origin = "drawn"
    model: Words = ""


class EditInput(Input):
    key: Key
    base_version: int
    author: str
    action: Words = "edit"
    put: list[SpanInput] = Field(default_factory=list)
    remove: list[Key] = Field(default_factory=list)


class ScoresInput(Input):
    retry: bool = False


class FormQuery(Input):
    instrument: Key
    visit: Words


class AnswersInput(FormQuery):
    author: Words = ""
    answers: dict[int, FiniteFloat | None] = Field(default_factory=dict)
    date: datetime.date | None = None


def about(_: Workspace) -> dict[str, str]:
    return {"name": "FoG Review", "version": __version__}


def list_trials(workspace: Workspace, given: TrialsQuery) -> dict[str, Any]:
    shown = ("id", "patient", "simulated", "name", "visit", "date", "task", "medication", "duration_us", "status")
    return {
        "trials": [
            {**{key: getattr(trial, key) for key in shown}, "percent_time_frozen": trial.outcome.percent_time_frozen}
            for trial in trials.queue(workspace, given.patient)
        ]
    }


def next_trial(workspace: Workspace, trial_id: int) -> dict[str, int | None]:
    trial = trials.next_to_review(trials.queue(workspace), after=trial_id)
    return {"id": trial.id if trial else None}


def open_labels(workspace: Workspace, trial_id: int, given: Opening) -> labelling.Labels:
    return labelling.open_for(workspace, trial_id, given.rater, given.label_set)


def read_labels(workspace: Workspace, label_set_id: int, given: Rater) -> labelling.Labels:
    return labelling.read(workspace, label_set_id, given.rater)


def save_edit(workspace: Workspace, label_set_id: int, given: EditInput) -> dict[str, int]:
    put = [Span(**{**span.model_dump(), "author": span.author or given.author}) for span in given.put]
    edit = labelling.Edit(given.key, given.base_version, given.author, given.action, put, given.remove)
    return {"version": labelling.save(workspace, label_set_id, edit)}


def history(workspace: Workspace, label_set_id: int) -> dict[str, Any]:
    return {"edits": labelling.history(workspace, label_set_id)}


def scores(workspace: Workspace, trial_id: int, model: str, given: ScoresInput) -> dict[str, Any]:
    answer = scoring.request(workspace, trial_id, model, retry=given.retry)
    values = None if answer.scores is None else base64.b64encode(answer.scores.astype("<f4").tobytes()).decode()
    return {"state": answer.state, "progress": answer.progress, "reason": answer.reason, "values": values}


def retrain(workspace: Workspace, patient_id: int, given: Rater) -> jobs.Job:
    return retraining.start(workspace, patient_id, labelling.checked_rater(given.rater))


def trial_models(workspace: Workspace, trial_id: int) -> dict[str, Any]:
    patient_id = trials.by_id(workspace, trial_id).patient_id
    return {**scoring.models_for_trial(workspace, trial_id), "retraining": retraining.under_way(workspace, patient_id)}


def read_answers(workspace: Workspace, patient_id: int, given: FormQuery) -> dict[str, Any]:
    return responses.form(workspace, patient_id, given.visit, given.instrument)


def save_answers(workspace: Workspace, patient_id: int, given: AnswersInput) -> dict[str, Any]:
    dated = {"date": given.date} if "date" in given.model_fields_set else {}
    return responses.answer(workspace, patient_id, given.visit, given.instrument, given.answers, given.author, **dated)


ROUTES = [
    route("GET", "about", about),
    route("GET", "trials", list_trials, TrialsQuery),
    route("GET", "trials/{trial_id:int}", viewing.describe),
    route("GET", "trials/{trial_id:int}/next", next_trial),
    route("GET", "trials/{trial_id:int}/tiles/{level:int}/{index:int}", viewing.tile),
    route("GET", "trials/{trial_id:int}/spectrogram/{sensor:int}/{level:int}/{index:int}", viewing.spectrogram_tile),
    route("GET", "trials/{trial_id:int}/models", trial_models),
    route("POST", "trials/{trial_id:int}/scores/{model}", scores, ScoresInput),
    route("POST", "trials/{trial_id:int}/label-sets", open_labels, Opening),
    route("GET", "label-sets/{label_set_id:int}", read_labels, Rater),
    route("GET", "label-sets/{label_set_id:int}/edits", history),
    route("POST", "label-sets/{label_set_id:int}/edits", save_edit, EditInput),
    route("POST", "label-sets/{label_set_id:int}/ground-truth", labelling.use_as_truth),
    route("POST", "patients/{patient_id:int}/retrain", retrain, Rater),
    route("GET", "patients/{patient_id:int}/answers", read_answers, FormQuery),
    route("POST", "patients/{patient_id:int}/answers", save_answers, AnswersInput),
    route("GET", "jobs/{job_id:int}", jobs.by_id),
    route("POST", "jobs/{job_id:int}/cancel", jobs.cancel),
]
