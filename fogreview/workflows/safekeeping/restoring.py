"""Makes a workspace from a backup, in either kind of database."""

import datetime
import shutil
import tempfile
import uuid
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from sqlalchemy import URL, delete, update
from sqlalchemy.exc import DBAPIError
from sqlalchemy.orm import Session

from fogreview import held_files
from fogreview.detection.protocol import Progress, no_progress
from fogreview.errors import FogReviewError
from fogreview.store import audit, computers, durable, engines, leases, location, migrations
from fogreview.store.location import DATABASE
from fogreview.store.person import OWNER
from fogreview.store.safekeeping import archive, integrity, inventory, replacement, scratch
from fogreview.store.safekeeping.inventory import Holding
from fogreview.store.tables import JobRow, SettingRow, SignInRow
from fogreview.store.workspace import opening
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.safekeeping import backups, daily_backups, packing

# Other jobs depend on files that no backup holds, or would surprise whoever restores it.
_RESUMED_JOBS = ("score", "video")


@dataclass(frozen=True)
class Verified:
    """`format` is the one that the backup was written in. It is `whole` if nothing in it is missing or damaged."""

    file: str
    created_at: str
    format: str
    patients: int
    trials: int
    edits: int
    warnings: list[str]
    whole: bool


@dataclass(frozen=True)
class Restored(Verified):
    """`kept_aside` is the folder with what was replaced, if anything was."""

    workspace: str
    database: str
    kept_aside: str | None


def _counting(reader: archive.Reader, progress: Progress) -> archive.Copied:
    done, total = 0, max(1, reader.manifest.size)

    def copied(size: int) -> None:
        nonlocal done
        done += size
        progress(done / total)

    return copied


def _unpack(reader: archive.Reader, names: Iterable[str], staging: Path, copied: archive.Copied) -> None:
    for name in names:
        (staging / name).parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        try:
            (staging / name).touch(mode=0o600, exist_ok=False)
        except FileExistsError as error:
            raise reader.damaged(f"two of its files are called {name}") from error
        with (staging / name).open("wb") as file:
            reader.unpack(name, file, copied)


def _settle(session: Session, file: Path, created_at: datetime.datetime) -> None:
    session.execute(delete(SignInRow))
    session.execute(delete(SettingRow).where(SettingRow.key.in_((backups.LATEST, backups.LATEST_WHOLE))))
    # Daily backups go on as a series of their own, so that those made after this one are never removed.
    session.execute(delete(JobRow).filter_by(kind=daily_backups.KIND))
    if daily := session.get(SettingRow, daily_backups.PLAN):
        daily.value = {**daily.value, "series": uuid.uuid4().hex, "done_on": ""}
    cut_short = update(JobRow).where(JobRow.state.in_(job_queue.UNFINISHED))
    session.execute(cut_short.where(JobRow.kind.not_in(_RESUMED_JOBS)).values(state="cancelled"))
    session.execute(cut_short.values(state="queued", progress=0.0, attempts=0))
    subject = f"{file.name}, made {created_at:%Y-%m-%d %H:%M} UTC"
    audit.record(session, "change", "restored a backup", subject)


def _prepare_database(
    reader: archive.Reader, file: Path, staging: Path
) -> tuple[dict[str, Holding], packing.Contents, list[str]]:
    """Brings the unpacked database to this release's format. Returns also the label sets that their history belies."""
    manifest = reader.manifest
    try:
        with migrations.sqlite_file(staging / DATABASE) as engine:
            with engine.connect() as connection:
                if faults := integrity.database_faults(connection):
                    raise reader.damaged(f"in its database, {faults[0]}")
                if migrations.revision_in(connection) != manifest.format:
                    raise reader.damaged(f"its database is not of format {manifest.format}")
            migrations.upgrade(engine)
            with Session(engine, info={"person": OWNER}) as session, session.begin():
                _settle(session, file, manifest.created_at)
                return inventory.holdings(session), packing.contents(session), list(integrity.label_faults(session))
    except DBAPIError as error:
        if isinstance(plain := engines.explained(error), OSError):
            raise plain from error
        raise reader.damaged(f"its database cannot be read ({engines.reason_of(error)})") from error


def _examine(
    reader: archive.Reader, file: Path, staging: Path, progress: Progress, *, keep: bool
) -> tuple[Verified, list[str]]:
    """Unpacks and tests it all. Returns also the files that a workspace has a use for, which stay only with `keep`.

    Checksums show that a file is as it was backed up. Whether it was sound then, only its content can tell.
    """
    manifest, copied = reader.manifest, _counting(reader, progress)
    by_owner: dict[str, list[str]] = {}
    for path in sorted(manifest.files.keys() - {DATABASE}):
        if clash := manifest.files.keys() & {each.as_posix() for each in Path(path).parents}:
            raise reader.damaged(f"two of its files are called {clash.pop()}")
        by_owner.setdefault(inventory.owner_of(path), []).append(path)
    _unpack(reader, [DATABASE], staging, copied)
    held, counts, labels = _prepare_database(reader, file, staging)
    warnings, used = [f"The history does not lead to {about}." for about in labels], []
    for holding in held.values():
        if not archive.is_safe(holding.path) or holding.path != inventory.owner_of(holding.path):
            raise reader.damaged(f"its database names {holding.path!r}, which lies outside a workspace's files")
        for path in sorted(set(holding.needs) - manifest.files.keys()):
            if path not in manifest.missing:
                raise reader.damaged(f"{path} is missing from it")
            warnings.append(f"The workspace lacked {path}, for {holding.about}, when this backup was made.")
    for owner, paths in by_owner.items():
        own = held.get(owner)
        is_used = own is not None or owner.partition("/")[0] not in inventory.LISTED
        used += paths * is_used
        if (keep and is_used) or (own and integrity.is_judged_by_content(own)):
            _unpack(reader, paths, staging, copied)
        else:
            for path in paths:
                reader.unpack(path, None, copied)
        if own and {*own.needs} <= {*paths} and (damaged := integrity.damaged_copy(staging, own, manifest.files)):
            warnings.append(f"{damaged}, {own.about}, was already damaged when this backup was made.")
        if not keep:
            held_files.discard(staging / owner)
    about = (str(file), manifest.created_at.isoformat(), manifest.format)
    return Verified(*about, **asdict(counts), warnings=warnings, whole=not warnings), used


