"""Deletes trials and patients for good, with their files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from sqlalchemy import delete, func, or_, select

from fogreview import held_files
from fogreview.store import audit, blinding, files
from fogreview.store.safekeeping import erasure, inventory
from fogreview.store.tables import AuditRow, LabelSetRow, ModelRow, PatientRow, SpanRow, TrialRow, UploadRow, VideoRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles
from fogreview.workflows.recordings import traces


@dataclass(frozen=True)
class Loss:
    """What a deletion would take, to show before it is confirmed."""

    trials: int
    episodes: int


def trial_ids_of(workspace: Workspace, patient_ids: Sequence[int]) -> list[int]:
    with workspace.reading() as session:
        return list(session.scalars(select(TrialRow.id).where(TrialRow.patient_id.in_(patient_ids))))


def loss(workspace: Workspace, trial_ids: Sequence[int]) -> Loss:
    query = select(func.count()).select_from(SpanRow).join(LabelSetRow)
    with workspace.reading() as session:
        query = query.where(LabelSetRow.trial_id.not_in(blinding.withheld_trials(session)))
        episodes = session.scalar(query.where(LabelSetRow.trial_id.in_(trial_ids), SpanRow.kind == "episode"))
    return Loss(len(trial_ids), episodes or 0)


def drop_unused_uploads(workspace: Workspace, hashes: Sequence[str]) -> None:
    with workspace.reading() as session:
        used = set(session.scalars(select(UploadRow.sha256).where(UploadRow.sha256.in_(hashes))))
    held_files.discard(*(files.upload_path(workspace, sha256) for sha256 in set(hashes) - used))


def what_stays(workspace: Workspace, trial_ids: Sequence[int]) -> list[str]:
    """Where these trials can still be read after their deletion, in sentences to show before it is confirmed."""
    own = select(UploadRow.sha256).where(UploadRow.trial_id.in_(trial_ids))
    others = select(UploadRow.sha256).where(UploadRow.sha256.in_(own), UploadRow.trial_id.not_in(trial_ids))
    with workspace.reading() as session:
        is_shared = session.scalar(others.limit(1)) is not None
    aside = sorted(map(Path.as_posix, workspace.folder.glob(f"{inventory.KEPT_ASIDE}*")))
    return [
        "Backups made until now keep it all, and the audit trail keeps the code and the recordings' names.",
        *["An uploaded file that also holds other trials stays until the last of them is deleted."] * is_shared,
        *(f"So may the workspace that was kept aside in {folder}, until you delete that folder." for folder in aside),
    ]


def _delete(workspace: Workspace, trial_ids: Sequence[int], patient_ids: Sequence[int]) -> list[str]:
    """Rows go first, all at once: a crash then leaves files that are noted for erasure, never half a patient."""
    roles.require(workspace, "administrator")
    is_chosen = or_(TrialRow.id.in_(trial_ids), TrialRow.patient_id.in_(patient_ids))
    chosen = select(TrialRow.id).where(is_chosen)
    with workspace.writing() as session:
        stored = session.connection().execution_options(unmasked=True)  # for the rest of this transaction
        about = select(PatientRow.code, TrialRow.name, TrialRow.folder).join_from(TrialRow, PatientRow)
        trials = stored.execute(about.where(is_chosen).order_by(TrialRow.id)).all()
        codes = stored.scalars(select(PatientRow.code).where(PatientRow.id.in_(patient_ids))).all()
        if not trials and not codes:
            return []
        owned = {
            "videos": select(VideoRow.key).where(VideoRow.trial_id.in_(chosen)),
            "uploads": select(UploadRow.sha256).where(UploadRow.trial_id.in_(chosen)),
            "models": select(ModelRow.key).where(ModelRow.patient_id.in_(patient_ids)),
        }
        paths = [f"{folder}/{name}" for folder, query in owned.items() for name in stored.scalars(query)]
        erasure.note(session, [*paths, *(f"trials/{trial.folder}" for trial in trials)])
        for trial in trials:
            audit.record(session, "deletion", traces.TRIAL_DELETED, f"{trial.code}, {trial.name}")
        for code in codes:
            audit.record(session, "deletion", traces.PATIENT_DELETED, code)
        stored.execute(delete(TrialRow).where(is_chosen))
        stored.execute(delete(PatientRow).where(PatientRow.id.in_(patient_ids)))
        traces.forget(session, {*codes, *(trial.name for trial in trials)})
    return erasure.finish(workspace)


def delete_trials(workspace: Workspace, trial_ids: Sequence[int]) -> list[str]:
    """Returns what could not be taken off the disk yet."""
    return _delete(workspace, trial_ids, ())


def delete_patients(workspace: Workspace, patient_ids: Sequence[int]) -> list[str]:
    """Returns what could not be taken off the disk yet."""
    return _delete(workspace, (), patient_ids)


def finish(workspace: Workspace) -> list[str]:
    """Tries again what deletions have left undone, and once catches up on those of earlier releases."""
    workspace = workspace.used_by(roles.OWNER)
    with workspace.reading() as session:
        deleted = select(AuditRow.id).filter_by(kind="deletion").limit(1)
        is_behind = not erasure.was_ever_noted(session) and session.scalar(deleted) is not None
    if is_behind:
        with workspace.writing() as session:
            traces.forget(session)
            erasure.note(session)
    return erasure.finish(workspace)
