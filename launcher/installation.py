"""Installs a download of the project into a folder of its own, away from the download and from the workspace.

Each installation gets a new numbered folder, and `installed.json` names it only once it has been seen to work. So one
that is interrupted or fails leaves the one before it in use.
"""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import sys
from pathlib import Path
from typing import NamedTuple

from launcher import LauncherError, pythons, steps, supported

_RECORD, _MARK = "installed.json", "made-by-the-launcher"
_CONTENT = ("fogreview", "pages", "db", "models/reference", "models/causal")
_CLUTTER = ("__pycache__", ".DS_Store", "Thumbs.db", "desktop.ini")
_PROJECT = ".[onnx,tuning]"  # the extras that the pages offer
_ROOM_GB = 3
# Windows allows a path 259 characters. This leaves 170 for `env1\Lib\site-packages\` and the packages' own paths.
_LONGEST_HOME = 89
_TRY_OUT = "import av, h5py, pyarrow, scipy.signal, sklearn, torch, fogreview.cli, fogreview.web.server"


class Download(NamedTuple):
    version: str
    digest: str

    @property
    def release(self) -> list[int]:
        return [int(part) for part in re.findall(r"\d+", self.version)[:3]]


class Installation(NamedTuple):
    folder: Path
    source: Download

    @property
    def python(self) -> str:
        return str(self.folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))


def home() -> Path:
    """Short, never synchronised, and writable without an administrator. The workspace is `fogreview` beside it."""
    if chosen := os.environ.get("FOGREVIEW_APP_FOLDER"):
        return Path(chosen).resolve()
    usual = {"win32": os.environ.get("LOCALAPPDATA"), "darwin": Path.home() / "Library" / "Application Support"}
    return Path(usual.get(sys.platform) or Path.home() / ".local" / "share") / "fogreview-app"


def download_in(project: Path) -> Download:
    """Told apart by content, so that moving the folder or unpacking it again installs nothing."""
    digest = hashlib.sha256()
    try:
        about = (project / "fogreview" / "about.py").read_text(encoding="utf-8")
        found = (path for name in _CONTENT for path in (project / name).rglob("*") if path.is_file())
        names = sorted(path.relative_to(project).as_posix() for path in found)
        for name in ("pyproject.toml", "requirements.txt", *names):
            if not any(part in _CLUTTER or part.startswith("._") for part in name.split("/")):
                digest.update(os.fsencode(name) + hashlib.sha256((project / name).read_bytes()).digest())
    except FileNotFoundError as error:
        raise LauncherError(
            f"{error.filename} is missing. Unpack the whole download again, and leave its files together."
        ) from error
    return Download(re.findall(r'VERSION = "(.*)"', about)[0], digest.hexdigest())


def current(folder: Path) -> Installation | None:
    """None also if the Python that it was made from has been removed."""
    try:
        record = json.loads((folder / _RECORD).read_bytes())
        found = Installation(folder / record["folder"], Download(record["version"], record["digest"]))
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return found if pythons.describe([found.python]) else None


def tidy(folder: Path, keep: Installation | None) -> None:
    """Removes the other installations. A folder that the user chose may hold other things, which stay."""
    for mark in list(folder.glob(f"env*/{_MARK}")):
        if keep is None or mark.parent != keep.folder:
            shutil.rmtree(mark.parent, ignore_errors=True)
            if mark.parent.exists():  # Windows keeps a file that is in use: the rest goes next time
                mark.touch()


def check_place(folder: Path, system: str, free_bytes: int) -> None:
    if free_bytes < _ROOM_GB * 1e9:
        raise LauncherError(
            f"FoG Review needs {_ROOM_GB} GB on the disk of {folder}, which has {free_bytes / 1e9:.1f} GB "
            "free. Make some room, then start FoG Review again."
        )
    if system == "Windows" and len(str(folder)) > _LONGEST_HOME:
        raise LauncherError(
            f"The path {folder} is too long for Windows to install into. Name a folder of at most {_LONGEST_HOME} "
            "characters in the environment variable FOGREVIEW_APP_FOLDER."
        )


def install(project: Path, download: Download, folder: Path, before: Installation | None) -> Installation:
    computer = supported.checked_computer()
    python = pythons.find(computer)
    if before is None:  # or the record could come to name the new folder before that is complete
        (folder / _RECORD).unlink(missing_ok=True)
    tidy(folder, before)
    check_place(folder, computer.system, shutil.disk_usage(folder).free)
    print(f"Installing FoG Review {download.version} in {folder}")
    print("This needs the internet and takes several minutes, this once. Your recordings and labels are not touched.\n")
    number = next(each for each in range(1, sys.maxsize) if not (folder / f"env{each}").exists())
    made, log = Installation(folder / f"env{number}", download), folder / "install.log"
    made.folder.mkdir()
    (made.folder / _MARK).touch()
    pip = [made.python, "-P", "-m", "pip", "--disable-pip-version-check", "--no-input", "install"]
    packages = ["--only-binary", ":all:", "--progress-bar", "off", "--constraint", "requirements.txt", _PROJECT]
    try:
        steps.run("Step 1 of 3, preparing", [python.path, "-P", "-m", "venv", str(made.folder)], folder, log)
        steps.run("Step 2 of 3, installing", [*pip, *packages], project, log)
        steps.run("Step 3 of 3, trying it out", [made.python, "-P", "-c", _TRY_OUT], folder, log)
    except LauncherError:
        tidy(folder, before)
        raise
    record = folder / f"{_RECORD}.new"
    record.write_text(json.dumps({"folder": made.folder.name, **download._asdict()}), encoding="utf-8")
    record.replace(folder / _RECORD)
    tidy(folder, made)
    return made
