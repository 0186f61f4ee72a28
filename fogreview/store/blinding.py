"""Which trials' labels and scores are withheld from the person on whose behalf a session runs."""

from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from fogreview.errors import NotAllowedError
from fogreview.store.audit import person_of
from fogreview.store.tables import AssignmentRow

WITHHELD = "You are rating this trial blind. Other labels and the model's output are withheld until you hand it in."


def withheld_trials(session: Session) -> Select[int]:
    """Someone who has given no name could be any of the raters, so all that is withheld from one is from them."""
    query = select(AssignmentRow.trial_id).where(AssignmentRow.blinded, AssignmentRow.finished_version.is_(None))
    name = person_of(session).name
    return query.where(AssignmentRow.rater_key == name.casefold()) if name else query


def is_withheld(session: Session, trial_id: int) -> bool:
    return session.scalar(withheld_trials(session).where(AssignmentRow.trial_id == trial_id).limit(1)) is not None


def refuse_if_withheld(session: Session, trial_id: int) -> None:
    if is_withheld(session, trial_id):
        raise NotAllowedError(WITHHELD)
