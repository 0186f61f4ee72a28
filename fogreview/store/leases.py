"""Who has a workspace open. Each holds a lock on a file of its own, which the system releases however it ends."""

import uuid
import weakref
from contextlib import suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, Timeout

FOLDER = "open"
RUNNER_LOCK = "jobs.lock"
RESTORE_LOCK = "restore.lock"


def gate(folder: Path) -> BaseFileLock:
    """Held to open a workspace, and by whatever needs that nobody opens it meanwhile."""
    return FileLock(folder / "upgrade.lock")


def is_held(path: Path) -> bool:
    try:
        with FileLock(path, blocking=False):
            return False
    except Timeout:
        return True


def _live_leases(folder: Path) -> list[Path]:
    """The files of those that have ended are removed on the way."""
    live = []
    for path in list((folder / FOLDER).glob("*.lock")):
        if is_held(path):
            live.append(path)
        else:
            with suppress(OSError):
                path.unlink()
    return live


def _release(lock: BaseFileLock) -> None:
    with suppress(OSError):
        lock.release()
        Path(lock.lock_file).unlink()


class Lease:
    """Taken at the gate. It ends with `release`, or when nothing refers to it."""

    def __init__(self, folder: Path) -> None:
        (folder / FOLDER).mkdir(mode=0o700, exist_ok=True)
        _live_leases(folder)
        self.path = folder / FOLDER / f"{uuid.uuid4().hex}.lock"
        lock = FileLock(self.path, thread_local=False)
        lock.acquire()
        self.release = weakref.finalize(self, _release, lock)


def is_in_use(folder: Path, own: Lease | None = None) -> bool:
    """Asked at the gate. An app of the first release takes no lease, only its job runner's lock."""
    others = set(_live_leases(folder)) - ({own.path} if own else set())
    return bool(others) or ((folder / RUNNER_LOCK).exists() and is_held(folder / RUNNER_LOCK))
