"""The models that can score a patient's trials, which of them is in use, and at what threshold.

A patient uses the model chosen for them, else the one chosen for the workspace, else the reference model.
Wherever a function takes `patient_id`, None stands for the workspace.
"""

import datetime
import shutil
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from sqlalchemy import delete, func, or_, select
from sqlalchemy.orm import Session

from fogreview.detection import cards
from fogreview.detection.methods import DEFAULT_METHOD, METHODS, Method, method_named
from fogreview.detection.protocol import Detector
from fogreview.errors import FogReviewError, NotFoundError
from fogreview.store import audit, blinding, files
from fogreview.store.tables import ModelRow, PatientRow, SettingRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles
from fogreview.workflows.recordings import patients

RETRAINED, AUTOMATIC, IMPORTED = "retrained", "automatic", "imported"
_AUTOMATIC_OFFERED = 2


@dataclass(frozen=True)
class Model:
    """A shipped method, whose `number` is 0, or a trained version.

    `threshold` is the one in force. If a person chose it, `tuned_on` holds the recordings that they looked at,
    and `tuned_for` names the scores that they saw: a shipped model's change with an upgrade.
    """

    key: str
    title: str
    method: str
    output: str
    own_threshold: float
    trained_on: frozenset[str]
    scores_key: str
    threshold: float
    tuned_on: frozenset[str] = frozenset()
    tuned_for: str | None = None
    patient_id: int | None = None
    number: int = 0
    origin: str = "shipped"
    started_from: str = ""
    labels: list[dict[str, int]] = field(default_factory=list)
    check: dict[str, Any] = field(default_factory=dict)
    author: str = ""
    created_at: datetime.datetime | None = None

    def caution(self, content_hash: str) -> str:
        """Why figures for this recording look better than they will on a new one; empty if they do not."""
        if content_hash in self.trained_on:
            return "This model was trained on this recording, so these figures flatter it."
        return "The threshold was chosen on this recording, which flatters these figures." * (
            content_hash in self.tuned_on
        )


def shipped(method: Method) -> Model:
    card = method.card
    # Scores on disk are named by the weights, so that a release with new weights does not show the old ones' scores.
    scores_key = f"{method.name}-{card.details.get('weights_sha256', '')[:12]}"
    return Model(
        method.name, method.title, method.name, card.output, card.threshold, card.trained_on, scores_key, card.threshold
    )


def _trained(row: ModelRow) -> Model:
    whose = "Imported" if row.origin == IMPORTED else "Workspace" if row.patient_id is None else "Patient"
    title = f"{whose} model {row.number}"
    return Model(
        key=row.key,
        title=title
        if row.method == DEFAULT_METHOD
        else f"{title} ({METHODS[row.method].title if row.method in METHODS else row.method})",
        method=row.method,
        output=row.output,
        own_threshold=row.threshold,
        trained_on=frozenset(row.trained_on),
        scores_key=row.key,
        threshold=row.threshold,
        patient_id=row.patient_id,
        number=row.number,
        origin=row.origin,
        started_from=row.started_from,
        labels=row.labels,
        check=row.check,
        author=row.author,
        created_at=row.created_at,
    )


def _choice(session: Session, what: str, patient_id: int | None) -> dict[str, Any] | None:
    rows = (session.get(SettingRow, f"{what}:{owner}") for owner in (patient_id, None))
    return next((row.value for row in rows if row), None)


def available(workspace: Workspace, patient_id: int | None) -> list[Model]:
    """The patient's own versions, then the workspace's, newest first, then the methods that need no training.

    A blinded rater gets no version that learnt from a withheld trial, and no threshold that was chosen on one.
    """
    query = select(ModelRow).where(or_(ModelRow.patient_id.is_(None), ModelRow.patient_id == patient_id))
    with workspace.reading() as session:
        withheld = blinding.withheld_recordings(session)
        rows = [row for row in session.scalars(query) if not withheld or withheld.isdisjoint(row.trained_on)]
        rows.sort(key=lambda row: (row.patient_id is None, -row.number))
        found = [*map(_trained, rows), *(shipped(m) for m in METHODS.values() if not m.needs_training)]
        chosen = [_choice(session, f"threshold:{model.key}", patient_id) for model in found]
    return [
        replace(
            model,
            threshold=choice["value"],
            tuned_on=frozenset(choice["tuned_on"]),
            tuned_for=choice.get("tuned_for", ""),
        )
        if choice and withheld.isdisjoint(choice["tuned_on"])
        else model
        for model, choice in zip(found, chosen, strict=True)
    ]


def by_key(workspace: Workspace, patient_id: int | None, key: str) -> Model:
    model = next((model for model in available(workspace, patient_id) if model.key == key), None)
    if model is None:
        raise NotFoundError("This patient has no such model.")
    return model


