"""Runs a step of the installation with one line of progress, and explains a failure from its log."""

from __future__ import annotations

import os
import re
import subprocess
import sys
import time
from pathlib import Path
from typing import Sequence

from launcher import LauncherError

_CAUSES = (
    (r"No space left|not enough space|Disk quota", "The disk is full. Make some room, then start FoG Review again."),
    (
        r"CERTIFICATE_VERIFY_FAILED|ProxyError",
        "This network does not let the download through. Try another network, or ask your IT department to let "
        "Python's pip reach its packages.",
    ),
    (
        r"ConnectionError|ConnectTimeout|ReadTimeout|Connection broken|IncompleteRead|incomplete-download",
        "The download did not work. Check the internet connection, then start FoG Review again.",
    ),
    (
        r"WinError (5|32|1260|4551)\b|Permission denied",
        "A file was blocked, perhaps by a virus scanner. Start FoG Review again, and if that does not help, ask your "
        "IT department.",
    ),
)


def environment() -> dict[str, str]:
    """Settings that are meant for other Python programs must not reach this one."""
    foreign = ("PYTHONPATH", "PYTHONHOME", "PIP_TARGET", "PIP_PREFIX", "__PYVENV_LAUNCHER__")
    return {name: value for name, value in os.environ.items() if name not in foreign}


def activity(log: str) -> str:
    """What pip is doing, by the end of its output."""
    if "Installing collected packages" in log:
        return "unpacking, which is the longest part"
    names = re.findall(r"^Collecting ([\w.-]+)", log, re.M)
    return f"fetching package {len(names)}, {names[-1]}" if names else ""


def cause(log: str) -> str:
    known = (advice for pattern, advice in _CAUSES if re.search(pattern, log))
    return next(known, "Start FoG Review again, and if that does not help, show the details to your IT department.")


def run(title: str, command: Sequence[str], folder: Path, log: Path) -> None:
    """A window shows one line that keeps changing. Redirected output gets a line for each change of activity."""
    settings = {**environment(), "PYTHONUTF8": "1", "PYTHONUNBUFFERED": "1", "PIP_USER": "0"}
    started, shown, is_window = time.monotonic(), "", sys.stdout.isatty()
    with log.open("wb") as output:
        process = subprocess.Popen(
            command, cwd=folder, env=settings, stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    try:
        while process.poll() is None:
            line = ": ".join(filter(None, (title, activity(log.read_text("utf-8", "replace")))))
            if is_window:
                minutes, seconds = divmod(int(time.monotonic() - started), 60)
                print(f"\r{line[:70]} ({minutes}:{seconds:02})".ljust(80), end="", flush=True)
            elif line != shown:
                print(shown := line, flush=True)
            time.sleep(0.2)
    finally:
        process.kill()
        process.wait()
        if is_window:
            print(f"\r{title}: {'stopped' if process.returncode else 'done'}".ljust(80))
    if process.returncode:
        advice = cause(log.read_text("utf-8", "replace"))
        raise LauncherError(f"The installation did not finish. {advice}\nThe details are in {log}")
