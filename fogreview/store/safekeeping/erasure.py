"""Takes what was deleted off the disk: its files, its traces in the SQLite file, and its rows in pre-upgrade copies.

What is still to do is noted in the deletion's own transaction, so that neither a crash nor a locked file can lose it.
"""

import sqlite3
import uuid
from collections.abc import Iterable
from contextlib import closing, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from sqlalchemy import Connection, select
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from fogreview import held_files
from fogreview.store import engines, migrations
from fogreview.store.person import OWNER
from fogreview.store.safekeeping import archive, copying, inventory
from fogreview.store.tables import Base, SettingRow
from fogreview.store.workspace import DATABASE, Workspace

_WAIT_S = 2
# A copy loses the rows that these tables no longer have, and takes over what these columns say now.
_FOLLOWED = {
    "patients": (),
    "trials": (),
    "videos": (),
    "settings": (),
    "jobs": ("subject", "title", "arguments", "state", "result", "reason"),
    "audit": ("action",),
}


@dataclass(frozen=True)
class _Pending:
    """`deletion` stands for the latest one until no database file has a trace of it. `overwritten` have none."""

    paths: list[str] = field(default_factory=list)
    deletion: str = ""
    overwritten: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def _pending(session: Session) -> _Pending:
    row = session.get(SettingRow, inventory.ERASURE)
    return _Pending(**row.value) if row else _Pending()


def _save(session: Session, pending: _Pending) -> None:
    session.merge(SettingRow(key=inventory.ERASURE, value=asdict(pending)))


def note(session: Session, paths: Iterable[str] = ()) -> None:
    """In the transaction that deletes the rows. Paths are such as "videos/<key>". Call `finish` after the commit."""
    before = _pending(session)
    _save(session, replace(before, paths=sorted({*before.paths, *paths}), deletion=uuid.uuid4().hex, overwritten=[]))


def was_ever_noted(session: Session) -> bool:
    return session.get(SettingRow, inventory.ERASURE) is not None


def problems(workspace: Workspace) -> list[str]:
    """What the latest attempt left undone."""
    with workspace.reading() as session:
        return _pending(session).problems


def _rewrite(path: Path) -> None:
    """SQLite keeps a deleted row in its log, in the file until the log is written out, and in gaps within pages."""
    with closing(sqlite3.connect(path, timeout=_WAIT_S, isolation_level=None)) as database:

        def write_out_log() -> None:
            if database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchone()[0]:
                raise sqlite3.OperationalError("something else is reading it")

        engines.configure_sqlite(database)
        write_out_log()
        database.execute("VACUUM")
        write_out_log()


def _follow(present: Connection, copy: Connection) -> None:
    for table in (each for each in copying.tables_of(copy) if each.name in _FOLLOWED):
        (key,), own = table.primary_key, Base.metadata.tables[table.name]
        names = [key.name, *(name for name in _FOLLOWED[table.name] if name in table.c)]
        rows = {row[0]: row for row in present.execute(select(*(own.c[name] for name in names)))}
        for row in copy.execute(select(*(table.c[name] for name in names))).all():
            if row[0] not in rows or (table.name == "settings" and row[0].startswith("backup:")):
                copy.execute(table.delete().where(key == row[0]))
            elif row != rows[row[0]]:
                copy.execute(table.update().where(key == row[0]).values(rows[row[0]]._asdict()))


def _databases(workspace: Workspace) -> list[Path]:
    own = [workspace.folder / DATABASE] * engines.is_sqlite(workspace.engine)
    return [*sorted(workspace.folder.glob(f"{migrations.BEFORE_UPGRADE}*.sqlite")), *own]


def _overwrite(workspace: Workspace, path: Path) -> str:
    """Returns why it could not be done, if so."""
    try:
        if path.name != DATABASE:
            with workspace.engine.connect() as present, migrations.sqlite_file(path) as old, old.begin() as copy:
                _follow(present, copy)
        _rewrite(path)
    except (sqlite3.Error, DBAPIError) as error:
        return engines.reason_of(error) if isinstance(error, DBAPIError) else str(error)
    return ""


def finish(workspace: Workspace) -> list[str]:
    """Does whatever is still to do. Returns what could not be done, which stays noted for the next call."""
    workspace = workspace.used_by(OWNER)
    with workspace.reading() as session:
        pending = _pending(session)
        behind = [each for each in _databases(workspace) if pending.deletion and each.name not in pending.overwritten]
        if not (pending.paths or pending.problems or pending.deletion):
            return []
        # An upload can belong to other trials too, or have been imported again since.
        held = inventory.holdings(session)
    workspace.confirm_turn()
    done, overwritten, left = set(pending.paths), set(pending.overwritten), []
    unused = {
        workspace.folder / path: path
        for path in pending.paths
        if inventory.owner_of(path) not in held and archive.is_safe(path) and path.partition("/")[0] in inventory.LISTED
    }
    for place, error in held_files.discard(*unused).items():
        done.remove(unused[place])
        left.append(f"{place} could not be deleted: {error.strerror or error}.")
    for database in behind:
        if reason := _overwrite(workspace, database):
            left.append(f"What was deleted could not be overwritten in {database}: {reason}.")
        else:
            overwritten.add(database.name)
    with suppress(OSError), workspace.writing() as session:
        now = _pending(session)
        if now.deletion == pending.deletion:
            is_over = all(each.name in overwritten for each in behind)
            now = _Pending(now.paths) if is_over else replace(now, overwritten=sorted(overwritten))
        _save(session, replace(now, paths=sorted({*now.paths} - done), problems=left))
    return left
