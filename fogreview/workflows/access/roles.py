"""What a role allows, and what blinding withholds, for the parts of the app that show stored figures."""

from dataclasses import replace

from sqlalchemy import select

from fogreview.errors import FogReviewError, NotAllowedError
from fogreview.store import blinding
from fogreview.store.person import OWNER, ROLES, Person, Role
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace

__all__ = ["OWNER", "ROLES", "Person", "Role"]
MAX_NAME = 60


def require(workspace: Workspace, role: Role) -> None:
    """Roles are ranked: an administrator may do all that a rater may."""
    if ROLES.index(workspace.person.role) > ROLES.index(role):
        only = "Only an administrator can do this." if role == "administrator" else "Your account is read-only."
        raise NotAllowedError(only)


def checked_rater(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME:
        raise FogReviewError(f"A rater's name has 1 to {MAX_NAME} characters.")
    return name


def under_name(workspace: Workspace, name: str) -> Workspace:
    """Without an account, a person is whoever they say they are. With one, the account decides."""
    person = workspace.person
    return workspace if person.account_id else workspace.used_by(replace(person, name=name))


def withheld(workspace: Workspace, patient_id: int | None = None) -> set[int]:
    """The trials that this person is still rating blind, of one patient or of all."""
    with workspace.reading() as session:
        query = select(TrialRow.id).where(TrialRow.id.in_(blinding.withheld_trials(session)))
        return set(session.scalars(query if patient_id is None else query.filter_by(patient_id=patient_id)))


def require_sight_of(workspace: Workspace, trial_id: int) -> None:
    with workspace.reading() as session:
        blinding.refuse_if_withheld(session, trial_id)


def withheld_models(workspace: Workspace) -> set[str]:
    """The keys of the trained models that learnt from a trial that is withheld from this person."""
    with workspace.reading() as session:
        return set(blinding.withheld_models(session))


def require_unblinded(workspace: Workspace, patient_id: int | None = None) -> None:
    """For figures that were worked out earlier, from which one trial cannot be taken out again."""
    until = "Models and their figures are withheld until you have handed in your labels."
    if count := len(withheld(workspace, patient_id)):
        trials = "a trial" if count == 1 else f"{count} trials"
        raise NotAllowedError(f"You are rating {trials}{' of this patient' * bool(patient_id)} blind. {until}")
    with workspace.reading() as session:
        if patient_id in blinding.withheld_patients(session):
            raise NotAllowedError(f"A model of this patient learnt from a trial that you are rating blind. {until}")
