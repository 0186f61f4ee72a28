"""Decides what a double click does: install, update, open the app, or show the one that is running."""

from __future__ import annotations

import io
import socket
import subprocess
import sys
import time
import webbrowser
from pathlib import Path
from typing import BinaryIO, Sequence

from launcher import LauncherError, installation, steps
from launcher.installation import Download, Installation

_USUAL_PORT = 8501
_START_S = 60


def _take(lock: BinaryIO) -> bool:
    """The system frees it when this process ends, however that happens."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    return True


def _free_port() -> int:
    """The usual one if it can be had, so that bookmarks and open tabs keep working."""
    for port in range(_USUAL_PORT, _USUAL_PORT + 100):
        try:
            with socket.create_server(("127.0.0.1", port)):
                return port
        except OSError:
            continue
    raise LauncherError("Other programs hold every port that FoG Review could use. Restart the computer.")


def _serves(installed: Installation, download: Download) -> bool:
    """An older download never replaces a newer program, which may have upgraded the workspace."""
    return installed.source == download or installed.source.release > download.release


def _run(installed: Installation, arguments: Sequence[str]) -> int:
    process = subprocess.Popen([installed.python, "-P", "-m", "fogreview", *arguments], env=steps.environment())
    try:
        return process.wait()
    except KeyboardInterrupt:  # it has had the same key, and is closing the workspace
        return process.wait()


def _show_running(folder: Path, is_wanted: bool) -> None:
    try:
        port = int((folder / "port").read_bytes())
    except (OSError, ValueError):
        raise LauncherError("FoG Review is being installed in another window. Wait for that one.") from None
    if not is_wanted:
        raise LauncherError(
            "Another version of FoG Review is running. Close its text window, then start this one again to install it."
        )
    print(f"FoG Review is already running, at http://127.0.0.1:{port}", flush=True)
    deadline = time.monotonic() + _START_S
    while time.monotonic() < deadline:
        try:
            with socket.create_connection(("127.0.0.1", port), timeout=2):
                break
        except OSError:
            time.sleep(0.5)
    else:
        raise LauncherError("It does not answer. Close its text window, then start FoG Review again.")
    webbrowser.open(f"http://127.0.0.1:{port}")


def _brought_up_to_date(project: Path, download: Download, folder: Path) -> Installation:
    installed = installation.current(folder)
    if installed and _serves(installed, download):
        if installed.source != download:
            print(f"This download is version {download.version}. Opening {installed.source.version}, which is newer.")
        return installed
    try:
        return installation.install(project, download, folder, installed)
    except LauncherError as error:
        if installed is None:
            raise
        print(f"\n{error}\n\nFor now, the version that you had is opened: {installed.source.version}.")
        return installed


def start(project: Path, arguments: Sequence[str]) -> int:
    download, folder = installation.download_in(project), installation.home()
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("ab") as lock:
        if _take(lock):
            (folder / "port").unlink(missing_ok=True)
            installed = _brought_up_to_date(project, download, folder)
            if not arguments:
                (folder / "port").write_text(str(port := _free_port()), encoding="utf-8")
                print("\nFoG Review is opening in your browser. Leave this window open while you work.")
                print("To stop FoG Review, close this window.", flush=True)
                return _run(installed, ["serve", "--port", str(port)])
        elif (found := installation.current(folder)) and _serves(found, download) and arguments:
            installed = found
        else:
            _show_running(folder, is_wanted=bool(found and _serves(found, download)))
            return 0
    return _run(installed, arguments)


def main(project: Path, arguments: Sequence[str]) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace", line_buffering=True)
    try:
        return start(project, arguments)
    except LauncherError as error:
        print(f"\n{error}", file=sys.stderr)
    except OSError as error:
        print(f"\n{error.filename or 'A file'} could not be used: {error.strerror or error}.", file=sys.stderr)
    except KeyboardInterrupt:
        print("\nStopped. Start FoG Review again to finish installing it.", file=sys.stderr)
    return 1
