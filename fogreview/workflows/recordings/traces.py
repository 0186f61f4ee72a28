"""Clears what jobs, settings and the audit trail say of patients, trials and videos that are no longer there."""

import datetime
import re
from collections.abc import Collection
from typing import Any

from sqlalchemy import or_, select, update
from sqlalchemy.orm import Session

from fogreview.store.tables import AuditRow, JobRow, PatientRow, SettingRow, TrialRow, VideoRow, now
from fogreview.workflows.jobs import job_queue, overviews, saved_results

TRIAL_DELETED, PATIENT_DELETED = "deleted a trial with its labels", "deleted a patient"
_RENAMED = "changed a patient's code to "
# Settings whose key ends in a patient's id.
_PATIENTS_CHOICES = ("model:%", "threshold:%", "cueing:%", "cue-settings:%")
# The results of these list whatever is amiss, by patient and file.
_SURVEYS = ("check", "backup", "daily-backup")
_IMPORT_REPORT_IS_READ = datetime.timedelta(hours=1)
# Reasons, corrected values, and the names of videos and label files.
_PARTICULARS = re.compile(r"(?s):.*| from .*|(?<=the video) .*|(?<=^corrected) .*|(?<=a consensus) of .*")


def _values(content: Any, key: str) -> list[Any]:
    """Under this key, at any depth."""
    if isinstance(content, dict):
        return [content[key]] if key in content else _values(list(content.values()), key)
    return [value for each in content for value in _values(each, key)] if isinstance(content, list) else []


def _is_gone(number: int | None, present: set[int]) -> bool:
    return number is not None and number not in present


def _empty(job: JobRow) -> None:
    """The row stays, for any page that is watching it. A job under way stops, and cannot store its result."""
    job.state, job.subject, job.title, job.reason = "cancelled", "", "Work on deleted data", ""
    job.arguments, job.result = {}, {}


def _forget_import(job: JobRow, trials: set[int], words: Collection[str]) -> None:
    """An import names files that failed, too, and nothing says whose those were. So old reports go in any case."""
    is_concerned = {*_values(job.result, "trial_id")} - trials or {*_values(job.arguments, "patient")} & {*words}
    if is_concerned or now() - job.created_at > _IMPORT_REPORT_IS_READ:
        _empty(job)


def _forget_in_jobs(session: Session, patients: set[int], words: Collection[str]) -> None:
    trials, videos = set(session.scalars(select(TrialRow.id))), set(session.scalars(select(VideoRow.key)))
    compared: set[int] = set()
    for job in session.scalars(select(JobRow)).all():
        given, is_over = job.arguments, job.state not in job_queue.UNFINISHED
        several = {*given.get("trial_ids", ()), *(pair[0] for pair in given.get("pairs", ()))}
        if job.kind in (saved_results.COMPARISON, saved_results.CLASSIFICATION):
            compared |= {*given.get("patient_ids", ()), *job.result.get("patient_ids", ())}
        elif job.kind == "import" and is_over:
            _forget_import(job, trials, words)
        elif (
            job.kind in overviews.KINDS
            or _is_gone(given.get("patient_id"), patients)
            or _is_gone(given.get("trial_id"), trials)
            or (job.kind == "video" and given.get("key") not in videos)
            or (is_over and several - trials)
            or (job.kind in _SURVEYS and any(isinstance(each, list) and each for each in job.result.values()))
        ):
            _empty(job)
        if any(word in job.reason for word in words):
            job.reason = "This failed. The reason is no longer kept, as it named something that has been deleted."
    saved_results.forget_patients(session, compared - patients)


def _forget_in_settings(session: Session, patients: set[int]) -> None:
    for row in session.scalars(select(SettingRow).where(or_(*map(SettingRow.key.like, _PATIENTS_CHOICES)))).all():
        if (owner := row.key.rpartition(":")[2]).isdecimal() and int(owner) not in patients:
            session.delete(row)
    for row in session.scalars(select(SettingRow).where(SettingRow.key.like("backup:%"))).all():
        if row.value.get("warnings"):
            row.value = {"whole": False, **row.value, "warnings": []}


def _forget_in_audit(session: Session) -> None:
    """An entry keeps who did what to which trial, and when. Read backwards, the trail itself says what was deleted."""
    connection = session.connection()
    present = set(connection.scalars(select(PatientRow.code + ", " + TrialRow.name).join_from(TrialRow, PatientRow)))
    codes, titles = set[str](), set[str]()
    entries = select(AuditRow.id, AuditRow.action, AuditRow.subject).where(AuditRow.kind.in_(("change", "deletion")))
    for number, action, subject in connection.execute(entries.order_by(AuditRow.id.desc())).all():
        if action == PATIENT_DELETED:
            codes.add(subject)
        elif action == TRIAL_DELETED and subject not in present:
            titles.add(subject)
        elif action.startswith(_RENAMED):
            new = action.removeprefix(_RENAMED)
            codes = codes - {new} | {subject} if new in codes else codes - {subject}
            titles = {subject + each[len(new) :] if each.startswith(f"{new}, ") else each for each in titles}
        elif (subject in titles or subject.partition(", ")[0] in codes) and _PARTICULARS.search(action):
            connection.execute(update(AuditRow).filter_by(id=number).values(action=_PARTICULARS.sub("", action)))


def forget(session: Session, words: Collection[str] = ()) -> None:
    """In the deletion's transaction, which is unmasked. `words` are the codes and file names that went."""
    session.flush()
    patients = set(session.scalars(select(PatientRow.id)))
    _forget_in_jobs(session, patients, words)
    _forget_in_settings(session, patients)
    _forget_in_audit(session)
