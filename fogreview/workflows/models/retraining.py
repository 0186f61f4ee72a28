"""The retrain button, for one patient or, with `patient_id` None, for the whole workspace."""

import uuid
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from fogreview.detection.methods import DEFAULT_METHOD, method_named
from fogreview.detection.narrowing import saw_one_class
from fogreview.detection.protocol import Detector, Example, Progress, no_progress, part_of
from fogreview.detection.setups import Setup
from fogreview.errors import FogReviewError
from fogreview.evaluation import held_out, improvement
from fogreview.evaluation.improvement import Contender, Role
from fogreview.evaluation.no_loss import loses_nothing
from fogreview.store.tables import ModelRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.labelling import ground_truth
from fogreview.workflows.labelling.ground_truth import Reviewed, reviewed_trials
from fogreview.workflows.models import model_versions, retraining_words, trial_scores
from fogreview.workflows.recordings import patients, trials

SHORTEST_REVIEWED_S = 5
_MOST_ROUNDS = 3


def _material(workspace: Workspace, patient_id: int | None) -> list[Reviewed]:
    if patient_id is not None:
        with workspace.reading() as session:
            patients.row_by_id(session, patient_id)
    found = reviewed_trials(workspace, patient_id)
    if sum(each.counted.duration_s for each in found) < SHORTEST_REVIEWED_S:
        raise FogReviewError(
            f"A model learns from reviewed time only, and there is less than {SHORTEST_REVIEWED_S} s of it. "
            "Mark a trial, or the part you have done, as reviewed."
        )
    if patient_id is None and found[0].trial.patient.simulated:
        raise FogReviewError("Only simulated trials are reviewed. A model for the whole workspace needs real ones.")
    return found


def _contender(workspace: Workspace, model: model_versions.Model) -> Contender:
    return Contender(model.title, model_versions.detector(workspace, model), model.threshold)


def _starting_model(workspace: Workspace, patient_id: int | None, method: str) -> model_versions.Model:
    """Never an earlier version of the same model: each version learns from all the labels afresh.

    A patient starts from the workspace's model, and the workspace from the imported one that its own came from.
    Neither starts from a model of an outdated design.
    """
    shared = model_versions.active(workspace, None)
    if patient_id is None:
        imported = (m for m in model_versions.available(workspace, None) if m.origin == model_versions.IMPORTED)
        base = next((model for model in imported if model.title in (shared.title, shared.started_from)), None)
    else:
        base = shared
    is_usable = base and base.method == method and not model_versions.is_outdated(workspace, base)
    return model_versions.by_key(workspace, patient_id, base.key if base and is_usable else method)


def advice(workspace: Workspace, patient_id: int | None) -> str:
    """Empty unless the model in use is of an outdated design, or its threshold was chosen for earlier weights."""
    in_use = model_versions.active(workspace, patient_id)
    if in_use.key == DEFAULT_METHOD and in_use.tuned_for not in (None, in_use.scores_key):
        return (
            f"The threshold of {in_use.threshold:.2f} was chosen for an earlier version of this model. "
            f"On Model review, choose it again or go back to the model's own, {in_use.own_threshold:.2f}."
        )
    words = (
        f"{in_use.title} was made with an earlier FoG Review. Retraining would start from a better model. "
        "This one is kept, and you can go back to it."
    )
    return words * model_versions.is_outdated(workspace, in_use)


def _start(workspace: Workspace, patient_id: int | None, setup: Setup) -> Contender:
    """A published method starts afresh. The others build on the workspace's model, if that is of their kind."""
    if method_named(setup.method).variants:
        detector = setup.start()
        return Contender(setup.title, detector, detector.threshold)
    start = _contender(workspace, _starting_model(workspace, patient_id, setup.method))
    return replace(start, detector=setup.narrow(start.detector))


def _others(workspace: Workspace, own: Sequence[Reviewed], patient_ids: Sequence[int] | None) -> list[Example]:
    """The reviewed trials of these patients, or of everybody else. Simulated and real ones never mix."""
    patient = own[0].trial.patient
    return [
        each.example(workspace)
        for each in reviewed_trials(workspace)
        if each.trial.patient_id != patient.id
        and each.trial.patient.simulated == patient.simulated
        and (patient_ids is None or each.trial.patient_id in patient_ids)
    ]


def _trained(
    examples: Sequence[Example], start: Contender, setup: Setup, others: list[Example], progress: Progress
) -> tuple[Contender, list[Example], Detector]:
    """What the check starts from, whom it learns from too, and the model that has learnt from everything."""
    traits = method_named(setup.method)
    if count := len({example.patient for example in others}):
        start = replace(start, title=f"{start.title}, with {count} other patient{'s' * (count > 1)}")
    if others and traits.adapts:
        start = replace(start, detector=held_out.fit_if_possible(start.detector, others, part_of(progress, 0, 0.6)))
        others = []
    detector = held_out.fit(start.detector, [*others, *examples], part_of(progress, 0.6 * traits.adapts, 1))
    if saw_one_class(detector):
        raise FogReviewError(
            f"{traits.title} learns from both freezing and other reviewed time, and there is too little of one of "
            "them. Review more, or retrain the reference model, which can do without."
        )
    return start, others, detector


