"""Puts an unpacked workspace in the place of whatever is there, so that a crash leaves the old one or the new.

Files have names that are never used twice. The new ones are therefore added first, then the database changes in one
step, and only then do the old ones go.
"""

import errno
import os
import shutil
import time
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sqlalchemy import URL, Connection, Engine, MetaData, inspect, select, text, true
from sqlalchemy.exc import DBAPIError

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.store import durable, engines, location, migrations
from fogreview.store.location import DATABASE, POINTER
from fogreview.store.safekeeping import copying, inventory
from fogreview.store.tables import Base

# Rows that a workspace gains from merely being opened.
_NOT_DATA = ("jobs", "audit", "sign_ins")
_CLOSING_S = 2
_SQLITE_FILES = (f"{DATABASE}-shm", f"{DATABASE}-wal", DATABASE)


@contextmanager
def connected(url: URL) -> Iterator[Engine]:
    engine = engines.engine_for(url)
    try:
        yield engine
    finally:
        engine.dispose()


def _has_rows(connection: Connection) -> bool:
    tables = (table for table in copying.tables_of(connection) if table.name not in _NOT_DATA)
    queries = (
        select(1).select_from(table).where(table.c.key != inventory.ERASURE if table.name == "settings" else true())
        for table in tables
    )
    return any(connection.execute(query.limit(1)).first() for query in queries)


def _study_files(folder: Path, subfolders: Collection[str]) -> list[str]:
    return [path for name in sorted({*inventory.LISTED, *subfolders}) for path in inventory.files_in(folder, name)]


def folder_has_data(folder: Path, subfolders: Collection[str]) -> bool:
    """A database that cannot be read may hold anything."""
    if _study_files(folder, subfolders):
        return True
    if not (folder / DATABASE).exists():
        return False
    try:
        with connected(engines.sqlite_url(folder / DATABASE)) as engine, engine.connect() as connection:
            return _has_rows(connection)
    except DBAPIError:
        return True


def _has_other_users(connection: Connection) -> bool:
    """The server takes a moment to notice that a connection was closed."""
    others = text(
        "SELECT count(*) FROM pg_stat_activity "
        "WHERE datname = current_database() AND application_name = :name AND pid <> pg_backend_pid()"
    )
    deadline = time.monotonic() + _CLOSING_S
    while connection.scalar(others, {"name": engines.APPLICATION}):
        if time.monotonic() > deadline:
            return True
        connection.rollback()
        time.sleep(0.05)
    return False


def server_has_data(url: URL) -> bool:
    """Refuses a PostgreSQL database that must not be replaced at all."""
    with connected(url) as engine, engine.connect() as connection:
        if foreign := set(inspect(connection).get_table_names()) - {*Base.metadata.tables, copying.VERSION_TABLE}:
            raise FogReviewError(
                f"The database {location.shown(url)} has tables that this FoG Review did not make, such as "
                f"{min(foreign)}. Restore into an empty database. Nothing was changed."
            )
        migrations.refuse_newer(f"The database {location.shown(url)}", migrations.revision_in(connection))
        if _has_other_users(connection):
            raise FogReviewError(
                f"The database {location.shown(url)} is in use. Stop FoG Review and its workers, or restore into "
                "another. Nothing was changed."
            )
        return _has_rows(connection)


def refuse_held_database(folder: Path) -> None:
    """Windows says that a file is open when it is given its own name. Elsewhere that does nothing."""
    for path in (folder / name for name in _SQLITE_FILES):
        try:
            held_files.replace(path, path)
        except OSError as error:
            if getattr(error, "winerror", None) == held_files.IN_USE:
                raise FogReviewError(
                    f"{path} is open in another program. Close the program, and try again. Nothing was changed."
                ) from error


def _link(source: Path, target: Path) -> None:
    """Files are never changed in place, so a second name is as good as a copy, and takes no room."""
    target.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        os.link(source, target)
    except OSError:
        shutil.copyfile(source, target)
        durable.flush_file(target)


