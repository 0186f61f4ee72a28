"""Finds a Python that the packages can be installed for. It need not be the one that runs the launcher."""

from __future__ import annotations

import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Iterable, Iterator, NamedTuple, Sequence

from launcher import LauncherError
from launcher.supported import ADVISED_PYTHON, PYTHON_RANGE, PYTHONS, Computer, processor_named

_DESCRIBE = """
import importlib.util, json, platform, sys, sysconfig
print(json.dumps({
    "path": sys.executable,
    "version": sys.version_info[:2],
    "built_for": sysconfig.get_platform()[4:] if sys.platform == "win32" else platform.machine(),
    "is_usual": sys.implementation.name == "cpython" and sys.maxsize > 2**32
        and not sysconfig.get_config_var("Py_GIL_DISABLED"),
    "home": sys.base_prefix,
    "has_venv": all(map(importlib.util.find_spec, ("venv", "ensurepip"))),
}))
"""
_WHERE_TO_GET = {
    "Windows": f"Open https://www.python.org/downloads/windows/, find the newest Python {ADVISED_PYTHON} that offers a "
    "'Windows installer (64-bit)', and install that.",
    "macOS": f"Open https://www.python.org/downloads/macos/, find the newest Python {ADVISED_PYTHON} that offers an "
    "installer, and install that.",
    "Linux": "Install one with your system's package manager.",
}


class Python(NamedTuple):
    path: str
    version: tuple[int, int]
    built_for: str
    is_usual: bool
    home: str
    has_venv: bool


def describe(command: Sequence[str]) -> Python | None:
    """None if the command is missing, or is no working Python 3."""
    try:
        done = subprocess.run(
            [*command, "-I", "-c", _DESCRIBE], stdin=subprocess.DEVNULL, capture_output=True, timeout=60, check=True
        )
        found = json.loads(done.stdout.splitlines()[-1])
        return Python(**{**found, "version": tuple(found["version"])})
    except (OSError, ValueError, IndexError, subprocess.SubprocessError):
        return None


def flaw(python: Python, computer: Computer) -> str:
    """Empty if it will do."""
    if python.version not in PYTHONS:
        return "is too old" if python.version < PYTHONS[0] else "is too new"
    if not python.is_usual:
        return "is not the usual 64-bit kind"
    if processor_named(python.built_for) != computer.processor:
        return "was made for another kind of processor"
    if "\\windowsapps\\" in python.home.lower():
        # Windows moves what it writes to AppData, the workspace too, into a private folder of that Python's.
        return "is the Microsoft Store's, and removing it would delete your labels with it"
    return "" if python.has_venv else "lacks its venv package (python3-venv)"


def candidates(computer: Computer) -> Iterator[list[str]]:
    """The oldest version comes first, as the nearest to the one that the tests run on."""
    for major, minor in PYTHONS:
        name = f"python{major}.{minor}"
        if computer.system == "Windows":
            own, shared = (Path(os.environ.get(each, "C:/")) for each in ("LOCALAPPDATA", "PROGRAMFILES"))
            yield [str(own / "Programs" / "Python" / f"Python{major}{minor}" / "python.exe")]
            yield [str(own / "Python" / f"pythoncore-{major}.{minor}-64" / "python.exe")]
            yield [str(shared / f"Python{major}{minor}" / "python.exe")]
            yield ["py", f"-{major}.{minor}"]
        elif computer.system == "macOS":
            yield [f"/Library/Frameworks/Python.framework/Versions/{major}.{minor}/bin/{name}"]
            yield [f"/opt/homebrew/bin/{name}"]
        yield [name]
    yield [sys.executable]


def choose(found: Iterable[Python | None], computer: Computer) -> Python:
    refused = {}
    for python in filter(None, found):
        if not (reason := flaw(python, computer)):
            return python
        refused[python.home] = "  Python {}.{} in {} {}.\n".format(*python.version, python.home, reason)
    raise LauncherError(
        f"FoG Review needs Python {PYTHON_RANGE}, and found none that it can use.\n{''.join(refused.values())}"
        f"{_WHERE_TO_GET[computer.system]} Other Pythons can stay. Then start FoG Review again."
    )


def find(computer: Computer) -> Python:
    return choose(map(describe, candidates(computer)), computer)