def _retrain(
    workspace: Workspace,
    progress: Progress,
    patient_id: int | None,
    setup: Setup,
    row: ModelRow,
    other_patients: Sequence[int],
    *,
    activate: bool,
) -> dict[str, Any]:
    traits, smoothing = method_named(setup.method), settings.load(workspace).smoothing
    material = _material(workspace, patient_id)
    examples = [each.example(workspace) for each in material]
    in_use = model_versions.active(workspace, patient_id)
    base = _starting_model(
        workspace, patient_id, DEFAULT_METHOD if method_named(in_use.method).needs_training else in_use.method
    )
    origin, is_damaged = _contender(workspace, base), False
    try:
        current = origin if in_use.key == base.key else _contender(workspace, in_use)
    except FogReviewError:
        current, is_damaged = origin, True  # retraining is the way out of a damaged model
    others = []
    if patient_id is not None and (other_patients or traits.adapts):
        others = _others(workspace, material, other_patients or None)
    start = _start(workspace, patient_id, setup)
    start, others, detector = _trained(examples, start, setup, others, part_of(progress, 0, 0.3))
    check = improvement.check(examples, start.detector, current, origin, smoothing, part_of(progress, 0.3, 1), others)

    chosen: Role = "new" if activate else check.best or "current"
    # Without a check, a published method has not shown that it works. A tuned model stays near its start.
    if check.after is None and not traits.variants and loses_nothing(detector, current, examples, smoothing):
        chosen = "new"
    if chosen != "new" and (is_damaged or in_use.key == base.key):
        chosen = "start" if is_damaged else "current"

    row.output, row.threshold, row.started_from = detector.output, detector.threshold, start.title
    row.trained_on, row.check = sorted(detector.trained_on), asdict(check)
    row.labels = [each.stamp for each in material if each.trial.content_hash in detector.trained_on]
    progress(1)
    titles: dict[Role, str] = {"start": base.title, "current": in_use.title, "new": "The new model"}
    if is_kept := chosen == "new" or row.origin != model_versions.AUTOMATIC:
        model_versions.keep(workspace, row, detector, activate=chosen == "new")
        titles["new"] = model_versions.by_key(workspace, patient_id, row.key).title
    if chosen == "start":
        model_versions.fall_back(workspace, patient_id, base.key)

    message = retraining_words.message(titles, chosen, check, is_kept=is_kept)
    if unread := len(material) - len(row.labels):
        message += f" {unread} of {len(material)} trials lack the sensors that it needs and were left out."
    details = retraining_words.details(titles, check)
    if check.after and (accepted := sum(each.accepted for each in material)):
        message += f" {accepted} of the episodes came from a model's suggestions, which favours that model."
    return {
        "activated": chosen == "new",
        **asdict(check),
        "labels": [each.stamp for each in material],
        "model": row.key if is_kept else None,
        "in_use": {"new": row.key, "start": base.key, "current": in_use.key}[chosen],
        "title": titles["new"],
        "threshold": row.threshold,
        "message": message,
        "details": details,
    }


def run_retraining(
    workspace: Workspace,
    progress: Progress = no_progress,
    *,
    patient_id: int | None,
    author: str,
    method: str,
    activate: bool = False,
    automatic: bool = False,
    for_review: bool = False,
    chosen_here: bool = False,
    other_patients: Sequence[int] = (),
    **choices: Any,
) -> dict[str, Any]:
    """Trains a new version, and puts in use the best of it, the one in use and the starting model.

    `choices` are the further fields of a `Setup`. `activate` puts the version in use whatever the check says.
    An `automatic` one is kept only if it takes over, and learns again if a trial was finished meanwhile.
    `for_review` scores the patient's trials at once, while this process still holds what it has read of them.
    `chosen_here` says that a comparison on these trials picked the method. `other_patients` are learnt from too.
    """
    origin = model_versions.AUTOMATIC if automatic else model_versions.RETRAINED
    before = model_versions.active(workspace, patient_id).key
    for _ in range(_MOST_ROUNDS if automatic else 1):
        row = ModelRow(key=uuid.uuid4().hex, patient_id=patient_id, method=method, origin=origin, author=author)
        result = _retrain(
            workspace, progress, patient_id, Setup(method, **choices), row, other_patients, activate=activate
        )
        if not (automatic and ground_truth.changed_since(workspace, patient_id, result["labels"])):
            break
    if for_review and patient_id is not None and method == DEFAULT_METHOD:
        trial_ids = [each.id for each in trial_scores.ranked_with(workspace, patient_id)]
        trial_scores.run_scoring(workspace, no_progress, trial_ids=trial_ids)
    if result["in_use"] != before:
        trials.score_in_background(workspace, [trial.id for trial in trials.queue(workspace, patient_id)])
    if chosen_here and result["after"]:
        result["message"] += " The method was chosen on these same trials, which flatters it."
    return result


def start(
    workspace: Workspace, patient_id: int | None, author: str, method: str = DEFAULT_METHOD, **further: Any
) -> job_queue.Job:
    """`further` goes to `run_retraining`."""
    model_versions.require_sight(workspace, patient_id)
    _material(workspace, patient_id)
    arguments = {
        "patient_id": patient_id,
        "author": author,
        "method": method_named(method).name,
        "for_review": True,
        **further,
    }
    return job_queue.submit(workspace, "retrain", str(patient_id), "Retraining", arguments)


def latest(workspace: Workspace, patient_id: int | None) -> job_queue.Job | None:
    return job_queue.latest(workspace, "retrain", str(patient_id))


def under_way(workspace: Workspace, patient_id: int | None) -> job_queue.Job | None:
    job = latest(workspace, patient_id)
    return job if job and not job.finished else None
