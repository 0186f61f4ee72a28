"""Connections to SQLite and PostgreSQL that behave alike: a reader sees one moment, and writers take turns.

A transaction is a writer's if its engine or connection has the execution option `writes`.
"""

import json
import sqlite3
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Connection, Engine, create_engine, event
from sqlalchemy.exc import DBAPIError, InterfaceError, OperationalError

from fogreview.errors import FogReviewError

APPLICATION = "fogreview"
OLDEST_SQLITE = (3, 26)
_BUSY_TIMEOUT_S = 30
_CONNECT_TIMEOUT_S = 10
# A writer whose machine vanishes would otherwise hold up all others until TCP gives up on it.
_SILENT_WRITER_S = 120
_WRITER_LOCK = int.from_bytes(b"fog")
# FULL makes a commit survive a power cut, not only a crash; macOS needs fullfsync too. Deleted rows are overwritten.
_PRAGMAS = ("fullfsync=ON", "journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON", "secure_delete=ON")
_SQLITE_UNAVAILABLE = ("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_BUSY", "SQLITE_CANTOPEN", "SQLITE_READONLY")


class UnavailableError(OSError):
    """The database is full, busy or out of reach. The same request can succeed later."""


class DamagedDatabaseError(FogReviewError):
    """The database is missing, or its file is no longer sound."""


def reason_of(error: DBAPIError) -> str:
    return str(error.orig).partition("\n")[0].rstrip(".")


def explained(error: DBAPIError) -> Exception | None:
    """What to raise in its place, unless it is a fault of the program."""
    name = getattr(error.orig, "sqlite_errorname", None)
    if name is None:
        is_unavailable = isinstance(error, OperationalError | InterfaceError) or error.connection_invalidated
    elif name.startswith(("SQLITE_CORRUPT", "SQLITE_NOTADB")):
        return DamagedDatabaseError(
            f"The workspace's database is damaged: {reason_of(error)}. Keep the folder as it is, and restore the "
            "latest backup into a new one with: fogreview restore FILE --workspace FOLDER"
        )
    else:
        is_unavailable = name.startswith(_SQLITE_UNAVAILABLE)
    return UnavailableError(None, reason_of(error)) if is_unavailable else None


def is_sqlite(database: Engine | Connection) -> bool:
    return database.dialect.name == "sqlite"


def sqlite_url(path: Path) -> URL:
    return URL.create("sqlite", database=str(path))


def configure_sqlite(connection: sqlite3.Connection) -> None:
    connection.isolation_level = None
    for pragma in _PRAGMAS:
        connection.execute(f"PRAGMA {pragma}")


def _sqlite(url: URL) -> Engine:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        needed, found = (".".join(map(str, each)) for each in (OLDEST_SQLITE, sqlite3.sqlite_version_info))
        raise FogReviewError(
            f"FoG Review needs SQLite {needed} or later, and this Python has {found}. Install FoG Review with a Python "
            "that brings its own, such as conda's or uv's, or update the system. Nothing was changed."
        )
    engine = create_engine(
        url, connect_args={"timeout": _BUSY_TIMEOUT_S}, pool_size=24, max_overflow=-1, pool_use_lifo=True
    )
    event.listen(engine, "connect", lambda connection, _: configure_sqlite(connection))

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A writer takes the lock before it reads, so that what it checked still holds when it writes.
        connection.exec_driver_sql("BEGIN IMMEDIATE" if connection.get_execution_options().get("writes") else "BEGIN")

    return engine


def _strict_json(value: Any) -> str:
    """PostgreSQL refuses NaN and infinity in JSON. They become null."""
    try:
        return json.dumps(value, allow_nan=False)
    except ValueError:
        return json.dumps(json.loads(json.dumps(value), parse_constant=lambda _: None))


def _postgresql(url: URL) -> Engine:
    try:
        import psycopg
        from psycopg.types.string import StrDumperUnknown
    except ImportError as error:
        raise FogReviewError(
            'A PostgreSQL database needs the psycopg library. In FoG Review\'s folder, run: pip install ".[postgresql]"'
        ) from error

    class TextWithoutNul(StrDumperUnknown):
        """PostgreSQL's text cannot hold NUL, and a stray one in a note must not cost the edit."""

        def dump(self, obj: str) -> Any:
            return super().dump(obj.replace("\0", "\ufffd"))

    engine = create_engine(
        url.set(drivername="postgresql+psycopg", query={"connect_timeout": str(_CONNECT_TIMEOUT_S), **url.query}),
        connect_args={"application_name": APPLICATION, "client_encoding": "utf8"},
        isolation_level="REPEATABLE READ",
        json_serializer=_strict_json,
        max_overflow=-1,
        pool_pre_ping=True,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: psycopg.Connection[Any], _: Any) -> None:
        connection.adapters.register_dumper(str, TextWithoutNul)

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        # A snapshot would date from before the wait for the lock, and miss what the last writer did.
        if connection.get_execution_options().get("writes"):
            connection.exec_driver_sql(
                "SET TRANSACTION ISOLATION LEVEL READ COMMITTED;"
                f"SET LOCAL lock_timeout = '{_BUSY_TIMEOUT_S}s';"
                f"SET LOCAL idle_in_transaction_session_timeout = '{_SILENT_WRITER_S}s';"
                f"SELECT pg_advisory_xact_lock({_WRITER_LOCK})"
            )

    return engine


def engine_for(url: URL) -> Engine:
    return _sqlite(url) if url.drivername == "sqlite" else _postgresql(url)
