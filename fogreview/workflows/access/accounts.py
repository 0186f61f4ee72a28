"""Accounts. The first one, an administrator's, turns sign-in on for the whole workspace."""

import threading
import unicodedata
from dataclasses import dataclass

from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotFoundError
from fogreview.store import audit
from fogreview.store.person import OWNER, ROLES
from fogreview.store.tables import AccountRow, AssignmentRow, LabelSetRow, SignInRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles

SHORTEST_PASSWORD = 10
LONGEST_PASSWORD = 1_000
_HASHER = PasswordHasher()
# Each hash takes 64 MB, so a burst of attempts must not run all at once.
_HASHING = threading.Semaphore(2)


@dataclass(frozen=True)
class Account:
    name: str
    role: str
    disabled: bool


@dataclass(frozen=True)
class Linked:
    """`left` counts the trials on which both names have labels. Both sets are kept there, under their own names."""

    moved: int
    left: int

    @property
    def message(self) -> str:
        both = f" On {self.left} both names have labels, so those stay as they are." * bool(self.left)
        return f"Linked the labels of {self.moved} {'trial' if self.moved == 1 else 'trials'}.{both}"


def _typed(password: str) -> bytes:
    """The same letters give the same bytes on every keyboard."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def hashed(password: str) -> str:
    if not SHORTEST_PASSWORD <= len(password) <= LONGEST_PASSWORD:
        raise FogReviewError(
            f"A password has {SHORTEST_PASSWORD} to {LONGEST_PASSWORD:,} characters. A few words make a good one."
        )
    with _HASHING:
        return _HASHER.hash(_typed(password))


def matches(password_hash: str, password: str) -> bool:
    try:
        with _HASHING:
            return _HASHER.verify(password_hash, _typed(password))
    except (VerificationError, InvalidHashError):
        return False


def find(session: Session, name: str) -> AccountRow | None:
    return session.scalar(select(AccountRow).filter_by(name_key=" ".join(name.split()).casefold()))


def _named(session: Session, name: str) -> AccountRow:
    if (row := find(session, name)) is None:
        raise NotFoundError(f"There is no account called {name}.")
    return row


def _checked_role(role: str) -> str:
    if role not in ROLES:
        raise FogReviewError(f"There is no role “{role}”. Choose from {', '.join(ROLES)}.")
    return role


def exist_in(session: Session) -> bool:
    return session.scalar(select(AccountRow.id).limit(1)) is not None


def exist(workspace: Workspace) -> bool:
    with workspace.reading() as session:
        return exist_in(session)


def all_accounts(workspace: Workspace) -> list[Account]:
    query = select(AccountRow.name, AccountRow.role, AccountRow.disabled).order_by(AccountRow.name_key)
    with workspace.reading() as session:
        return [Account(*row) for row in session.execute(query)]


def add(workspace: Workspace, name: str, password: str, role: str) -> None:
    """Labels that were made under this very name are the account's from the start."""
    roles.require(workspace, "administrator")
    name, role, password_hash = roles.checked_rater(name), _checked_role(role), hashed(password)
    with workspace.writing() as session:
        if role != "administrator" and not exist_in(session):
            raise FogReviewError("The first account must be an administrator's.")
        if find(session, name) or name.casefold() == OWNER.name:
            raise FogReviewError(f"The name {name} is taken.")
        session.add(AccountRow(name=name, name_key=name.casefold(), role=role, password_hash=password_hash))
        audit.record(session, "access", f"added an account: {role}", name)


def change(workspace: Workspace, name: str, *, role: str | None = None, disabled: bool | None = None) -> None:
    """Disabling signs the person out everywhere. Their labels stay."""
    roles.require(workspace, "administrator")
    with workspace.writing() as session:
        row = _named(session, name)
        if role not in (None, row.role):
            row.role = _checked_role(role or "")
            audit.record(session, "access", f"changed an account's role to {role}", row.name)
        if disabled not in (None, row.disabled):
            row.disabled = bool(disabled)
            session.execute(delete(SignInRow).filter_by(account_id=row.id))
            audit.record(session, "access", f"{'disabled' if disabled else 'enabled'} an account", row.name)
        if not session.scalar(select(AccountRow.id).filter_by(role="administrator", disabled=False).limit(1)):
            raise FogReviewError(f"{row.name} is the only administrator. Make someone else one first.")


def _set_password(workspace: Workspace, name: str, password: str, action: str) -> None:
    password_hash = hashed(password)
    with workspace.writing() as session:
        row = _named(session, name)
        row.password_hash = password_hash
        session.execute(delete(SignInRow).filter_by(account_id=row.id))
        audit.record(session, "access", action, row.name)


def reset_password(workspace: Workspace, name: str, password: str) -> None:
    """Signs the person out everywhere."""
    roles.require(workspace, "administrator")
    _set_password(workspace, name, password, "reset a password")


def change_own_password(workspace: Workspace, current: str, new: str) -> None:
    with workspace.reading() as session:
        row = _named(session, workspace.person.name)
    if not matches(row.password_hash, current):
        raise FogReviewError("That is not your current password.")
    _set_password(workspace.on_behalf(), row.name, new, "changed their password")


def unlinked_names(workspace: Workspace) -> list[str]:
    """Names under which labels were made, and that belong to no account."""
    with workspace.reading() as session:
        taken = set(session.scalars(select(AccountRow.name_key)))
        query = select(LabelSetRow.name).where(LabelSetRow.kind == "rater", LabelSetRow.version > 0).distinct()
        return sorted(
            {name.casefold(): name for name in session.scalars(query) if name.casefold() not in taken}.values()
        )


def link(workspace: Workspace, earlier_name: str, account_name: str) -> Linked:
    """Gives an account the label sets and assignments of an earlier name. The history keeps that name."""
    roles.require(workspace, "administrator")
    known = {name.casefold(): name for name in unlinked_names(workspace)}
    if (key := " ".join(earlier_name.split()).casefold()) not in known:
        listed = ", ".join(known.values()) or "none"
        raise NotFoundError(f"No labels wait for an account under the name {earlier_name}. Such names: {listed}.")
    with workspace.writing() as session:
        account = _named(session, account_name)
        rows = session.scalars(select(LabelSetRow).filter_by(kind="rater")).all()
        own = {row.trial_id: row for row in rows if row.name.casefold() == account.name_key}
        earlier = [row for row in rows if row.name.casefold() == key and row.version]
        both = {row.trial_id for row in earlier if row.trial_id in own and own[row.trial_id].version}
        for row in (row for row in earlier if row.trial_id not in both):
            if row.trial_id in own:
                session.delete(own[row.trial_id])
                session.flush()
            row.name = account.name
        assigned = select(AssignmentRow.trial_id).filter_by(rater_key=account.name_key)
        kept = both | set(session.scalars(assigned))
        for assignment in session.scalars(select(AssignmentRow).filter_by(rater_key=key)).all():
            if assignment.trial_id not in kept:
                assignment.rater, assignment.rater_key = account.name, account.name_key
        audit.record(session, "access", f"linked the labels of {known[key]} to an account", account.name)
    return Linked(len(earlier) - len(both), len(both))
