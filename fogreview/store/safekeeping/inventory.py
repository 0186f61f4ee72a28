"""The files that a database speaks of, and those that lie in a workspace. Paths are relative, with forward slashes."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.store import durable, leases
from fogreview.store.tables import ModelRow, PatientRow, TrialRow, UploadRow, VideoRow

BACKUPS = "backups"
RESTORING = "restoring"
KEPT_ASIDE = "before-restore-"
# The setting that lists what is deleted but still on the disk.
ERASURE = "erasure"
# Every entry of these folders belongs to a row.
LISTED = ("trials", "uploads", "models", "videos")
_PASSING = ("incoming", BACKUPS, RESTORING, leases.FOLDER)

Kind = Literal["signals", "upload", "model", "video"]


@dataclass(frozen=True)
class Holding:
    """The file or folder of one row. `needs` are the paths that must be there; `sha256` is that of the first."""

    kind: Kind
    path: str
    about: str
    needs: tuple[str, ...]
    sha256: str = ""
    channels: int = 0
    method: str = ""


def signals_of(row: TrialRow, about: str) -> Holding:
    """A trial's hash is that of its samples, without the file's header."""
    path = f"trials/{row.folder}"
    needs = (f"{path}/samples.npy", f"{path}/pyramid.npy")
    return Holding("signals", path, about, needs, row.content_hash, len(row.channels))


def holdings(session: Session) -> dict[str, Holding]:
    """By path."""
    found, titles = [], {}
    for trial in session.scalars(select(TrialRow).order_by(TrialRow.id)):
        titles[trial.id] = f"{trial.name} of patient {trial.patient.code}"
        found.append(signals_of(trial, f"the signals of {titles[trial.id]}"))
    for upload in session.scalars(select(UploadRow)):
        path, about = f"uploads/{upload.sha256}", f"the original file {upload.name} of {titles.get(upload.trial_id)}"
        found.append(Holding("upload", path, about, (path,), upload.sha256))
    for model, code in session.execute(select(ModelRow, PatientRow.code).outerjoin(PatientRow)):
        path, about = f"models/{model.key}", f"model {model.number} of {f'patient {code}' if code else 'the workspace'}"
        found.append(Holding("model", path, about, (f"{path}/model.json",), method=model.method))
    for video in session.scalars(select(VideoRow)):
        path, about = f"videos/{video.key}", f"the video {video.name} of {titles.get(video.trial_id)}"
        playable = [f"{path}/playable.mp4"] * (video.converted and video.state == "ready")
        found.append(Holding("video", path, about, (f"{path}/original", *playable), video.sha256))
    return {holding.path: holding for holding in found}


def is_study_folder(name: str) -> bool:
    return name not in _PASSING and not name.startswith((KEPT_ASIDE, ".")) and not name.endswith(durable.PARTIAL)


def is_unfinished(path: Path) -> bool:
    return durable.PARTIAL in path.suffixes


def owner_of(path: str) -> str:
    """The path of the holding that a file is, or is in."""
    return "/".join(path.split("/")[:2])


def files_in(folder: Path, path: str) -> Iterator[str]:
    if (folder / path).is_file():
        yield path
    for each in sorted((folder / path).rglob("*")):
        if each.is_file():
            yield each.relative_to(folder).as_posix()


def unlisted_files(folder: Path) -> Iterator[str]:
    """Those of any other subfolder that is part of the study. A live stream's lock is not, nor can Windows read it."""
    for each in sorted(folder.iterdir()):
        if each.is_dir() and each.name not in LISTED and is_study_folder(each.name):
            yield from (path for path in files_in(folder, each.name) if not path.endswith("/lock"))


def leftovers(folder: Path, known: dict[str, Holding]) -> list[str]:
    """What work that was cut short has left, and what work under way has not yet entered in the database."""
    found = [
        path
        for name in LISTED
        for path in files_in(folder, name)
        if owner_of(path) not in known or is_unfinished(Path(path))
    ]
    unfinished = [*folder.glob(f"*{durable.PARTIAL}*"), *folder.glob(f"{BACKUPS}/*{durable.PARTIAL}")]
    for name in (RESTORING, *(each.relative_to(folder).as_posix() for each in unfinished)):
        found += files_in(folder, name)
    return found
