"""Reads recordings, describes them, and stores them as trials."""

import uuid
import weakref
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, replace
from functools import cache

from pydantic import TypeAdapter
from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview import held_files
from fogreview.formats.annotations.account import Account
from fogreview.formats.annotations.meaning import LabelFile
from fogreview.formats.containers import Source
from fogreview.formats.recordings.mapping import Mapping
from fogreview.formats.recordings.parsed import Details, Hints, Parsed
from fogreview.formats.recordings.reading import read_recordings
from fogreview.labels.spans import tidied
from fogreview.signals.recording import Recording
from fogreview.store import audit, files, label_sets
from fogreview.store.tables import SettingRow, TrialRow, UploadRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.recordings import early_copy, file_reading, patients, trials
from fogreview.workflows.recordings.file_reading import opened as opened
from fogreview.workflows.recordings.file_reading import trial_name as trial_name
from fogreview.workflows.recordings.file_reading import warnings_of as warnings_of

_SLOW_TO_HASH_BYTES = 16_000_000
# By the id of a Source, for as long as it lives: a file of many trials is stored once for each of them.
_hashes: dict[int, str] = {}


@dataclass(frozen=True)
class Imported:
    """`trial_id` is the earlier trial's if the recording was there already."""

    name: str
    trial_id: int
    patient: str
    episodes: int
    duplicate_of: str | None = None
    warnings: Sequence[str] = ()
    annotations: Account | None = None


@cache
def _mapping_adapter() -> TypeAdapter[Mapping]:
    return TypeAdapter(Mapping)


def saved_mappings(workspace: Workspace | None) -> dict[str, Mapping]:
    """The column mappings that users made, by the layout of their tables."""
    if workspace is None:
        return {}
    with workspace.reading() as session:
        rows = session.scalars(select(SettingRow).where(SettingRow.key.startswith("mapping:")))
        return {row.key.removeprefix("mapping:"): _mapping_adapter().validate_python(row.value) for row in rows}


def read(workspace: Workspace | None, source: Source, hints: Hints) -> list[Parsed]:
    """Given a workspace, its saved column mappings are used."""
    return read_recordings(source, hints, saved_mappings(workspace).get)


def read_any(workspace: Workspace | None, source: Source, hints: Hints) -> list[Parsed] | LabelFile:
    return file_reading.read_any(source, hints, saved_mappings(workspace).get)


def read_joined(
    workspace: Workspace | None, parts: Sequence[tuple[Source, Hints]], offsets_s: Sequence[float] | None
) -> Parsed:
    return file_reading.read_joined(parts, offsets_s, saved_mappings(workspace).get)


def save_mapping(workspace: Workspace, mapping: Mapping) -> None:
    kept = replace(mapping, columns=tuple(replace(column, example="") for column in mapping.columns))
    with workspace.writing() as session:
        session.merge(SettingRow(key=f"mapping:{mapping.layout}", value=asdict(kept)))


def _same_recording(session: Session, content_hash: str) -> TrialRow | None:
    return session.scalar(select(TrialRow).where(TrialRow.content_hash == content_hash))


def duplicate_of(workspace: Workspace, content_hash: str) -> str | None:
    """Names the trial that has these very samples, whatever its file was called."""
    with workspace.reading() as session:
        row = _same_recording(session, content_hash)
        return trials.as_duplicate(session, row) if row else None


def _add_trial(
    session: Session, name: str, folder: str, parsed: Parsed, details: Details, warnings: list[str]
) -> TrialRow:
    recording, simulated = parsed.recording, parsed.format == "simulated"
    row = TrialRow(
        **{**vars(details), "patient": patients.find_or_add(session, details.patient, simulated=simulated)},
        folder=folder,
        content_hash=recording.content_hash,
        name=name,
        format=parsed.format,
        rate_hz=recording.rate_hz,
        duration_us=recording.duration_us,
        source_start_us=recording.source_start_us,
        source_unit_s=parsed.time_unit_s,
        channels=[asdict(channel) for channel in recording.channels],
        gaps=recording.gaps.bounds_us.tolist(),
        warnings=warnings,
        marks=[asdict(mark) for mark in parsed.marks] or None,
    )
    session.add(row)
    session.flush()
    audit.record(session, "change", "imported a recording", row)
    if spans := tidied(parsed.spans, recording.duration_us):
        label_sets.create(session, row, *(("simulated", "simulation") if simulated else ("imported", name)), spans)
    return row


