"""Opens a workspace folder, creating or upgrading its database."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

import platformdirs
from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotAllowedError
from fogreview.store import migrations
from fogreview.store.person import OWNER, Person

DATABASE = "fogreview.sqlite"
_BUSY_TIMEOUT_S = 30


def default_folder() -> Path:
    return Path(os.environ.get("FOGREVIEW_WORKSPACE") or platformdirs.user_data_path("fogreview", appauthor=False))


def _sqlite_engine(path: Path) -> Engine:
    url = URL.create("sqlite", database=str(path))
    engine = create_engine(url, connect_args={"timeout": _BUSY_TIMEOUT_S}, max_overflow=-1)

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: Any) -> None:
        connection.isolation_level = None
        # FULL makes a commit survive a power cut, not only a crash. Deleted patients are overwritten on disk.
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON"):
            connection.execute(f"PRAGMA {pragma}")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock before it reads, so that what it checked still holds when it writes.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


class Workspace:
    """A folder with the database, the uploads as they came, the signals and the trained models."""

    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (folder or default_folder()).expanduser().resolve()
        self.person = OWNER
        self._writer = threading.Lock()
        try:
            is_new = not (self.folder / DATABASE).exists()
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if is_new:
                self.folder.chmod(0o700)
            self.engine = _sqlite_engine(self.folder / DATABASE)
            self._writing_engine = self.engine.execution_options(writes=True)
            migrations.bring_up_to_date(self.engine, self.folder)
        except (OSError, DatabaseError) as error:
            reason = error.strerror if isinstance(error, OSError) else error.orig
            raise FogReviewError(f"The workspace {self.folder} cannot be opened: {reason}.") from error

    def used_by(self, person: Person) -> "Workspace":
        """The same workspace, with what this person may see and do."""
        view = object.__new__(Workspace)
        view.__dict__.update(self.__dict__, person=person)
        return view

    def __reduce__(self) -> tuple[Any, ...]:
        """Sent to a worker, a workspace is opened there, once for each process."""
        return _received, (self.folder, self.person)

    def subfolder(self, name: str) -> Path:
        path = self.folder / name
        path.mkdir(mode=0o700, exist_ok=True)
        return path

    @contextmanager
    def reading(self) -> Iterator[Session]:
        with Session(self.engine, info={"person": self.person}) as session:
            yield session

    @contextmanager
    def writing(self) -> Iterator[Session]:
        """One transaction, on disk when the block ends. Threads queue on a lock, which is fairer than SQLite's."""
        if not self.person.may_change:
            raise NotAllowedError("Your account is read-only. An administrator can change its role.")
        session = Session(self._writing_engine, expire_on_commit=False, info={"person": self.person})
        try:
            with self._writer, session, session.begin():
                yield session
        except DatabaseError as error:
            if getattr(error.orig, "sqlite_errorname", "").startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_BUSY")):
                raise OSError(None, str(error.orig)) from error
            raise

    def close(self) -> None:
        self.engine.dispose()


@cache
def _shared(folder: Path) -> Workspace:
    return Workspace(folder)


def _received(folder: Path, person: Person) -> Workspace:
    return _shared(folder).used_by(person)
