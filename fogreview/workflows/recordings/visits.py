"""A visit is a name that a patient's trials, questionnaires and comment share. When it changes, they stay together."""

import datetime
from collections.abc import Mapping, Sequence, Set

from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotAllowedError
from fogreview.store import audit, blinding
from fogreview.store.tables import PatientRow, ResponseRow, TrialRow, VisitCommentRow
from fogreview.store.workspace import Workspace

LONGEST_COMMENT = 2_000
NOT_GIVEN = "not given"
Place = tuple[int, str]
"""A patient's id and the name of a visit."""


def place_of(patient_id: int, visit: str, date: datetime.date | None) -> Place:
    """A trial that names no visit belongs to one that is called by its date."""
    return patient_id, visit or str(date or NOT_GIVEN)


def _at(place: Place) -> dict[str, object]:
    return {"patient_id": place[0], "visit": place[1]}


def _forms(session: Session, place: Place) -> dict[str, ResponseRow]:
    return {row.instrument: row for row in session.scalars(select(ResponseRow).filter_by(**_at(place)))}


def _comments(session: Session, place: Place) -> Sequence[VisitCommentRow]:
    return session.scalars(select(VisitCommentRow).filter_by(**_at(place)).order_by(VisitCommentRow.id)).all()


def _trial_ids(session: Session, place: Place) -> set[int]:
    rows = session.execute(select(TrialRow.id, TrialRow.visit, TrialRow.date).filter_by(patient_id=place[0]))
    return {row.id for row in rows if place_of(place[0], row.visit, row.date) == place}


def questionnaires_affected(workspace: Workspace, trial_ids_by_place: Mapping[Place, Set[int]]) -> int:
    """How many belong to visits that have no other trials than these."""
    with workspace.reading() as session:
        whole = [place for place, ids in trial_ids_by_place.items() if _trial_ids(session, place) <= ids]
        return sum(bool(row.answers) for place in whole for row in _forms(session, place).values())


def _move_forms(session: Session, code: str, old: Place, new: Place) -> None:
    there = _forms(session, new)
    for instrument, row in _forms(session, old).items():
        other = there.get(instrument)
        if other and not row.answers:
            continue
        if other and other.answers:
            raise FogReviewError(
                f"Visits “{old[1]}” and “{new[1]}” of {code} both have answers to the same questionnaire, so nothing "
                "was changed. Leave the questionnaires where they are, or empty one of the two first."
            )
        if other:  # an emptied form keeps its history, so the two change places, by way of a name that no visit has
            other.visit = ""
            session.flush()
        row.visit = new[1]
        session.flush()
        if other:
            other.visit = old[1]


def _move_comments(session: Session, code: str, old: Place, new: Place) -> None:
    moved, there = _comments(session, old), _comments(session, new)
    for row in moved:
        row.visit = new[1]
    if moved and there:
        latest = [rows[-1] for rows in (there, moved) if rows[-1].text]
        text = "\n".join(dict.fromkeys(row.text for row in latest))
        if len(text) > LONGEST_COMMENT:
            raise FogReviewError(
                f"The comments on visits “{old[1]}” and “{new[1]}” of {code} are too long to be joined, so nothing "
                "was changed. Shorten one on the Patient page first."
            )
        authors = " and ".join(dict.fromkeys(row.author for row in latest if row.author))
        session.add(VisitCommentRow(**_at(new), text=text, author=authors))


def follow_trials(session: Session, moves: Mapping[Place, Set[Place]], *, with_questionnaires: bool) -> None:
    """A visit is renamed if all its trials went to one other visit of the same patient. Comments that meet are joined.

    `moves` says where the trials of each visit went. Questionnaires that are to stay keep their visit, and its comment.
    """
    for old, (new, *others) in moves.items():
        if others or new == old or new[0] != old[0] or _trial_ids(session, old):
            continue
        has_answers = any(row.answers for row in _forms(session, old).values())
        if not (with_questionnaires and new[1] != NOT_GIVEN if has_answers else _comments(session, old)):
            continue
        code = session.get_one(PatientRow, old[0]).code
        if old[0] in blinding.withheld_patients(session):  # a masked trial may still be in the visit
            raise NotAllowedError(f"You are rating {code} blind, so you cannot rename a visit. Ask an administrator.")
        _move_forms(session, code, old, new)
        _move_comments(session, code, old, new)
        audit.record(session, "change", "moved a visit's questionnaires and comment to its new name", code)
