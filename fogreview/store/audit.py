"""The audit trail. Edits of labels and answers are not repeated here: they have histories of their own."""

from typing import Literal

from sqlalchemy.orm import Session

from fogreview.store.person import Person
from fogreview.store.tables import AuditRow, TrialRow

Kind = Literal["change", "export", "deletion", "access"]


def person_of(session: Session) -> Person:
    person: Person = session.info["person"]
    return person


def trial_title(trial: TrialRow) -> str:
    return f"{trial.patient.code}, {trial.name}"


def record(session: Session, kind: Kind, action: str, subject: str | TrialRow = "") -> None:
    """In the same transaction as the deed, so that there is never one without the other."""
    words = subject if isinstance(subject, str) else trial_title(subject)
    session.add(AuditRow(author=person_of(session).name, kind=kind, action=action, subject=words))