def keep_aside(folder: Path, subfolders: Collection[str], url: URL, kept: Path) -> None:
    """Makes `kept` a workspace with all that is about to be replaced. A damaged database is copied as it is."""
    kept.mkdir(mode=0o700)
    try:
        for path in _study_files(folder, subfolders):
            _link(folder / path, kept / path)
        own, is_on_server = location.recorded(folder), url.drivername != "sqlite"
        is_same = own is None or location.is_same(own, url)
        for name in (*_SQLITE_FILES[1:], *[POINTER] * (not is_same)):
            if (folder / name).exists():
                shutil.copyfile(folder / name, kept / name)
                durable.flush_file(kept / name)
        if is_on_server and server_has_data(url):
            with connected(url) as engine:
                migrations.snapshot(engine, kept / (DATABASE if is_same else "replaced-database.sqlite"))
        durable.flush_names(kept)
    except BaseException:
        held_files.discard(kept)
        raise


def _ids_given_out(folder: Path) -> dict[str, int]:
    if (folder / DATABASE).exists():
        with suppress(DBAPIError), connected(engines.sqlite_url(folder / DATABASE)) as old, old.connect() as connection:
            return copying.last_ids(connection)
    return {}


def _replace_sqlite(folder: Path, staged: Path) -> None:
    """The old database's log is written out before it goes, and is never left for the new one to read."""
    if (folder / DATABASE).exists():
        with suppress(DBAPIError), migrations.sqlite_file(folder / DATABASE) as old:
            old.connect().close()
    for name in _SQLITE_FILES[:2]:
        held_files.remove(folder / name)
    held_files.replace(staged, folder / DATABASE)


def _replace_on_server(folder: Path, staged: Path, url: URL) -> None:
    with (
        migrations.sqlite_file(staged) as copy,
        copy.connect() as source,
        connected(url) as engine,
        engine.execution_options(writes=True).begin() as target,
    ):
        taken, old = copying.last_ids(target), MetaData()
        old.reflect(target)
        old.drop_all(target)
        migrations.upgrade_in(target)
        copying.copy_rows(source, target)
        copying.reserve_ids(target, taken)
    location.record(folder, url)
    held_files.discard(*(folder / name for name in _SQLITE_FILES))


def _remove_empty_folders(folder: Path) -> None:
    for each in sorted((each for name in inventory.LISTED for each in (folder / name).rglob("*")), reverse=True):
        with suppress(OSError):
            each.rmdir()


def remove_files(folder: Path, paths: Collection[str]) -> dict[Path, OSError]:
    """Returns those that stay. The workspace's check lists them as leftovers."""
    left = held_files.discard(*(folder / path for path in paths))
    _remove_empty_folders(folder)
    return left


def _move(source: Path, target: Path) -> None:
    """On Windows `shutil.move` writes into a file that is there, and so into its second name among those kept aside."""
    try:
        held_files.replace(source, target)
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        with durable.replacing(target) as copy:
            shutil.copyfile(source, copy.name)


def move_in(folder: Path, staging: Path, paths: Collection[str], url: URL) -> None:
    """An id that the replaced database gave out stays used, so that a tab left open cannot edit another's labels."""
    with migrations.sqlite_file(staging / DATABASE) as engine, engine.begin() as connection:
        copying.reserve_ids(connection, _ids_given_out(folder))
    durable.flush_file(staging / DATABASE)
    old, added = set(_study_files(folder, {path.partition("/")[0] for path in paths})), []
    try:
        for path in paths:
            (folder / path).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            _move(staging / path, folder / path)
            added += [path] * (path not in old)
        for parent in {folder / parent for path in paths for parent in Path(path).parents}:
            durable.flush_names(parent)
    except BaseException:
        remove_files(folder, added)
        raise
    if url.drivername == "sqlite":
        _replace_sqlite(folder, staging / DATABASE)
    else:
        _replace_on_server(folder, staging / DATABASE, url)
    durable.flush_names(folder)
    remove_files(folder, old.difference(paths))