@contextmanager
def _opened(file: Path, passphrase: str | None, room: Path) -> Iterator[archive.Reader]:
    with archive.reading(file, passphrase, room) as reader:
        migrations.refuse_newer(f"The backup {file}", reader.manifest.format)
        yield reader


def verify(file: Path, progress: Progress = no_progress, *, passphrase: str | None = None) -> Verified:
    """Makes every test that `restore` does. It needs room for the database and one trial, or all of it if encrypted."""
    file, room = file.expanduser(), Path(tempfile.gettempdir())
    scratch.sweep(room)
    try:
        with _opened(file, passphrase, room) as reader, scratch.folder_in(room, "fogreview-verify") as staging:
            return _examine(reader, file, staging, progress, keep=False)[0]
    except OSError as error:
        raise FogReviewError(
            f"The backup {file} could not be verified: {error.strerror}. See that it may be read and that there is "
            f"room in {room}, or name another such folder in TMPDIR."
        ) from error


def _has_data(folder: Path, subfolders: Collection[str], url: URL, *, replace: bool) -> bool:
    """Refuses a place that is in use, or that has data unless it is to be replaced. Asked at the gate."""
    computers.refuse_second(folder)
    if leases.is_in_use(folder):
        raise FogReviewError(
            f"The workspace {folder} is in use. Stop FoG Review and its workers first, or restore into a new folder "
            "with --workspace. Nothing was changed."
        )
    with opening(folder, url):
        own = location.recorded(folder)
        is_elsewhere = own is not None and own.drivername != "sqlite" and not location.is_same(own, url)
        in_folder = replacement.folder_has_data(folder, subfolders) or is_elsewhere
        on_server = url.drivername != "sqlite" and replacement.server_has_data(url)
    if (in_folder or on_server) and not replace:
        place = f"workspace {folder}" if in_folder else f"database {location.shown(url)}"
        raise FogReviewError(
            f"The {place} already has data. Restore into a new, empty one, or add --replace, which keeps the present "
            "data in a folder of its own. Nothing was changed."
        )
    return in_folder or on_server


def _check_room(folder: Path, size: int) -> None:
    if (free := shutil.disk_usage(folder).free) < size:
        raise FogReviewError(
            f"The backup needs {size / 1e6:,.1f} MB, and the disk of {folder} has {free / 1e6:,.1f} MB free. Make "
            "room, or choose another with --workspace. Nothing was changed."
        )


@contextmanager
def _staging(folder: Path) -> Iterator[Path]:
    """Inside the workspace, so that moving out of it copies nothing."""
    staging = folder / inventory.RESTORING
    try:
        lock = FileLock(folder / leases.RESTORE_LOCK).acquire(blocking=False)
    except Timeout:
        raise FogReviewError(f"Another backup is being restored into {folder}. Wait for it to end.") from None
    with lock:
        held_files.remove(staging)
        staging.mkdir(mode=0o700)
        try:
            yield staging
        finally:
            held_files.discard(staging)


def _aside(folder: Path) -> Path:
    stem = f"{inventory.KEPT_ASIDE}{datetime.datetime.now():%Y-%m-%d}"
    return next(path for number in range(1, 10**6) if not (path := folder / f"{stem}-{number}").exists())


def restore(
    file: Path,
    folder: Path,
    database: str | None = None,
    progress: Progress = no_progress,
    *,
    replace: bool = False,
    passphrase: str | None = None,
) -> Restored:
    """Nothing in `folder` changes before the whole backup is unpacked, verified and upgraded.

    The database is the one given, else FOGREVIEW_DATABASE_URL, else the folder's own, else a new SQLite file.
    """
    file, folder = file.expanduser(), folder.expanduser().resolve()
    url = location.given(database) or location.recorded(folder) or engines.sqlite_url(folder / DATABASE)
    with _opened(file, passphrase, next(filter(Path.is_dir, (folder, *folder.parents)))) as reader:
        subfolders = {path.partition("/")[0] for path in reader.manifest.files} - {DATABASE}
        with opening(folder):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with leases.gate(folder):
            _has_data(folder, subfolders, url, replace=replace)
        with _staging(folder) as staging:
            _check_room(folder, reader.manifest.size)
            verified, paths = _examine(reader, file, staging, progress, keep=True)
            for path in paths:
                durable.flush_file(staging / path)
            with leases.gate(folder):
                kept = _aside(folder) if _has_data(folder, subfolders, url, replace=replace) else None
                with opening(folder, url):
                    replacement.refuse_held_database(folder)
                    folder.chmod(0o700)
                    if kept:
                        replacement.keep_aside(folder, subfolders, url, kept)
                    replacement.move_in(folder, staging, paths, url)
    shown = "SQLite" if url.drivername == "sqlite" else location.shown(url)
    return Restored(**asdict(verified), workspace=str(folder), database=shown, kept_aside=str(kept) if kept else None)
