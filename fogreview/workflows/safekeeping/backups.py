"""Writes a workspace into one archive while it is in use."""

import datetime
import shutil
import tempfile
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from sqlalchemy import delete

from fogreview import held_files
from fogreview.detection.protocol import Progress, no_progress
from fogreview.errors import FogReviewError
from fogreview.store import audit, durable
from fogreview.store.location import DATABASE
from fogreview.store.safekeeping import archive, encryption, inventory, places, scratch
from fogreview.store.safekeeping.encryption import SHORTEST_PASSPHRASE, PassphraseError
from fogreview.store.tables import SettingRow
from fogreview.store.workspace import Workspace, explaining
from fogreview.workflows.access import roles
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.safekeeping import packing

__all__ = ["SHORTEST_PASSPHRASE", "PassphraseError"]

LATEST, LATEST_WHOLE, _FOLDER, _KEY = "backup:latest", "backup:whole", "backup:folder", "backup:key"
DAMAGED = "-damaged"
_SPARE_BYTES = 100_000_000


@dataclass(frozen=True)
class Backup:
    """`created_at` is UTC in ISO form, and `size` in bytes. `warnings` name what was amiss in the workspace itself.

    It is `whole` unless something was missing or damaged.
    """

    file: str
    created_at: str
    size: int
    patients: int
    trials: int
    edits: int
    warnings: list[str]
    whole: bool
    encrypted: bool = False


def setting(workspace: Workspace, key: str) -> dict[str, Any]:
    with workspace.reading() as session:
        row = session.get(SettingRow, key)
        return row.value if row else {}


def has_passphrase(workspace: Workspace) -> bool:
    return bool(setting(workspace, _KEY))


def set_passphrase(workspace: Workspace, passphrase: str | None) -> None:
    """For all later backups; None ends their encryption. Earlier ones keep theirs. It is not stored."""
    roles.require(workspace, "administrator")
    key = None if passphrase is None else encryption.new_key(passphrase)
    with workspace.writing() as session:
        session.execute(delete(SettingRow).filter_by(key=_KEY))
        if key:
            session.add(SettingRow(key=_KEY, value=asdict(key)))
        audit.record(session, "change", f"{'set' if key else 'removed'} the passphrase for backups")


def _check_target(workspace: Workspace, file: Path, *, overwrite: bool) -> None:
    if file.is_dir():
        raise FogReviewError(f"{file} is a folder. Give the name of a file, such as {file / 'study.zip'}.")
    if file.is_relative_to(workspace.folder) and not file.is_relative_to(workspace.folder / inventory.BACKUPS):
        raise FogReviewError(f"{file.parent} is inside the workspace. Put backups elsewhere, best on another disk.")
    if file.exists() and not overwrite:
        raise FogReviewError(f"{file} is there already. Choose another name, or have it replaced (--overwrite).")


def _holds_more(file: Path, faults: set[str]) -> bool:
    """Whether an earlier backup may have something whole that is now missing or damaged."""
    try:
        with archive.reading(file) as earlier:
            return not faults <= earlier.manifest.faults
    except FogReviewError:
        return file.exists()


def _record(workspace: Workspace, made: Backup) -> None:
    """A workspace whose disk is full can still be backed up to another."""
    try:
        with workspace.writing() as session:
            # Release 0.2.0 noted only the latest, which is about to be overwritten.
            earlier = session.get(SettingRow, LATEST)
            if good := asdict(made) if made.whole else earlier and _noted(earlier.value).whole and earlier.value:
                session.merge(SettingRow(key=LATEST_WHOLE, value=good))
            session.merge(SettingRow(key=LATEST, value=asdict(made)))
            audit.record(session, "export", "made a backup", made.file)
    except OSError as error:
        made.warnings.append(f"The backup is complete, but could not be noted in the workspace: {error.strerror}.")


def sweep(workspace: Workspace) -> None:
    """Removes what backups and restores that were killed have left, wherever they were writing."""
    usual = {workspace.folder / inventory.BACKUPS, usual_folder(workspace)}
    usual |= {Path(made.file).parent for made in [latest(workspace)] if made}
    scratch.sweep(workspace.folder, Path(tempfile.gettempdir()), *usual)
    scratch.sweep_restore(workspace.folder)


def _place_for_database(workspace: Workspace) -> Path:
    """Its snapshot is not encrypted, and so is never put beside the backup."""
    needed = 2 * packing.size_of(workspace.folder / DATABASE) + _SPARE_BYTES
    return workspace.folder if shutil.disk_usage(workspace.folder).free > needed else Path(tempfile.gettempdir())


