"""Trials: the work queue, a trial's details, and its signals."""

import datetime
import hashlib
import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotAllowedError, NotFoundError
from fogreview.formats.recordings.parsed import Details, Parsed
from fogreview.labels.outcomes import Outcome
from fogreview.signals.channel import SITES, Channel
from fogreview.signals.recording import Recording
from fogreview.store import audit, blinding, files, label_sets, masking
from fogreview.store.tables import LabelSetRow, PatientRow, TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.recordings import patients, visits

STATUSES = ("unreviewed", "in progress", "done")
WITHHELD = "withheld"
VIDEO_ONLY = "video"
MEDICATION_STATES = ("ON", "OFF")
_MAX_DETAIL = 80
_MAX_MINUTES_SINCE_DOSE = 7 * 24 * 60


class Trial(NamedTuple):
    """One line of the work queue. The figures are those of the trial's ground truth.

    For someone who is rating the trial blind there are none, and its status is "withheld".
    """

    id: int
    patient_id: int
    patient: str
    simulated: bool
    name: str
    visit: str
    date: datetime.date | None
    task: str
    medication: str
    duration_us: int
    status: str
    labels_kind: str
    labels_name: str
    outcome: Outcome
    minutes_since_dose: int | None = None
    stimulation: str = ""
    walking_aid: str = ""
    cueing: str = ""

    @property
    def details(self) -> Details:
        return Details(**{each.name: getattr(self, each.name) for each in fields(Details)})

    @property
    def place(self) -> visits.Place:
        return visits.place_of(self.patient_id, self.visit, self.date)

    @property
    def labelled_by(self) -> str:
        return label_set_title(self.labels_kind, self.labels_name)


@dataclass(frozen=True)
class Filter:
    """An empty field lets everything through."""

    statuses: Sequence[str] = ()
    patient_id: int | None = None
    visit: str | None = None
    task: str | None = None
    medication: str | None = None

    def passes(self, trial: Trial) -> bool:
        return (
            (not self.statuses or trial.status in self.statuses)
            and self.patient_id in (None, trial.patient_id)
            and self.visit in (None, trial.visit)
            and self.task in (None, trial.task)
            and self.medication in (None, trial.medication)
        )


def label_set_title(kind: str, name: str) -> str:
    return {"imported": f"imported from {name}", "simulated": "simulated"}.get(kind, name)


def row_by_id(session: Session, trial_id: int) -> TrialRow:
    if not 0 < trial_id < 2**31 or (row := session.get(TrialRow, trial_id)) is None:
        raise NotFoundError("This trial is not in the workspace. It may have been deleted.")
    return row


def recording_of(workspace: Workspace, row: TrialRow) -> Recording:
    """The samples are mapped from disk, not read."""
    channels = tuple(Channel(**channel) for channel in row.channels)
    return Recording(channels, files.read_samples(workspace, row.folder), row.rate_hz, row.source_start_us)


def with_truth(workspace: Workspace, trial_id: int) -> Parsed:
    """A stored trial as if it had been read from a file that holds its ground truth."""
    with workspace.reading() as session:
        row = row_by_id(session, trial_id)
        return Parsed(row.format, recording_of(workspace, row), label_sets.truth_spans(session, [trial_id])[trial_id])


