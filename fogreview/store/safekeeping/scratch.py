"""Folders for a backup that is being written or verified. Each is locked, so that one left by a kill can be told."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

from fogreview import held_files
from fogreview.store import durable, leases
from fogreview.store.location import DATABASE
from fogreview.store.safekeeping import inventory

ARCHIVE = "archive"
_LOCK, _ELSEWHERE = "fogreview.lock", "elsewhere"
_NAME = re.compile(r".+\.\w{8}" + re.escape(durable.PARTIAL))
_LOCKED_WITHIN_S, _ABANDONED_AFTER_S = 10, 86_400


@contextmanager
def folder_in(parent: Path, name: str, *, also_in: Path | None = None) -> Iterator[Path]:
    """Only its owner can read it. Whoever sweeps it away after a kill sweeps the folder `also_in` too."""
    with ExitStack() as stack:
        path = Path(tempfile.mkdtemp(durable.PARTIAL, f"{name[:100]}.", parent))
        stack.callback(held_files.discard, path)
        with suppress(OSError, NotImplementedError):  # some network disks have no locks
            stack.enter_context(FileLock(path / _LOCK))
        if also_in:
            (path / _ELSEWHERE).write_bytes(os.fsencode(also_in))
        yield path


def _is_abandoned(path: Path) -> bool:
    """Release 0.2.0 took no lock, and its folders are known by what is in them. Any other is not ours."""
    names = [each.name for each in path.iterdir()]
    if not names:
        return time.time() - path.stat().st_mtime > _LOCKED_WITHIN_S
    if _LOCK not in names:
        return path.name.startswith("fogreview-") or all(name == ARCHIVE or name.startswith(DATABASE) for name in names)
    try:
        return not leases.is_held(path / _LOCK)
    except (OSError, NotImplementedError):
        return all(time.time() - each.stat().st_mtime > _ABANDONED_AFTER_S for each in path.iterdir())


def sweep(*parents: Path) -> None:
    """Removes what killed backups have left in these folders. Those under way are left alone."""
    for parent in parents:
        with suppress(OSError):
            for path in list(parent.glob(f"*{durable.PARTIAL}")):
                with suppress(OSError):
                    if path.is_symlink() or not _NAME.fullmatch(path.name) or not _is_abandoned(path):
                        continue
                    noted = (path / _ELSEWHERE).read_bytes() if (path / _ELSEWHERE).exists() else b""
                    shutil.rmtree(path)
                    if noted:
                        sweep(Path(os.fsdecode(noted)))


def sweep_restore(folder: Path) -> None:
    """Removes what a killed restore had unpacked in this workspace."""
    if (folder / inventory.RESTORING).exists():
        with suppress(OSError), FileLock(folder / leases.RESTORE_LOCK, blocking=False):
            shutil.rmtree(folder / inventory.RESTORING)
