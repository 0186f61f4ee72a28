"""Upgrades a workspace's database to this release's format. Revisions are numbered 0001, 0002 and so on."""

import sqlite3
import threading
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from sqlalchemy import Connection, Engine, inspect, text
from sqlalchemy.exc import DBAPIError

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.resources import resource_folder
from fogreview.store import durable, leases
from fogreview.store.engines import engine_for, is_sqlite, sqlite_url
from fogreview.store.safekeeping import copying
from fogreview.store.tables import Base

BEFORE_UPGRADE = "before-upgrade-from-"
# Alembic keeps the migration under way in a global.
_migrating = threading.Lock()


def known_revisions() -> list[str]:
    return sorted(path.name[:4] for path in (resource_folder("db") / "versions").glob("[0-9]*.py"))


def revision_in(connection: Connection) -> str | None:
    if not inspect(connection).has_table(copying.VERSION_TABLE):
        return None
    revision: str | None = connection.scalar(text(f"SELECT version_num FROM {copying.VERSION_TABLE}"))
    return revision


def current_revision(engine: Engine) -> str | None:
    with engine.connect() as connection:
        return revision_in(connection)


def refuse_newer(what: str, revision: str | None) -> None:
    if revision is not None and revision not in (known := known_revisions()):
        raise FogReviewError(
            f"{what} was written by a newer FoG Review (format {revision}; this one reads up to {known[-1]}). "
            "Upgrade FoG Review to open it. Nothing was changed."
        )


def upgrade_in(connection: Connection, revision: str = "head") -> None:
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(resource_folder("db")).replace("%", "%%"))
    config.attributes["connection"] = connection
    with _migrating:
        command.upgrade(config, revision)


def upgrade(engine: Engine, revision: str = "head") -> None:
    """All or nothing: both databases roll back table changes with the rest of a transaction."""
    with engine.execution_options(writes=True).connect() as connection:
        if is_sqlite(connection):
            # SQLite changes a table by dropping it and making it again, which would cascade to the labels.
            connection.connection.cursor().execute("PRAGMA foreign_keys=OFF")
            connection.detach()
        with connection.begin():
            upgrade_in(connection, revision)


def create(engine: Engine) -> None:
    """What all the migrations would make of an empty database, without the time that loading Alembic takes."""
    with engine.execution_options(writes=True).begin() as connection:
        Base.metadata.create_all(connection, checkfirst=False)
        table = copying.VERSION_TABLE
        key = f"CONSTRAINT {table}_pkc PRIMARY KEY (version_num)"
        connection.execute(text(f"CREATE TABLE {table} (version_num VARCHAR(32) NOT NULL, {key})"))
        connection.execute(text(f"INSERT INTO {table} VALUES (:revision)"), {"revision": known_revisions()[-1]})


@contextmanager
def sqlite_file(path: Path) -> Iterator[Engine]:
    """A database outside a workspace. Afterwards all of it is in the one file."""
    engine = engine_for(sqlite_url(path))
    try:
        yield engine
        with closing(engine.raw_connection()) as connection:
            connection.cursor().execute("PRAGMA wal_checkpoint(TRUNCATE)")
    finally:
        engine.dispose()


def _remove_sqlite(path: Path) -> None:
    for ending in ("", "-wal", "-shm", "-journal"):
        held_files.remove(Path(f"{path}{ending}"))


def _copy_pages(engine: Engine, path: Path) -> None:
    try:
        with closing(sqlite3.connect(str(engine.url.database))) as source, closing(sqlite3.connect(path)) as target:
            source.backup(target)
    except sqlite3.Error as error:
        raise DBAPIError.instance(None, None, error, sqlite3.Error) from error


def snapshot(engine: Engine, path: Path) -> None:
    """One moment of either kind of database, in its present format, as an SQLite file. Writers are not held up."""
    partial = path.with_name(path.name + durable.PARTIAL)
    _remove_sqlite(partial)
    try:
        partial.touch(mode=0o600)
        if is_sqlite(engine):
            _copy_pages(engine, partial)
        else:
            with engine.connect() as source, sqlite_file(partial) as copy:
                upgrade(copy, revision_in(source) or "base")
                with copy.begin() as target:
                    copying.copy_rows(source, target)
        durable.flush_file(partial)
        _remove_sqlite(path)
        held_files.replace(partial, path)
        durable.flush_names(path.parent)
    finally:
        with suppress(OSError):
            _remove_sqlite(partial)


def upgrade_with_backup(engine: Engine, folder: Path) -> None:
    """The caller holds the workspace's gate."""
    current = current_revision(engine)
    if current == known_revisions()[-1]:
        return
    refuse_newer(f"The workspace {folder}", current)
    if current is None:
        create(engine)
        return
    if leases.is_in_use(folder):
        raise FogReviewError(
            f"The workspace {folder} needs an upgrade, but an older FoG Review is using it. Stop that one and its "
            "workers, and try again. Nothing was changed."
        )
    snapshot(engine, folder / f"{BEFORE_UPGRADE}{current}.sqlite")
    upgrade(engine)