def queue(workspace: Workspace, patient_id: int | None = None, trial_id: int | None = None) -> list[Trial]:
    """By patient, and for each patient in the order imported. Withheld trials follow the others, shuffled."""
    query = (
        select(
            *(TrialRow.id, TrialRow.patient_id, PatientRow.code, PatientRow.simulated, TrialRow.name),
            *(TrialRow.visit, TrialRow.date, TrialRow.task, TrialRow.medication, TrialRow.duration_us),
            *(LabelSetRow.status, LabelSetRow.kind, LabelSetRow.name, LabelSetRow.reviewed_us),
            LabelSetRow.durations_us,
            *(TrialRow.minutes_since_dose, TrialRow.stimulation, TrialRow.walking_aid, TrialRow.cueing),
        )
        .join(PatientRow)
        .outerjoin(LabelSetRow, (LabelSetRow.trial_id == TrialRow.id) & LabelSetRow.is_truth)
    )
    if patient_id is not None:
        query = query.where(TrialRow.patient_id == patient_id)
    if trial_id is not None:
        query = query.where(TrialRow.id == trial_id)
    with workspace.reading() as session:
        rows = session.connection().execute(query).all()
        withheld = blinding.withheld_ids(session)
    found = []
    for *about, status, kind, name, reviewed, each, dose, stimulation, aid, cueing in rows:
        labels = (status or STATUSES[0], kind or "", name or "", Outcome(reviewed or 0, tuple(each or ())))
        labels = (WITHHELD, "", "", Outcome()) if about[0] in withheld else labels
        found.append(Trial._make([*about, *labels, dose, stimulation, aid, cueing]))
    codes = sorted({trial.patient for trial in found}, key=patients.natural_order)
    rank = {code: index for index, code in enumerate(codes)}
    return sorted(found, key=lambda trial: (rank[trial.patient], shuffled(workspace, trial), trial.id))


def shuffled(workspace: Workspace, trial: Trial) -> bytes:
    """Sorts withheld trials last, in an order that is random, lasting, and different for each rater."""
    if trial.status != WITHHELD:
        return b""
    return hashlib.sha256(f"{workspace.person.name.casefold()} {trial.name} {trial.id}".encode()).digest()


def as_duplicate(session: Session, row: TrialRow) -> str:
    """Names the trial that an upload repeats, unless the file's own name would then give that trial away."""
    if masking.is_masked(row):
        return "a trial that you are rating blind"
    return f"{row.name} of patient {row.patient.code}"


def address_of(row: TrialRow) -> str:
    """What names a trial in a page's address. Ids count up, so a masked trial's would tell when it was imported."""
    return f"t{row.folder}" if masking.is_masked(row) else str(row.id)


def address(workspace: Workspace, trial_id: int) -> str:
    with workspace.reading() as session:
        return address_of(row_by_id(session, trial_id))


def at_address(workspace: Workspace, text: str) -> int | None:
    if text.isdecimal():
        return int(text[:12])
    with workspace.reading() as session:
        return session.scalar(select(TrialRow.id).filter_by(folder=text[1:])) if text else None


def by_id(workspace: Workspace, trial_id: int) -> Trial:
    with workspace.reading() as session:
        row_by_id(session, trial_id)
    return queue(workspace, trial_id=trial_id)[0]


def following(trials: Sequence[Trial], after: int | None) -> list[Trial]:
    """The other trials, going on from the one with the id `after` and round again."""
    at = next((index + 1 for index, trial in enumerate(trials) if trial.id == after), 0)
    return [trial for trial in (*trials[at:], *trials[:at]) if trial.id != after]


def next_to_review(trials: Sequence[Trial], after: int | None = None) -> Trial | None:
    """The next that is not done: of the same patient as the trial `after`, for as long as there is one."""
    patient_id = next((trial.patient_id for trial in trials if trial.id == after), None)
    left = [trial for trial in following(trials, after) if trial.status != "done"]
    return min(left, key=lambda trial: trial.patient_id != patient_id, default=None)


def to_open(workspace: Workspace, wanted: int | None) -> int | None:
    """The trial `wanted` if it is still there, else the next to review, else the first. None if there is none."""
    with workspace.reading() as session:
        if wanted and wanted < 2**31 and session.get(TrialRow, wanted):
            return wanted
    everything = queue(workspace)
    return (next_to_review(everything) or everything[0]).id if everything else None