def back_up(
    workspace: Workspace,
    file: Path,
    progress: Progress = no_progress,
    *,
    overwrite: bool = False,
    passphrase: str | None = None,
    mark_damage: bool = False,
) -> Backup:
    """The file appears only once it is whole. Nobody who is labelling has to wait.

    A damaged workspace is backed up too, for its labels' sake, but never over a better backup: it then gets "-damaged"
    in its name, as it always does with `mark_damage`. `passphrase` stands in for the workspace's own, if it has one.
    """
    roles.require(workspace, "administrator")
    file = file.expanduser().resolve()
    _check_target(workspace, file, overwrite=overwrite)
    own_key = setting(workspace, _KEY)
    key = encryption.new_key(passphrase) if passphrase is not None else encryption.Key(**own_key) if own_key else None
    try:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        sweep(workspace)
        scratch.sweep(file.parent)
        with (
            explaining(),
            scratch.folder_in(_place_for_database(workspace), "fogreview-backup", also_in=file.parent) as here,
            scratch.folder_in(file.parent, file.name) as there,
        ):
            manifest, counts, warnings = packing.pack(
                workspace, there / scratch.ARCHIVE, here / DATABASE, key, progress
            )
            if manifest.faults and (mark_damage or _holds_more(file, manifest.faults)):
                file = file.with_stem(file.stem + DAMAGED)
            held_files.replace(there / scratch.ARCHIVE, file)
        durable.flush_names(file.parent)
    except OSError as error:
        raise FogReviewError(
            f"The backup {file} could not be made: {error.strerror}. See that there is room, or choose another place. "
            "The workspace and earlier backups are unchanged."
        ) from error
    about = (str(file), manifest.created_at.isoformat(), file.stat().st_size)
    made = Backup(*about, **asdict(counts), warnings=warnings, whole=not manifest.faults, encrypted=bool(key))
    _record(workspace, made)
    return made


def _noted(value: dict[str, Any]) -> Backup:
    return Backup(**{"whole": not value["warnings"], **value})


def latest(workspace: Workspace, *, whole: bool = False) -> Backup | None:
    """Whether the app or the command made it."""
    noted = (_noted(value) for key in (LATEST, LATEST_WHOLE) if (value := setting(workspace, key)))
    return next((made for made in noted if made.whole or not whole), None)


def download(workspace: Workspace) -> Path:
    """The latest backup."""
    roles.require(workspace, "administrator")
    roles.require_unblinded(workspace)
    if (made := latest(workspace)) is None:
        raise FogReviewError("This workspace has not been backed up yet.")
    return Path(made.file)


def usual_folder(workspace: Workspace) -> Path:
    """The one that was last chosen in the app."""
    return Path(setting(workspace, _FOLDER).get("folder") or workspace.folder / inventory.BACKUPS)


def suggested_folders(workspace: Workspace) -> list[Path]:
    return places.other_disks(workspace.folder)


def existing_folder(workspace: Workspace, folder: str) -> Path:
    """It is never made, so that an unplugged disk is noticed."""
    place = Path(folder.strip().strip('"'))
    with suppress(RuntimeError):
        place = place.expanduser()
    if place == workspace.folder / inventory.BACKUPS:
        workspace.subfolder(inventory.BACKUPS)
    with suppress(OSError):
        if place.is_absolute() and place.is_dir():
            return place
    raise FogReviewError(
        f"There is no folder “{folder.strip()}” on the computer that runs FoG Review. Give its full path, and see "
        "that the disk is connected."
    )


def choose_folder(workspace: Workspace, folder: str) -> Path:
    roles.require(workspace, "administrator")
    place = existing_folder(workspace, folder)
    _check_target(workspace, place.resolve() / "fogreview.zip", overwrite=True)
    with workspace.writing() as session:
        session.merge(SettingRow(key=_FOLDER, value={"folder": str(place)}))
    return place


def start(workspace: Workspace, folder: str) -> job_queue.Job:
    """The file is named by the time."""
    file = choose_folder(workspace, folder).resolve() / f"fogreview-{datetime.datetime.now():%Y-%m-%d-%H%M%S}.zip"
    return job_queue.submit(workspace, "backup", "workspace", "Backing up", {"file": str(file)})


def run_backup(workspace: Workspace, progress: Progress, file: str) -> dict[str, Any]:
    return asdict(back_up(workspace, Path(file), progress, overwrite=True, mark_damage=True))


def latest_job(workspace: Workspace) -> job_queue.Job | None:
    return job_queue.latest(workspace, "backup", "workspace")
