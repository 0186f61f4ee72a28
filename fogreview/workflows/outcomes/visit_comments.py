"""The clinician's comment on a visit. Earlier wordings are kept."""

import datetime
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotAllowedError
from fogreview.store import audit
from fogreview.store.tables import VisitCommentRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles
from fogreview.workflows.outcomes import responses
from fogreview.workflows.recordings import patients, visits

LONGEST = visits.LONGEST_COMMENT
WITHHELD = "Comments are withheld while you are rating a trial of this patient blind."


@dataclass(frozen=True)
class Comment:
    id: int
    text: str
    author: str
    at: datetime.datetime


def _newest_first(session: Session, patient_id: int, visit: str) -> list[Comment]:
    query = select(VisitCommentRow).filter_by(patient_id=patient_id, visit=visit).order_by(VisitCommentRow.id.desc())
    return [Comment(row.id, row.text, row.author, row.at) for row in session.scalars(query)]


def history(workspace: Workspace, patient_id: int, visit: str) -> list[Comment] | None:
    """Newest first. None for a blinded rater: a comment on any visit may speak of the trial that they are rating."""
    if roles.withheld(workspace, patient_id):
        return None
    with workspace.reading() as session:
        return _newest_first(session, patient_id, visit)


def save(workspace: Workspace, patient_id: int, visit: str, text: str, seen_id: int | None) -> None:
    """`seen_id` is that of the comment that the writer had before them, so that nobody's is replaced unseen."""
    if roles.withheld(workspace, patient_id):
        raise NotAllowedError(WITHHELD)
    text = "\n".join(" ".join(line.replace("\0", "").split()) for line in text.strip().splitlines())
    if len(text) > LONGEST:
        raise FogReviewError(f"A comment has at most {LONGEST:,} characters; this one has {len(text):,}.")
    with workspace.writing() as session:
        patient, visit = patients.row_by_id(session, patient_id), responses.checked_visit(visit, [])
        current = next(iter(_newest_first(session, patient_id, visit)), None)
        if text == (current.text if current else ""):
            return
        if current and current.id != seen_id:
            raise FogReviewError(
                f"{current.author or 'Someone'} has meanwhile written: “{current.text}” Save again to replace that."
            )
        session.add(VisitCommentRow(patient_id=patient_id, visit=visit, text=text, author=workspace.person.name))
        audit.record(session, "change", "wrote a comment on a visit", patient.code)
