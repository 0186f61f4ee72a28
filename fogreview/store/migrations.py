"""Upgrades a workspace's database to this release's format. Revisions are numbered 0001, 0002 and so on."""

import sqlite3
from contextlib import closing
from pathlib import Path

from filelock import FileLock
from sqlalchemy import Engine, inspect, text

from fogreview.errors import FogReviewError
from fogreview.resources import resource_folder


def known_revisions() -> list[str]:
    return sorted(path.name[:4] for path in (resource_folder("db") / "versions").glob("[0-9]*.py"))


def current_revision(engine: Engine) -> str | None:
    with engine.connect() as connection:
        if not inspect(connection).has_table("alembic_version"):
            return None
        revision: str | None = connection.scalar(text("SELECT version_num FROM alembic_version"))
        return revision


def upgrade(engine: Engine, revision: str = "head") -> None:
    """All or nothing: SQLite rolls back table changes with the rest of a transaction."""
    from alembic import command
    from alembic.config import Config

    config = Config()
    config.set_main_option("script_location", str(resource_folder("db")).replace("%", "%%"))
    with engine.execution_options(writes=True).begin() as connection:
        config.attributes["connection"] = connection
        command.upgrade(config, revision)


def bring_up_to_date(engine: Engine, folder: Path) -> None:
    known = known_revisions()
    with FileLock(folder / "upgrade.lock"):
        current = current_revision(engine)
        if current == known[-1]:
            return
        if current is not None and current not in known:
            raise FogReviewError(
                f"The workspace {folder} was written by a newer FoG Review (format {current}; this one reads up to "
                f"{known[-1]}). Upgrade FoG Review to open it. Nothing was changed."
            )
        if current is not None:
            copy = folder / f"before-upgrade-from-{current}.sqlite"
            with closing(sqlite3.connect(str(engine.url.database))) as source, closing(sqlite3.connect(copy)) as target:
                source.backup(target)
        upgrade(engine)