def _in_line(workspace: Workspace, patient_id: int | None) -> list[str]:
    with workspace.reading() as session:
        chosen = [_choice(session, "model", owner) for owner in (patient_id, None)]
    return [*(choice["key"] for choice in chosen if choice), DEFAULT_METHOD]


def _active_among(models: Iterable[Model], workspace: Workspace, patient_id: int | None) -> Model:
    seen = {model.key: model for model in models}
    return next(seen[key] for key in _in_line(workspace, patient_id) if key in seen)


def active(workspace: Workspace, patient_id: int | None) -> Model:
    """For a blinded rater, the next in line if that model is withheld."""
    return _active_among(available(workspace, patient_id), workspace, patient_id)


def require_sight(workspace: Workspace, patient_id: int | None) -> None:
    """Before a model is retrained or passed on, which must not happen to a stand-in for a withheld one."""
    roles.require_unblinded(workspace, patient_id)
    if roles.withheld_models(workspace).intersection(_in_line(workspace, patient_id)):
        roles.require_unblinded(workspace)


def offered(workspace: Workspace, patient_id: int | None) -> list[Model]:
    """For lists to choose from. Of the versions that come by themselves with every trial, only the newest few."""
    found = available(workspace, patient_id)
    in_use = _active_among(found, workspace, patient_id).key
    earlier = [model.key for model in found if model.origin == AUTOMATIC][_AUTOMATIC_OFFERED:]
    return [model for model in found if model.key == in_use or model.key not in earlier]


def detector(workspace: Workspace, model: Model) -> Detector:
    method = method_named(model.method)
    return method.load(files.model_folder(workspace, model.key)) if model.number else method.shipped()


def is_outdated(workspace: Workspace, model: Model) -> bool:
    """Of the design of release 0.2.0. A model whose card is damaged is not called so."""
    try:
        return bool(model.number) and cards.is_outdated(cards.read(files.model_folder(workspace, model.key)))
    except FogReviewError:
        return False


def record(session: Session, patient_id: int | None, action: str) -> None:
    patient = session.get(PatientRow, patient_id) if patient_id else None
    audit.record(session, "change", action, patient.code if patient else "the whole workspace")


def activate_in(session: Session, patient_id: int | None, key: str) -> None:
    session.merge(SettingRow(key=f"model:{patient_id}", value={"key": key}))


def keep(workspace: Workspace, row: ModelRow, detector: Detector, *, activate: bool) -> None:
    """Stores a new version, and gives it its number."""
    folder = files.model_folder(workspace, row.key)
    try:
        detector.save(folder)
        files.flush_folder(folder)
        with workspace.writing() as session:
            if row.patient_id is not None:
                patients.row_by_id(session, row.patient_id)
            row.number = 1 + (
                session.scalar(select(func.max(ModelRow.number)).filter_by(patient_id=row.patient_id)) or 0
            )
            session.add(row)
            made = "imported" if row.origin == IMPORTED else "trained"
            record(session, row.patient_id, f"{made} model {row.number}{', and put it in use' * activate}")
            if activate:
                activate_in(session, row.patient_id, row.key)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise


def activate(workspace: Workspace, patient_id: int | None, key: str) -> None:
    """Also the way to roll back: no version is ever removed."""
    title = by_key(workspace, patient_id, key).title
    with workspace.writing() as session:
        activate_in(session, patient_id, key)
        record(session, patient_id, f"put {title} in use")


def fall_back(workspace: Workspace, patient_id: int | None, key: str) -> None:
    """Like `activate`, but a patient who goes back to the workspace's model follows its later versions too."""
    if patient_id is None or active(workspace, None).key != key:
        return activate(workspace, patient_id, key)
    with workspace.writing() as session:
        session.execute(delete(SettingRow).where(SettingRow.key == f"model:{patient_id}"))
        return record(session, patient_id, "went back to the workspace's model")


def set_threshold(
    workspace: Workspace, patient_id: int | None, key: str, threshold: float | None, tuned_on: Iterable[str] = ()
) -> None:
    """None goes back to the model's own, which is always kept."""
    if threshold is not None and not 0 < threshold < 1:
        raise FogReviewError(f"A threshold lies between 0 and 1, not at {threshold:g}.")
    model = by_key(workspace, patient_id, key)
    name = f"threshold:{model.key}:{patient_id}"
    with workspace.writing() as session:
        record(session, patient_id, f"set the threshold of {model.title} to {threshold or model.own_threshold:.2f}")
        session.execute(delete(SettingRow).where(SettingRow.key == name))
        if threshold is not None:
            choice = {"value": threshold, "tuned_on": sorted(tuned_on), "tuned_for": model.scores_key}
            session.add(SettingRow(key=name, value=choice))
