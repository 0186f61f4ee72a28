"""Signing in and out, and finding out who sent a request."""

import datetime
import hashlib
import math
import secrets
import threading
import time
from collections.abc import Callable
from functools import cache
from typing import cast

from sqlalchemy import bindparam, delete, select

from fogreview.errors import FogReviewError, SignInError
from fogreview.store import audit
from fogreview.store.person import Person, Role
from fogreview.store.tables import AccountRow, SignInRow, now
from fogreview.store.workspace import Workspace, explaining
from fogreview.workflows.access import accounts

LIFETIME = datetime.timedelta(hours=12)
_FREE_GUESSES = {"name": 5, "address": 30}
_LONGEST_WAIT_S = 300
_FORGOTTEN_AFTER_S = 3_600
_SIGNED_IN = (
    select(AccountRow.name, AccountRow.role, AccountRow.id)
    .join(SignInRow)
    .where(SignInRow.token_hash == bindparam("hash"), SignInRow.expires_at > bindparam("now"), ~AccountRow.disabled)
)
_ANY_ACCOUNT = select(select(AccountRow.id).exists())


class TooManyGuessesError(FogReviewError):
    """The next attempt has to wait."""


class Guesses:
    """After a few wrong passwords for one name, or from one address, each further try waits twice as long."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._lock = threading.Lock()
        self._wrong: dict[tuple[str, str], tuple[int, float]] = {}

    def admit(self, name: str, address: str) -> None:
        """Counts the attempt as wrong before it is checked, so that many at once are counted too."""
        with self._lock:
            moment = self._clock()
            self._wrong = {key: each for key, each in self._wrong.items() if moment - each[1] < _FORGOTTEN_AFTER_S}
            tallies = {key: self._wrong.get(key, (0, moment)) for key in (("name", name), ("address", address))}
            for (what, _), (count, last) in tallies.items():
                beyond = count - _FREE_GUESSES[what]
                if beyond >= 0 and (wait_s := last + min(2 << beyond, _LONGEST_WAIT_S) - moment) > 0:
                    raise TooManyGuessesError(f"Too many wrong passwords. Try again in {math.ceil(wait_s)} s.")
            self._wrong |= {key: (count + 1, moment) for key, (count, _) in tallies.items()}

    def was_right(self, name: str, address: str) -> None:
        with self._lock:
            self._wrong.pop(("name", name), None)
            count, last = self._wrong.get(("address", address), (1, 0))
            self._wrong["address", address] = (count - 1, last)


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode(errors="replace")).hexdigest()


@cache
def _decoy() -> str:
    """Checked in place of an unknown account's hash, so that the time taken does not tell which names exist."""
    return accounts.hashed(secrets.token_urlsafe())


def sign_in(workspace: Workspace, name: str, password: str, guesses: Guesses, address: str = "") -> str:
    """Returns the token that stands for this sign-in."""
    key = " ".join(name.split()).casefold()[:100]
    guesses.admit(key, address)
    with workspace.reading() as session:
        row = accounts.find(session, key) if key.isprintable() else None
    is_right = accounts.matches(row.password_hash if row else _decoy(), password)
    if row is None:
        raise SignInError("The name or the password is wrong.")
    token = secrets.token_urlsafe(32)
    with workspace.used_by(Person(row.name)).writing() as session:
        current = session.get_one(AccountRow, row.id)
        if is_in := is_right and not current.disabled and current.password_hash == row.password_hash:
            session.execute(delete(SignInRow).where(SignInRow.expires_at <= now()))
            session.add(SignInRow(token_hash=_digest(token), account_id=row.id, expires_at=now() + LIFETIME))
        audit.record(session, "access", "signed in" if is_in else "was refused at sign-in", address)
    if not is_in:
        disabled = "This account is disabled. An administrator can enable it."
        raise SignInError(disabled if is_right and current.disabled else "The name or the password is wrong.")
    guesses.was_right(key, address)
    return token


def sign_out(workspace: Workspace, token: str) -> None:
    with workspace.on_behalf().writing() as session:
        if row := session.get(SignInRow, _digest(token)):
            session.delete(row)
            audit.record(session, "access", "signed out")


def identify(workspace: Workspace, token: str, typed_name: str = "") -> Person | None:
    """None if the workspace has accounts and the token stands for none of them."""
    # Every request asks this, and a session would take as long again.
    with explaining(), workspace.engine.connect() as connection:
        if found := token and connection.execute(_SIGNED_IN, {"hash": _digest(token), "now": now()}).first():
            return Person(found.name, cast(Role, found.role), found.id)
        return None if connection.scalar(_ANY_ACCOUNT) else Person(" ".join(typed_name.split()))
