"""The files of a workspace. Each is complete on disk before the database mentions it."""

import hashlib
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from fogreview.errors import FogReviewError
from fogreview.signals import pyramid
from fogreview.store.workspace import Workspace

Floats = NDArray[np.float32]


@contextmanager
def replacing(path: Path, *, durable: bool = True) -> Iterator[BinaryIO]:
    """Readers see the old file or the whole new one, never a part."""
    partial = path.with_name(f"{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            if durable:
                os.fsync(file.fileno())
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def trial_folder(workspace: Workspace, folder: str) -> Path:
    return workspace.folder / "trials" / folder


def write_signals(workspace: Workspace, folder: str, samples: Floats) -> None:
    target = workspace.subfolder("trials") / folder
    target.mkdir()
    with replacing(target / "samples.npy") as file:
        np.save(file, samples)
    with replacing(target / "pyramid.npy") as file:
        np.save(file, pyramid.build(samples))


def _mapped(path: Path) -> Floats:
    try:
        return np.asarray(np.load(path, mmap_mode="r"))
    except (OSError, ValueError, EOFError) as error:
        raise FogReviewError(
            "The stored signals of this trial are missing or damaged. Its labels are safe and can be exported."
        ) from error


def read_samples(workspace: Workspace, folder: str) -> Floats:
    return _mapped(trial_folder(workspace, folder) / "samples.npy")


def read_pyramid(workspace: Workspace, folder: str) -> Floats:
    return _mapped(trial_folder(workspace, folder) / "pyramid.npy")


def _scores_path(workspace: Workspace, folder: str, model: str) -> Path:
    return trial_folder(workspace, folder) / f"scores-{model}.npy"


def write_scores(workspace: Workspace, folder: str, model: str, scores: Floats) -> None:
    with replacing(_scores_path(workspace, folder, model), durable=False) as file:
        np.save(file, scores)


def read_scores(workspace: Workspace, folder: str, model: str) -> Floats | None:
    """None if they were never worked out or cannot be read: scores can always be made again."""
    try:
        return np.asarray(np.load(_scores_path(workspace, folder, model)))
    except (OSError, ValueError, EOFError):
        return None


def forget_scores(workspace: Workspace, folder: str) -> None:
    for path in trial_folder(workspace, folder).glob("scores-*.npy"):
        path.unlink(missing_ok=True)


def model_folder(workspace: Workspace, key: str) -> Path:
    return workspace.subfolder("models") / key


def flush_folder(folder: Path) -> None:
    """Makes sure that files written by a library are on the disk."""
    for path in folder.iterdir():
        with path.open("r+b") as file:
            os.fsync(file.fileno())


def upload_path(workspace: Workspace, sha256: str) -> Path:
    return workspace.subfolder("uploads") / sha256


def keep_upload(workspace: Workspace, path: Path) -> str:
    """Copies a file in, untouched, under its SHA-256, which is returned."""
    with path.open("rb") as source:
        sha256 = hashlib.file_digest(source, "sha256").hexdigest()
    if not (target := upload_path(workspace, sha256)).exists():
        with replacing(target) as copy:
            shutil.copyfile(path, copy.name)
    return sha256
