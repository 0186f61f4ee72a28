"""Opens a workspace folder, creating or upgrading its database."""

import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, inspect
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotAllowedError

# Importing `masking` puts it in force, so no process can have a workspace without it.
from fogreview.store import computers, engines, leases, location, masking, migrations  # noqa: F401
from fogreview.store.folders import DATABASE, default_folder
from fogreview.store.person import OWNER, Person

__all__ = ["DATABASE", "Address", "Workspace", "default_folder", "explaining", "opening"]


@contextmanager
def explaining() -> Iterator[None]:
    """A database that is full or out of reach raises an OSError, as a disk would."""
    try:
        yield
    except DBAPIError as error:
        if (plain := engines.explained(error)) is None:
            raise
        raise plain from error


@contextmanager
def opening(folder: Path, url: URL | None = None) -> Iterator[None]:
    """Says why a workspace cannot be opened."""
    try:
        yield
    except OSError as error:
        raise FogReviewError(f"The workspace {folder} cannot be opened: {error.strerror}.") from error
    except DBAPIError as error:
        if isinstance(plain := engines.explained(error), FogReviewError):
            raise plain from error
        reason = engines.reason_of(error)
        if url is None or url.drivername == "sqlite":
            raise FogReviewError(
                f"The workspace {folder} cannot be opened: {reason}. See that its disk has room and may be written to."
            ) from error
        raise FogReviewError(
            f"The database {location.shown(url)} cannot be opened: {reason}. See that the server runs and the database "
            f"exists. A password goes into {location.VARIABLE} or PostgreSQL's password file."
        ) from error


def _refuse_mismatch(engine: Engine, folder: Path, url: URL) -> None:
    """Rows without their files, or files without their rows, must never pass for a new workspace."""
    has_tables = bool(inspect(engine).get_table_names())
    if has_tables and not location.is_workspace(folder):
        raise FogReviewError(
            f"The database {location.shown(url)} is not empty, and {folder} is not its workspace. Give the folder "
            "that belongs to it with --workspace, or use an empty database."
        )
    if not has_tables:
        _refuse_lost_database(folder)


def _refuse_lost_database(folder: Path) -> None:
    if any((folder / "trials").glob("*/samples.npy")):
        raise engines.DamagedDatabaseError(
            f"The workspace {folder} has trials, but its database is missing or empty. Put the database back, or "
            "restore the latest backup into a new folder with: fogreview restore FILE --workspace FOLDER"
        )


class Workspace:
    """A folder with the uploads as they came, the signals and the trained models, and the database that lists them.

    `database` is a PostgreSQL URL; the default is FOGREVIEW_DATABASE_URL. A folder remembers its database, though not
    the password. A new one without a URL gets an SQLite file.
    """

    def __init__(self, folder: Path | None = None, database: URL | str | None = None) -> None:
        self.folder = (folder or default_folder()).expanduser().resolve()
        self.person = OWNER
        self._writer = threading.Lock()
        with opening(self.folder):
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with leases.gate(self.folder):
                url = location.url_for(self.folder, database)
                self.address = Address(self.folder, url, computers.machine())
                self._turn = computers.Turn(self.folder) if url.drivername == "sqlite" else None
                self.engine = engines.engine_for(url)
                self._writing_engine = self.engine.execution_options(writes=True)
                try:
                    with opening(self.folder, url):
                        self._prepare(url)
                    self.lease = leases.Lease(self.folder)
                except BaseException:
                    self._let_go()
                    raise

    def _prepare(self, url: URL) -> None:
        if is_new := not location.is_workspace(self.folder):
            _refuse_lost_database(self.folder)
            self.folder.chmod(0o700)
        _refuse_mismatch(self.engine, self.folder, url)
        if is_new and not engines.is_sqlite(self.engine):
            location.record(self.folder, url)
        migrations.upgrade_with_backup(self.engine, self.folder)

    def used_by(self, person: Person) -> "Workspace":
        """The same workspace, with what this person may see and do."""
        view = object.__new__(Workspace)
        view.__dict__.update(self.__dict__, person=person)
        return view

    def on_behalf(self) -> "Workspace":
        """For what the app writes when a person only looks: scores, figures, the record of an export or a sign-out."""
        return self.used_by(replace(self.person, role="rater"))

    def __reduce__(self) -> tuple[Any, ...]:
        """Sent to a worker, a workspace is opened there, once for each process."""
        return self.address.open, (self.person,)

    def subfolder(self, name: str) -> Path:
        path = self.folder / name
        path.mkdir(mode=0o700, exist_ok=True)
        return path

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with explaining(), Session(self.engine, info={"person": self.person}) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, on disk when the block ends. Threads queue on a lock, which is fairer than SQLite's."""
        if not self.person.may_change:
            raise NotAllowedError("Your account is read-only. An administrator can change its role.")
        session = Session(self._writing_engine, expire_on_commit=False, info={"person": self.person})
        with explaining(), self._writer, session:
            self.confirm_turn()
            with session.begin():
                yield session

    def confirm_turn(self) -> None:
        """Refuses if another computer has taken over the SQLite file."""
        if self._turn:
            self._turn.confirm()

    def _let_go(self) -> None:
        self.engine.dispose()
        if self._turn:
            self._turn.end()

    def close(self) -> None:
        self._let_go()
        self.lease.release()


_opened: dict["Address", Workspace] = {}
_opening = threading.Lock()


@dataclass(frozen=True)
class Address:
    """What a worker needs to open a workspace. `machine` identifies the computer that runs the app."""

    folder: Path
    url: URL
    machine: str

    def __repr__(self) -> str:
        return f"Address({self.folder}, {location.shown(self.url)})"

    def open(self, person: Person = OWNER) -> Workspace:
        """Never creates one. The process keeps it open for its next task."""
        here = socket.gethostname()
        if not location.is_workspace(self.folder):
            raise FogReviewError(
                f"The worker on {here} does not see the workspace {self.folder}. Share the folder with every worker, "
                "under that same path."
            )
        if self.url.drivername == "sqlite" and computers.machine() != self.machine:
            raise FogReviewError(
                f"The worker on {here} cannot use the app's SQLite database, which a second machine would "
                "damage. Move the workspace to PostgreSQL."
            )
        with _opening:
            if self not in _opened:
                _opened[self] = Workspace(self.folder, self.url)
            return _opened[self].used_by(person)
