"""Which database belongs to a workspace folder: its own SQLite file, or the PostgreSQL database that it names."""

import os
from pathlib import Path

from sqlalchemy import URL, make_url
from sqlalchemy.exc import ArgumentError

from fogreview.errors import FogReviewError
from fogreview.store.durable import replacing
from fogreview.store.engines import sqlite_url
from fogreview.store.folders import DATABASE as DATABASE
from fogreview.store.folders import POINTER as POINTER
from fogreview.store.folders import is_workspace as is_workspace

VARIABLE = "FOGREVIEW_DATABASE_URL"
_SCHEMES = ("postgresql", "postgres", "postgresql+psycopg", "postgresql+psycopg2")


def parsed(text: str) -> URL:
    """No message repeats the text, because a mistyped URL can have its password anywhere."""
    try:
        url = make_url(text.strip())
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.drivername not in _SCHEMES or not url.database or text.count("@") > 1:
        raise FogReviewError(
            "The database URL is not of the form postgresql://USER:PASSWORD@HOST:PORT/DATABASE. "
            "Write an @ in a name or password as %40. For SQLite, give no URL."
        )
    return url.set(drivername="postgresql")


def shown(url: URL) -> str:
    """Without its password."""
    query = {key: value for key, value in url.query.items() if "password" not in key}
    return URL.create(url.drivername, url.username, None, url.host, url.port, url.database, query).render_as_string()


def is_same(one: URL, other: URL) -> bool:
    places = {(url.host or url.query.get("host"), url.port or 5432, url.database) for url in (one, other)}
    return len(places) == 1


def given(database: URL | str | None) -> URL | None:
    """The argument, or else the environment's."""
    database = database or os.environ.get(VARIABLE, "").strip() or None
    return parsed(database) if isinstance(database, str) else database


def recorded(folder: Path) -> URL | None:
    if (folder / POINTER).exists():
        return parsed((folder / POINTER).read_text(encoding="utf-8-sig", errors="replace"))
    return sqlite_url(folder / DATABASE) if (folder / DATABASE).exists() else None


def record(folder: Path, url: URL) -> None:
    with replacing(folder / POINTER) as file:
        file.write(f"{shown(url)}\n".encode())


def url_for(folder: Path, database: URL | str | None) -> URL:
    """A folder is never opened with a database other than its own, whose rows would not match its files."""
    wanted, own = given(database), recorded(folder)
    if wanted is None or own is None or is_same(wanted, own):
        return wanted or own or sqlite_url(folder / DATABASE)
    if own.drivername == "sqlite":
        raise FogReviewError(
            f"The workspace {folder} keeps its data in SQLite, not in {shown(wanted)}. Leave out --database and "
            f"{VARIABLE} to open it. To move it, back it up and restore it with --database."
        )
    raise FogReviewError(
        f"The workspace {folder} keeps its data in {shown(own)}, not in {shown(wanted)}. If that database has moved, "
        f"write its new URL into {folder / POINTER}."
    )
