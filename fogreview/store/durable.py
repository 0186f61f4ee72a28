"""Writing files so that a crash or a power cut leaves the old content or the whole of the new."""

import os
import sys
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from fogreview import held_files

PARTIAL = ".partial"


def sync(descriptor: int) -> None:
    """On macOS, fsync leaves the data in the drive's own cache. Some external and network disks offer no more."""
    if sys.platform == "darwin":
        import fcntl

        with suppress(OSError):
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
    os.fsync(descriptor)


def flush_file(path: Path) -> None:
    with path.open("r+b") as file:
        sync(file.fileno())


def flush_names(folder: Path) -> None:
    """A new name is on the disk only once its folder is. Windows and some network disks have no such call."""
    with suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            sync(descriptor)
        finally:
            os.close(descriptor)


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """Readers see the old file or the whole new one, never a part."""
    partial = path.with_name(f"{uuid.uuid4().hex}{PARTIAL}")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            if durable:
                sync(file.fileno())
        held_files.replace(partial, path)
        if durable:
            flush_names(path.parent)
    finally:
        held_files.discard(partial)