def _sha256(source: Source, known: str | None = None) -> str:
    if id(source) not in _hashes:
        _hashes[id(source)] = known or files.sha256_of(source.path)
        weakref.finalize(source, _hashes.pop, id(source), None)
    return _hashes[id(source)]


def _keep(workspace: Workspace, source: Source) -> str:
    kept = early_copy.keep(source.path, workspace.subfolder("uploads"))
    return files.keep_upload(workspace, source.path, _sha256(source, kept))


def _mend(workspace: Workspace, row: TrialRow, sources: Sequence[Source], parsed: Parsed) -> None:
    """A recording that is imported again puts back those of its trial's files that are missing or damaged."""
    from fogreview.store.safekeeping import integrity, inventory

    if not workspace.person.may_change:
        return
    if integrity.faults_of(workspace.folder, inventory.signals_of(row, "")):
        files.write_signals(workspace, row.folder, parsed.recording.samples)
    with workspace.reading() as session:
        kept = session.scalars(select(UploadRow.sha256).where(UploadRow.trial_id == row.id)).all()
    lost = {sha256 for sha256 in kept if not files.upload_path(workspace, sha256).exists()}
    for source in sources:
        if lost and _sha256(source) in lost:
            files.keep_upload(workspace, source.path, _sha256(source))


def _store_new(
    workspace: Workspace, name: str, sources: Sequence[Source], parsed: Parsed, details: Details
) -> tuple[TrialRow, bool]:
    """Returns the trial and whether it is new. Only the transaction can tell for sure."""
    folder, is_stored = uuid.uuid4().hex, False
    uploads: dict[str, str] = {}

    def keep_uploads() -> None:
        for source in sources:
            uploads[_keep(workspace, source)] = source.name

    try:
        with ThreadPoolExecutor(3) as pool:
            pool.submit(getattr, parsed.recording, "content_hash")
            copying, checking = pool.submit(keep_uploads), pool.submit(warnings_of, parsed)
            files.write_signals(workspace, folder, parsed.recording.samples)
            copying.result()
            warnings = checking.result()
        with workspace.writing() as session:
            if earlier := _same_recording(session, parsed.recording.content_hash):
                return earlier, False
            row = _add_trial(session, name, folder, parsed, details, warnings)
            session.add_all(UploadRow(trial_id=row.id, sha256=key, name=file) for key, file in uploads.items())
        is_stored = True
        return row, True
    finally:
        # A commit whose answer was lost on the network may have gone through, so the database is asked.
        if not is_stored and not _has_folder(workspace, folder):
            from fogreview.workflows.recordings import deletion

            held_files.discard(files.trial_folder(workspace, folder))
            deletion.drop_unused_uploads(workspace, list(uploads))


def _has_folder(workspace: Workspace, folder: str) -> bool:
    with workspace.reading() as session:
        return session.scalar(select(TrialRow.id).where(TrialRow.folder == folder)) is not None


def _plain_duplicate(workspace: Workspace, recording: Recording) -> TrialRow | None:
    """A long recording is hashed while it is written, unless a trial is just as long."""
    as_long = select(TrialRow.id).filter_by(duration_us=recording.duration_us).limit(1)
    with workspace.reading() as session:
        if recording.samples.nbytes >= _SLOW_TO_HASH_BYTES and session.scalar(as_long) is None:
            return None
        return _same_recording(session, recording.content_hash)


def store(workspace: Workspace, name: str, sources: Sequence[Source], parsed: Parsed, details: Details) -> Imported:
    """All or nothing. `sources` are the files that the trial was read from, which are kept as they came."""
    details = trials.checked_details(details)
    episodes = sum(span.kind == "episode" for span in parsed.spans)
    if (row := _plain_duplicate(workspace, parsed.recording)) is None:
        row, is_new = _store_new(workspace, name, sources, parsed, details)
        if is_new:
            return Imported(
                name, row.id, row.patient.code, episodes, None, [*row.warnings, *parsed.notes], parsed.account
            )
    _mend(workspace, row, sources, parsed)
    return Imported(name, row.id, row.patient.code, episodes, duplicate_of(workspace, parsed.recording.content_hash))