def checked_details(details: Details) -> Details:
    tidy = replace(
        details,
        patient=patients.checked_code(details.patient),
        visit=" ".join(details.visit.split()),
        task=details.task.strip(),
        medication=details.medication.strip().upper(),
        stimulation=details.stimulation.strip().upper(),
        walking_aid=details.walking_aid.strip(),
        cueing=details.cueing.strip().upper(),
    )
    for name in ("medication", "stimulation", "cueing"):
        if getattr(tidy, name) not in ("", *MEDICATION_STATES):
            raise FogReviewError(f"{name.capitalize()} is ON, OFF or left empty, not “{getattr(details, name)[:20]}”.")
    if not 0 <= (tidy.minutes_since_dose or 0) <= _MAX_MINUTES_SINCE_DOSE:
        raise FogReviewError(f"Minutes since the last dose lie between 0 and {_MAX_MINUTES_SINCE_DOSE:,}, a week.")
    if max(len(tidy.visit), len(tidy.task), len(tidy.walking_aid)) > _MAX_DETAIL:
        raise FogReviewError(f"The name of a visit, task or walking aid has at most {_MAX_DETAIL} characters.")
    return tidy


def _shown(value: object) -> object:
    return "none" if value in (None, "") else value


def _row_to_correct(session: Session, trial_id: int) -> TrialRow:
    """A blinded rater would write the mask over the truth, or could move the trial out of their blinding."""
    row = row_by_id(session, trial_id)
    if blinding.is_withheld(session, trial_id):
        raise NotAllowedError(f"You are rating {row.name} blind, so you cannot correct it. Ask an administrator.")
    return row


def correct_several(
    workspace: Workspace, details_by_trial: Mapping[int, Details], *, with_questionnaires: bool = True
) -> None:
    """All or nothing. Labels go with a trial, also to another patient. See `visits.follow_trials` for the rest."""
    moves: dict[visits.Place, set[visits.Place]] = {}
    checked = {trial_id: checked_details(details) for trial_id, details in details_by_trial.items()}
    with workspace.writing() as session:
        for trial_id, details in checked.items():
            row = _row_to_correct(session, trial_id)
            before = {**{name: getattr(row, name) for name in vars(details)}, "patient": row.patient.code}
            changes = [
                f"{name.replace('_', ' ')} {_shown(before[name])} → {_shown(value)}"
                for name, value in vars(details).items()
                if value != before[name]
            ]
            if changes:
                audit.record(session, "change", f"corrected {', '.join(changes)}", row)
            patient = patients.find_or_add(session, details.patient, simulated=row.patient.simulated)
            went_to = moves.setdefault(visits.place_of(row.patient_id, row.visit, row.date), set())
            went_to.add(visits.place_of(patient.id, details.visit, details.date))
            for name, value in {**vars(details), "patient": patient}.items():
                setattr(row, name, value)
        visits.follow_trials(session, moves, with_questionnaires=with_questionnaires)


def correct(workspace: Workspace, trial_id: int, details: Details) -> None:
    correct_several(workspace, {trial_id: details})


def sensor_sites(workspace: Workspace, trial_id: int) -> dict[str, str | None]:
    """Where each motion sensor of a trial was worn, by the sensor's name."""
    with workspace.reading() as session:
        channels = [Channel(**channel) for channel in row_by_id(session, trial_id).channels]
    return {channel.sensor_name: channel.site for channel in channels if channel.kind in ("acc", "gyro")}


def correct_sites(workspace: Workspace, trial_id: int, sites: dict[str, str | None]) -> None:
    """Models choose sensors by site, so their scores are worked out again."""
    if unknown := set(sites.values()) - {*SITES, None}:
        raise FogReviewError(f"“{unknown.pop()}” is not a site. Choose from {', '.join(SITES)}.")
    with workspace.writing() as session:
        row = _row_to_correct(session, trial_id)
        channels = [{**c, "site": sites.get(Channel(**c).sensor_name, c["site"])} for c in row.channels]
        if channels != row.channels:
            row.channels = channels
            audit.record(session, "change", "corrected where the sensors were worn", row)
            files.forget_scores(workspace, row.folder)


def score_in_background(workspace: Workspace, trial_ids: Sequence[int]) -> None:
    """With the model that is in use for each trial's patient when the job's turn comes."""
    if trial_ids:
        arguments = {"trial_ids": list(trial_ids)}
        job_queue.submit(workspace.on_behalf(), "score", uuid.uuid4().hex, "Scoring", arguments, job_queue.BACKGROUND)
