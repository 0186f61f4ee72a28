"""The computers and Pythons for which every pinned package has a wheel. `python -m launcher.supported` checks these."""

from __future__ import annotations

import os
import platform
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

from launcher import LauncherError

PYTHONS = ((3, 11), (3, 12), (3, 13), (3, 14))
ADVISED_PYTHON = "3.13"
PYTHON_RANGE = "{}.{} to {}.{}".format(*PYTHONS[0], *PYTHONS[-1])


class Computer(NamedTuple):
    """`version` is that of Windows, of macOS, or of Linux's glibc."""

    system: str
    processor: str
    version: tuple[int, ...]


OLDEST = (
    Computer("Windows", "x86_64", (10,)),
    Computer("macOS", "arm64", (14,)),
    Computer("Linux", "x86_64", (2, 28)),
    Computer("Linux", "arm64", (2, 28)),
)
_NEEDS = {
    "Windows": "Windows 10 or 11, 64-bit, with an Intel or AMD processor",
    "macOS": "a Mac with an Apple chip (M1 or later) and macOS 14 or later",
    "Linux": "64-bit Linux with glibc 2.28 or later",
}
_PROCESSORS = {"x86_64": "a 64-bit Intel or AMD", "arm64": "an ARM"}


def processor_named(name: str) -> str:
    return {"amd64": "x86_64", "aarch64": "arm64"}.get(name.lower(), name.lower())


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(int(part) for part in version.split(".")[:2] if part.isdecimal())


def _answer(*command: str) -> str:
    return subprocess.run(command, capture_output=True, encoding="utf-8", check=False).stdout.strip()


def this_computer() -> Computer:
    system, processor = platform.system(), processor_named(platform.machine())
    if system == "Darwin":
        # A Python that was built for Intel, or for an old macOS, is told that it runs on one.
        has_apple_chip = _answer("/usr/sbin/sysctl", "-n", "hw.optional.arm64") == "1"
        version = _answer("/usr/bin/sw_vers", "-productVersion")
        return Computer("macOS", "arm64" if has_apple_chip else "x86_64", _numbers(version))
    return Computer(system, processor, _numbers(platform.version() if system == "Windows" else platform.libc_ver()[1]))


def check_computer(computer: Computer) -> None:
    oldest = next((each for each in OLDEST if each[:2] == computer[:2]), None)
    if oldest and computer.version >= oldest.version:
        return
    if computer.system not in _NEEDS:
        found = computer.system
    elif oldest is None:
        found = f"{_PROCESSORS.get(computer.processor, f'an {computer.processor}')} processor"
    else:
        name = "glibc" if computer.system == "Linux" else computer.system
        found = f"{name} {'.'.join(map(str, computer.version))}" if computer.version else f"no known {name}"
    raise LauncherError(
        f"FoG Review needs {_NEEDS.get(computer.system, 'Windows, macOS or Linux')}. This computer has {found}, so "
        "nothing was installed. You can still use FoG Review in this computer's browser if it runs on another: see "
        "'Two raters, two computers' in docs/deployment.md."
    )


def check_visual_cpp(windows_folder: Path) -> None:
    """PyTorch needs this library, and neither it nor Python brings it."""
    # To a 32-bit Python, System32 shows the 32-bit libraries, and Sysnative the real ones.
    real = windows_folder / "Sysnative"
    if not ((real if real.is_dir() else windows_folder / "System32") / "msvcp140.dll").exists():
        raise LauncherError(
            "FoG Review needs Microsoft's Visual C++ Redistributable, which is free. Install it from "
            "https://aka.ms/vs/17/release/vc_redist.x64.exe, or ask your IT department to, then start FoG Review again."
        )


def checked_computer() -> Computer:
    check_computer(computer := this_computer())
    if computer.system == "Windows":
        check_visual_cpp(Path(os.environ["SYSTEMROOT"]))
    return computer


if __name__ == "__main__":
    try:
        checked_computer()
    except LauncherError as error:
        sys.exit(str(error))
    if sys.version_info[:2] not in PYTHONS:
        sys.exit(
            f"FoG Review needs Python {PYTHON_RANGE}, and this is {platform.python_version()}. "
            f"Name another with: make PYTHON=python{ADVISED_PYTHON}"
        )
