"""Files dropped in the browser: they wait in the workspace's `incoming` folder, are previewed, then imported."""

import logging
import shutil
import threading
import time
import uuid
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from pathlib import PurePosixPath
from typing import IO, Any, TypeVar

from pydantic import TypeAdapter

from fogreview import held_files
from fogreview.detection.protocol import Progress
from fogreview.errors import FogReviewError
from fogreview.formats import isolation
from fogreview.formats.annotations.meaning import LabelFile
from fogreview.formats.containers import Source, scratch_file, unzipped
from fogreview.formats.recordings.mapping import Mapping
from fogreview.formats.recordings.parsed import Asked, Details, Hints, Parsed, QuestionError
from fogreview.formats.recordings.reading import is_companion
from fogreview.formats.video.probing import Video, is_video_name, probe
from fogreview.store.workspace import Workspace
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.recordings import early_copy, importing, trials
from fogreview.workflows.recordings.file_preview import TrialPreview, load_readers, look_into

T = TypeVar("T")

_ABANDONED_AFTER_S = 2 * 86_400
# What reading may take. A sensor that lay still compresses several hundredfold.
_LEAST_MEMORY_BYTES, _MEMORY_PER_BYTE = 400_000_000, 500


@dataclass(frozen=True)
class Upload:
    """`file` is its name in the `incoming` folder, `name` the user's name for it.

    `companions` are files that describe it. With `parts`, it is no file itself but those files joined into one trial,
    by their clocks or at `offsets_s`.
    """

    file: str
    name: str
    companions: tuple["Upload", ...] = ()
    parts: tuple[tuple["Upload", Hints], ...] = ()
    offsets_s: tuple[float, ...] | None = None


@dataclass(frozen=True)
class Preview:
    """A `problem` is a question if it comes with a `mapping` to finish, or `asks` for one of the hints."""

    upload: Upload
    hints: Hints
    trials: list[TrialPreview] = field(default_factory=list)
    mapping: Mapping | None = None
    problem: str = ""
    labels: LabelFile | None = None
    video: Video | None = None
    asks: Asked | None = None

    @property
    def is_refused(self) -> bool:
        return bool(self.problem) and self.mapping is None and self.asks is None


@dataclass(frozen=True)
class Confirmed:
    """`details` holds, by position in the file, the trials that are to be imported."""

    upload: Upload
    hints: Hints
    details: dict[int, Details]


_BATCH = TypeAdapter(list[Confirmed])


def source_of(workspace: Workspace, upload: Upload) -> Source:
    incoming = workspace.subfolder("incoming")
    return Source(
        incoming / upload.file, upload.name, others={each.name: incoming / each.file for each in upload.companions}
    )


def _files_of(upload: Upload) -> list[Upload]:
    return [file for part, _ in upload.parts for file in _files_of(part)] or [upload, *upload.companions]


def _parts_of(workspace: Workspace, upload: Upload, hints: Hints) -> list[tuple[Source, Hints]]:
    parts = [(part, replace(own, site=own.site or hints.site)) for part, own in upload.parts] or [(upload, hints)]
    return [(source_of(workspace, part), own) for part, own in parts]


def _read(workspace: Workspace, upload: Upload, hints: Hints) -> list[Parsed]:
    parts = _parts_of(workspace, upload, hints)
    if upload.parts:
        return [importing.read_joined(workspace, parts, upload.offsets_s)]
    return importing.read(workspace, *parts[0])


def _apart(name: str, sources: Sequence[Source], read: Callable[..., T], *arguments: Any) -> T:
    """Outside the server's process, so that no file can slow or stop the app for those who are labelling."""
    import psutil

    size = sum(source.path.stat().st_size for source in sources)
    memory_bytes = min(_LEAST_MEMORY_BYTES + _MEMORY_PER_BYTE * size, 0.8 * psutil.virtual_memory().total)
    try:
        return isolation.call(read, *arguments, file_bytes=size, memory_bytes=memory_bytes)
    except isolation.StoppedError as error:
        why = {
            "memory": f"within the limit for its size, {memory_bytes / 1e6:,.0f} MB of memory",
            "time": "within the time limit for its size",
            "crash": "because its reader crashed",
        }[error.cause]
        raise FogReviewError(
            f"{name} could not be read {why}. It may be damaged: export it again, or split it."
        ) from error
    except RuntimeError as error:
        logging.getLogger(__name__).error("Reading an upload failed: %s", error)
        raise FogReviewError(
            f"A fault in FoG Review stopped the reading of {name}. The app's terminal has the details."
        ) from error


@cache
def warm_up() -> None:
    """Starts the process that reads uploads, so that the first file does not wait for it."""

    def start() -> None:
        with suppress(isolation.StoppedError):
            isolation.call(load_readers, file_bytes=0, memory_bytes=_LEAST_MEMORY_BYTES)

    threading.Thread(target=start, daemon=True).start()


def discard(workspace: Workspace, uploads: Sequence[Upload]) -> None:
    """A file that something holds stays until it counts as abandoned."""
    held_files.discard(*(source_of(workspace, file).path for each in uploads for file in _files_of(each)))


