"""Copies a large file into the workspace, and hashes it on the way, while it is still being read.

This loads no large library, so that a command can start it before anything else.
"""

import hashlib
import threading
import uuid
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path

from fogreview import held_files
from fogreview.store import durable, folders

_WORTH_IT_BYTES = 8_000_000
_BLOCK_BYTES = 1 << 22


class _Copy:
    def __init__(self, folder: Path, path: Path) -> None:
        self.partial = folder / "incoming" / f"{uuid.uuid4().hex}{durable.PARTIAL}"
        self._is_over = threading.Event()
        self._pool = ThreadPoolExecutor(1)
        self.sha256 = self._pool.submit(self._copy, path)

    def _copy(self, path: Path) -> str | None:
        """None if it failed. The file is then copied in the usual way, which says what is wrong."""
        digest, block = hashlib.sha256(), memoryview(bytearray(_BLOCK_BYTES))
        try:
            self.partial.parent.mkdir(mode=0o700, exist_ok=True)
            with path.open("rb", buffering=0) as original, self.partial.open("wb") as copy:
                while size := original.readinto(block):
                    if self._is_over.is_set():
                        return None
                    digest.update(block[:size])
                    copy.write(block[:size])
                copy.flush()
                durable.sync(copy.fileno())
        except OSError:
            held_files.discard(self.partial)
            return None
        return digest.hexdigest()

    def end(self) -> None:
        self._is_over.set()
        self._pool.shutdown()
        held_files.discard(self.partial)


_under_way: dict[Path, _Copy] = {}


def _is_worth_it(path: Path) -> bool:
    """The files in a zip are kept one by one."""
    with suppress(OSError):
        if path.stat().st_size >= _WORTH_IT_BYTES:
            with path.open("rb") as file:
                return file.read(2) != b"PK"
    return False


@contextmanager
def copying(folder: Path, path: Path) -> Iterator[None]:
    """Around reading and storing a file. The copy is gone afterwards, unless it was kept."""
    if path in _under_way or not folders.is_workspace(folder) or not _is_worth_it(path):
        yield
        return
    copy = _under_way[path] = _Copy(folder.expanduser(), path)
    try:
        yield
    finally:
        _under_way.pop(path, None)
        copy.end()


def keep(path: Path, uploads: Path) -> str | None:
    """Moves the file's copy, if there is one, into `uploads` under its SHA-256, which is returned."""
    if (copy := _under_way.pop(path, None)) is None or (sha256 := copy.sha256.result()) is None:
        return None
    with suppress(OSError):
        if not (uploads / sha256).exists():
            held_files.replace(copy.partial, uploads / sha256)
            durable.flush_names(uploads)
        return sha256
    return None
