"""The reviewed part of trials' ground truth, which is all that models learn from or are judged on."""

from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import ColumnElement, select
from sqlalchemy.orm import Session

from fogreview.detection.protocol import Example
from fogreview.labels import outcomes
from fogreview.labels.spans import time_of
from fogreview.signals.intervals import Intervals
from fogreview.store import blinding, label_sets
from fogreview.store.tables import LabelSetRow, PatientRow, TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.recordings import trials


@dataclass(frozen=True)
class Reviewed:
    """`accepted` counts the episodes that came from a model's suggestions."""

    trial: TrialRow
    label_set_id: int
    version: int
    episodes: Intervals
    counted: Intervals
    accepted: int

    @property
    def stamp(self) -> dict[str, int]:
        """Names these labels exactly as they are now."""
        return {"trial": self.trial.id, "label_set": self.label_set_id, "version": self.version}

    def example(self, workspace: Workspace) -> Example:
        return Example(trials.recording_of(workspace, self.trial), self.episodes, self.counted, self.trial.patient.code)


class Listed(NamedTuple):
    """A reviewed trial without its labels."""

    trial_id: int
    name: str
    duration_us: int
    patient_id: int
    patient: str
    simulated: bool
    label_set_id: int
    version: int

    @property
    def stamp(self) -> dict[str, int]:
        return {"trial": self.trial_id, "label_set": self.label_set_id, "version": self.version}


def _conditions(session: Session, patient_id: int | None, trial_id: int | None) -> list[ColumnElement[bool]]:
    return [
        *(LabelSetRow.is_truth.expression, LabelSetRow.reviewed_us > 0, TrialRow.format != trials.VIDEO_ONLY),
        TrialRow.id.not_in(blinding.withheld_trials(session)),
        *([] if patient_id is None else [TrialRow.patient_id == patient_id]),
        *([] if trial_id is None else [TrialRow.id == trial_id]),
    ]


def listed_trials(
    workspace: Workspace, patient_id: int | None = None, trial_id: int | None = None, *, only_real: bool = True
) -> list[Listed]:
    """The same trials as `reviewed_trials`, many times faster. Unless `only_real`, the simulated ones too."""
    query = select(
        *(TrialRow.id, TrialRow.name, TrialRow.duration_us, PatientRow.id, PatientRow.code, PatientRow.simulated),
        *(LabelSetRow.id, LabelSetRow.version),
    )
    query = query.select_from(TrialRow).join(PatientRow).join(LabelSetRow).order_by(TrialRow.id)
    with workspace.reading() as session:
        found = [
            *map(
                Listed._make,
                session.connection().execute(query.where(*_conditions(session, patient_id, trial_id))).all(),
            )
        ]
    return [each for each in found if not (only_real and each.simulated)] or found


def reviewed_trials(workspace: Workspace, patient_id: int | None = None, trial_id: int | None = None) -> list[Reviewed]:
    """In the order imported. Simulated trials are left out wherever there are real ones.

    So are trials without signals, and those that the person is rating blind.
    """
    query = select(TrialRow, LabelSetRow.id, LabelSetRow.version).join(LabelSetRow).order_by(TrialRow.id)
    with workspace.reading() as session:
        rows = session.execute(query.where(*_conditions(session, patient_id, trial_id))).all()
        rows = [row for row in rows if not row[0].patient.simulated] or rows
        spans = label_sets.truth_spans(session, (row[0].id for row in rows))
    return [
        Reviewed(
            trial,
            label_set_id,
            version,
            time_of(spans[trial.id], "episode"),
            outcomes.counted_time(spans[trial.id], trial.duration_us, Intervals(trial.gaps)),
            sum(span.kind == "episode" and span.origin == "accepted" for span in spans[trial.id]),
        )
        for trial, label_set_id, version in rows
    ]


def changed_since(workspace: Workspace, patient_id: int | None, stamps: list[dict[str, int]]) -> int:
    """How many trials' reviewed labels were added, changed or removed since `stamps` were taken."""
    query = select(LabelSetRow.trial_id, LabelSetRow.id, LabelSetRow.version).join(TrialRow).join(PatientRow)
    query = query.where(LabelSetRow.is_truth, LabelSetRow.reviewed_us > 0, TrialRow.format != trials.VIDEO_ONLY)
    query = query.where(~PatientRow.simulated if patient_id is None else PatientRow.id == patient_id)
    with workspace.reading() as session:
        now = {tuple(row) for row in session.execute(query)}
    then = {(stamp["trial"], stamp["label_set"], stamp["version"]) for stamp in stamps}
    return len({trial for trial, *_ in now ^ then})