def _describes(side_file: str, recording: str) -> bool:
    """A BIDS side file applies to the recordings in and below its folder whose names have all of its entities."""
    side, motion = PurePosixPath(side_file), PurePosixPath(recording)
    is_part = set(side.name.split("_")[:-1]) <= set(motion.name.split("_"))
    return "_motion.tsv" in motion.name.lower() and is_part and side.parent in motion.parents


def with_companions(workspace: Workspace, received: Sequence[Upload]) -> list[Upload]:
    """Gives each BIDS recording its own copy of the files that describe it, in place of those files."""
    names = [upload.name for upload in received]
    companions = [upload for upload in received if is_companion(upload.name, names)]

    def copy_of(upload: Upload) -> Upload:
        copy = Upload(uuid.uuid4().hex, upload.name)
        shutil.copyfile(source_of(workspace, upload).path, source_of(workspace, copy).path)
        return copy

    def described(upload: Upload) -> Upload:
        own = tuple(copy_of(each) for each in companions if _describes(each.name, upload.name))
        return replace(upload, companions=upload.companions + own)

    recordings = [described(upload) for upload in received if upload not in companions]
    discard(workspace, companions)
    return recordings


def joined(previews: Sequence[Preview], offsets_s: Sequence[float] | None) -> Upload:
    name = " + ".join(preview.upload.name for preview in previews)
    parts = tuple((preview.upload, preview.hints) for preview in previews)
    return Upload(uuid.uuid4().hex, name, parts=parts, offsets_s=None if offsets_s is None else tuple(offsets_s))


def discard_abandoned(workspace: Workspace) -> None:
    for path in workspace.subfolder("incoming").iterdir():
        with suppress(FileNotFoundError):
            if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S:
                held_files.discard(path)


def receive(workspace: Workspace, name: str, stream: IO[bytes]) -> list[Upload]:
    """One Upload for a file, or one for each file in a zip."""
    incoming = workspace.subfolder("incoming")
    scratch = incoming / uuid.uuid4().hex
    scratch.mkdir()
    try:
        with (path := scratch_file(scratch)).open("wb") as file:
            shutil.copyfileobj(stream, file)
        whole = Source(path, name)
        sources = _apart(name, [whole], unzipped, whole, scratch) if whole.head(2) == b"PK" else [whole]
        received = [Upload(uuid.uuid4().hex, source.name) for source in sources]
        for source, upload in zip(sources, received, strict=True):
            held_files.replace(source.path, incoming / upload.file)
        return received
    finally:
        held_files.discard(scratch)


def preview(workspace: Workspace, upload: Upload, hints: Hints) -> Preview:
    """A file that is refused is discarded."""
    parts = _parts_of(workspace, upload, hints)
    sources = [source for source, _ in parts]
    try:
        if is_video_name(upload.name) and not upload.parts:
            return Preview(upload, hints, video=_apart(upload.name, sources, probe, sources[0].path, upload.name))
        saved = importing.saved_mappings(workspace)
        found = _apart(upload.name, sources, look_into, upload.name, parts, upload.offsets_s, saved)
    except FogReviewError as error:
        question = error if isinstance(error, QuestionError) else QuestionError("")
        failed = Preview(
            upload, hints, mapping=question.mapping or hints.mapping, problem=str(error), asks=question.asks
        )
        if failed.is_refused and not upload.parts:
            discard(workspace, [upload])
        return failed
    if isinstance(found, LabelFile):
        return Preview(upload, hints, labels=found)
    previews = [replace(each, duplicate_of=importing.duplicate_of(workspace, each.content_hash)) for each in found[0]]
    return Preview(upload, hints, previews, found[1])


def start_import(workspace: Workspace, batch: list[Confirmed]) -> job_queue.Job:
    """Details are checked first, so that a slip is put right while the preview is still there."""
    for confirmed in batch:
        for details in confirmed.details.values():
            try:
                trials.checked_details(details)
            except FogReviewError as error:
                raise FogReviewError(f"{confirmed.upload.name}: {error}") from error
    title = f"Importing {batch[0].upload.name if len(batch) == 1 else f'{len(batch)} files'}"
    return job_queue.submit(
        workspace, "import", batch[0].upload.file, title, {"batch": _BATCH.dump_python(batch, mode="json")}
    )


def run_import(workspace: Workspace, progress: Progress, batch: list[dict[str, Any]]) -> dict[str, Any]:
    """A file that fails is reported, and the rest go in."""
    imported, problems = [], []
    files = _BATCH.validate_python(batch)
    for done, confirmed in enumerate(files):
        progress(done / len(files))
        upload = confirmed.upload
        sources = [source_of(workspace, file) for file in _files_of(upload)]
        try:
            with early_copy.copying(workspace.folder, sources[0].path):
                found = _read(workspace, upload, confirmed.hints)
                for position, details in confirmed.details.items():
                    name = importing.trial_name(upload.name, found[position])
                    imported.append(importing.store(workspace, name, sources, found[position], details))
            for hints in (confirmed.hints, *(own for _, own in upload.parts)):
                if hints.mapping:
                    importing.save_mapping(workspace, hints.mapping)
        except FogReviewError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(f"{upload.name} could not be stored: {error.strerror}.")
    discard(workspace, [confirmed.upload for confirmed in files])
    trials.score_in_background(workspace, [trial.trial_id for trial in imported])
    return {"imported": [asdict(trial) for trial in imported], "problems": problems}
