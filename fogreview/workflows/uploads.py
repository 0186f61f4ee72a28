"""Files dropped in the browser: they wait in the workspace's `incoming` folder, are previewed, then imported."""

import shutil
import time
import uuid
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from typing import IO, Any

from pydantic import TypeAdapter

from fogreview.detection.protocol import Progress
from fogreview.errors import FogReviewError
from fogreview.formats.containers import Source, scratch_file, unzipped
from fogreview.formats.mapping import Mapping
from fogreview.formats.parsed import Details, Hints, QuestionError
from fogreview.store.workspace import Workspace
from fogreview.workflows import importing, jobs, scoring, trials
from fogreview.workflows.inspection import Summary, summarise

_ABANDONED_AFTER_S = 2 * 86_400


@dataclass(frozen=True)
class Upload:
    """`file` is its name in the `incoming` folder, `name` the user's name for it."""

    file: str
    name: str


@dataclass(frozen=True)
class TrialPreview:
    name: str
    summary: Summary
    details: Details
    content_hash: str
    duplicate_of: str | None


@dataclass(frozen=True)
class Preview:
    """A `problem` that comes with a `mapping` is a question that the user can answer by finishing the mapping."""

    upload: Upload
    hints: Hints
    trials: list[TrialPreview] = field(default_factory=list)
    mapping: Mapping | None = None
    problem: str = ""


@dataclass(frozen=True)
class Confirmed:
    """`details` holds, by position in the file, the trials that are to be imported."""

    upload: Upload
    hints: Hints
    details: dict[int, Details]


_BATCH = TypeAdapter(list[Confirmed])


def _source(workspace: Workspace, upload: Upload) -> Source:
    return Source(workspace.subfolder("incoming") / upload.file, upload.name)


def discard(workspace: Workspace, uploads: Sequence[Upload]) -> None:
    for upload in uploads:
        _source(workspace, upload).path.unlink(missing_ok=True)


def discard_abandoned(workspace: Workspace) -> None:
    for path in workspace.subfolder("incoming").iterdir():
        if time.time() - path.stat().st_mtime > _ABANDONED_AFTER_S:
            shutil.rmtree(path) if path.is_dir() else path.unlink()


def receive(workspace: Workspace, name: str, stream: IO[bytes]) -> list[Upload]:
    """One Upload for a file, or one for each file in a zip."""
    incoming = workspace.subfolder("incoming")
    scratch = incoming / uuid.uuid4().hex
    scratch.mkdir()
    try:
        with (path := scratch_file(scratch)).open("wb") as file:
            shutil.copyfileobj(stream, file)
        sources = unzipped(Source(path, name), scratch)
        return [Upload(source.path.rename(incoming / uuid.uuid4().hex).name, source.name) for source in sources]
    finally:
        shutil.rmtree(scratch)


def preview(workspace: Workspace, upload: Upload, hints: Hints) -> Preview:
    try:
        found = importing.read(workspace, _source(workspace, upload), hints)
    except FogReviewError as error:
        mapping = (error.mapping if isinstance(error, QuestionError) else None) or hints.mapping
        if mapping is None:
            discard(workspace, [upload])
        return Preview(upload, hints, mapping=mapping, problem=str(error))
    previews = [
        TrialPreview(
            importing.trial_name(upload.name, parsed),
            summarise(parsed),
            parsed.details,
            parsed.recording.content_hash,
            importing.duplicate_of(workspace, parsed),
        )
        for parsed in found
    ]
    return Preview(upload, hints, previews, found[0].mapping)


def start_import(workspace: Workspace, batch: list[Confirmed]) -> jobs.Job:
    """Details are checked first, so that a slip is put right while the preview is still there."""
    for confirmed in batch:
        for details in confirmed.details.values():
            try:
                trials.checked_details(details)
            except FogReviewError as error:
                raise FogReviewError(f"{confirmed.upload.name}: {error}") from error
    title = f"Importing {batch[0].upload.name if len(batch) == 1 else f'{len(batch)} files'}"
    return jobs.submit(
        workspace, "import", batch[0].upload.file, title, {"batch": _BATCH.dump_python(batch, mode="json")}
    )


def run_import(workspace: Workspace, progress: Progress, batch: list[dict[str, Any]]) -> dict[str, Any]:
    """A file that fails is reported, and the rest go in."""
    imported, problems = [], []
    files = _BATCH.validate_python(batch)
    for done, confirmed in enumerate(files):
        progress(done / len(files))
        source = _source(workspace, confirmed.upload)
        try:
            found = importing.read(workspace, source, confirmed.hints)
            for position, details in confirmed.details.items():
                name = importing.trial_name(source.name, found[position])
                imported.append(importing.store(workspace, name, [source], found[position], details))
            if confirmed.hints.mapping:
                importing.save_mapping(workspace, confirmed.hints.mapping)
        except FogReviewError as error:
            problems.append(str(error))
        except OSError as error:
            problems.append(f"{source.name} could not be stored: {error.strerror}.")
    discard(workspace, [confirmed.upload for confirmed in files])
    scoring.score_in_background(workspace, [trial.trial_id for trial in imported])
    return {"imported": [asdict(trial) for trial in imported], "problems": problems}
