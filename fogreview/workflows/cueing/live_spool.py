"""A live stream on its way to being a trial. It goes to disk as it arrives, so that a crash loses none of it."""

import logging
import time
import uuid
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from filelock import FileLock, Timeout
from numpy.typing import NDArray
from pydantic import TypeAdapter

from fogreview import held_files
from fogreview.errors import FogReviewError, NotFoundError
from fogreview.formats.recordings.parsed import Details, Parsed
from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording
from fogreview.store import durable, files, leases
from fogreview.store.workspace import Workspace
from fogreview.workflows.recordings import importing, patients, trials

FOLDER = "live"
_HEADER, _SAMPLES, _LOCK = "stream.json", "samples.f32", "lock"
_SYNC_EVERY_S = 2
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Header:
    patient_id: int
    name: str
    details: Details
    channels: tuple[Channel, ...]
    rate_hz: float


_HEADERS = TypeAdapter(Header)


def _store(workspace: Workspace, folder: Path) -> importing.Imported | None:
    """None if no sample came. Storing it twice is harmless: the same samples make the same trial."""
    header, path = _HEADERS.validate_json((folder / _HEADER).read_bytes()), folder / _SAMPLES
    length = path.stat().st_size // (4 * len(header.channels))
    if not length:
        return None
    with workspace.reading() as session:
        details = replace(header.details, patient=patients.row_by_id(session, header.patient_id).code)
    samples = np.memmap(path, "<f4", "r", shape=(length, len(header.channels))).T
    parsed = Parsed("live", Recording(header.channels, np.asarray(samples), header.rate_hz))
    stored = importing.store(workspace, header.name, [], parsed, details)
    trials.score_in_background(workspace, [stored.trial_id])
    return stored


def _settle(workspace: Workspace, folder: Path, lock: FileLock) -> importing.Imported | None:
    """The folder goes once the trial is stored, or its patient deleted. After any other failure it stays."""
    try:
        stored = _store(workspace, folder)
    except NotFoundError:
        stored = None
    finally:
        lock.release()
    held_files.discard(folder)
    return stored


def _lock_of(folder: Path) -> FileLock:
    """Held for as long as the stream is open, and freed by the system if the app dies."""
    lock = FileLock(folder / _LOCK, thread_local=False)
    lock.acquire(blocking=False)
    return lock


class Spool:
    def __init__(self, workspace: Workspace, header: Header) -> None:
        self._workspace, self._folder = workspace, workspace.subfolder(FOLDER) / uuid.uuid4().hex
        self._folder.mkdir()
        self._lock = _lock_of(self._folder)
        self._file = (self._folder / _SAMPLES).open("wb", buffering=0)
        self._synced_at = time.monotonic()
        with files.replacing(self._folder / _HEADER) as file:
            file.write(_HEADERS.dump_json(header))

    def add(self, rows: NDArray[np.float32]) -> None:
        """`rows` is (sample, channel)."""
        data = memoryview(rows.astype("<f4").tobytes())
        while data:
            data = data[self._file.write(data) :]
        if time.monotonic() - self._synced_at >= _SYNC_EVERY_S:
            durable.sync(self._file.fileno())
            self._synced_at = time.monotonic()

    def close(self) -> importing.Imported | None:
        self._file.close()
        return _settle(self._workspace, self._folder, self._lock)


def recover(workspace: Workspace) -> None:
    """Stores the streams that a crash or a full disk left behind. Open ones are left alone."""
    for samples in list(workspace.subfolder(FOLDER).glob(f"*/{_SAMPLES}")):
        # Stored, but Windows kept the file because a backup was reading it. The lock is asked first, since a stream
        # that is starting has no header yet.
        if not leases.is_held(samples.with_name(_LOCK)) and not samples.with_name(_HEADER).exists():
            held_files.discard(samples.parent)
    for header in sorted(workspace.subfolder(FOLDER).glob(f"*/{_HEADER}")):
        try:
            _settle(workspace, header.parent, _lock_of(header.parent))
        except Timeout:
            continue
        except (FogReviewError, OSError, ValueError):
            _log.exception("The live stream in %s could not be stored, and is kept", header.parent)
