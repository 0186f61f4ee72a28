"""Where a workspace is, and whether a folder is one. This is known without loading the database's libraries."""

import os
from pathlib import Path

import platformdirs

DATABASE = "fogreview.sqlite"
POINTER = "database.url"


def default_folder() -> Path:
    return Path(os.environ.get("FOGREVIEW_WORKSPACE") or platformdirs.user_data_path("fogreview", appauthor=False))


def is_workspace(folder: Path) -> bool:
    return any((folder.expanduser() / name).exists() for name in (DATABASE, POINTER))
