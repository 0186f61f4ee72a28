"""The files of a workspace. Each is complete on disk before the database mentions it."""

import hashlib
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.signals import pyramid
from fogreview.store.durable import flush_file, flush_names
from fogreview.store.durable import replacing as replacing
from fogreview.store.workspace import Workspace

Floats = NDArray[np.float32]


def _save(file: BinaryIO, array: Floats) -> None:
    """What `np.save` writes. That one's error on a full disk does not say what is wrong."""
    header = {"descr": array.dtype.str, "fortran_order": False, "shape": array.shape}
    np.lib.format.write_array_header_1_0(file, header)
    for row in array if array.ndim > 1 else [array]:
        file.write(np.ascontiguousarray(row).data)


def trial_folder(workspace: Workspace, folder: str) -> Path:
    return workspace.folder / "trials" / folder


def write_signals(workspace: Workspace, folder: str, samples: Floats) -> None:
    target = workspace.subfolder("trials") / folder
    target.mkdir(exist_ok=True)
    flush_names(target.parent)
    with ThreadPoolExecutor(1) as pool:
        levels = pool.submit(pyramid.build, samples)
        with replacing(target / "samples.npy") as file:
            _save(file, samples)
        with replacing(target / "pyramid.npy") as file:
            _save(file, levels.result())


def _mapped(path: Path) -> Floats:
    try:
        return np.asarray(np.load(path, mmap_mode="r"))
    except (OSError, ValueError, EOFError) as error:
        raise FogReviewError(
            "The stored signals of this trial are missing or damaged. Its labels are safe and can be exported. "
            "Importing the same recording again mends it."
        ) from error


def read_samples(workspace: Workspace, folder: str) -> Floats:
    return _mapped(trial_folder(workspace, folder) / "samples.npy")


def read_pyramid(workspace: Workspace, folder: str) -> Floats:
    return _mapped(trial_folder(workspace, folder) / "pyramid.npy")


def _scores_path(workspace: Workspace, folder: str, model: str) -> Path:
    return trial_folder(workspace, folder) / f"scores-{model}.npy"


def write_scores(workspace: Workspace, folder: str, model: str, scores: Floats) -> None:
    with replacing(_scores_path(workspace, folder, model), durable=False) as file:
        _save(file, scores)


def read_scores(workspace: Workspace, folder: str, model: str) -> Floats | None:
    """None if they were never worked out or cannot be read: scores can always be made again."""
    try:
        return np.asarray(np.load(_scores_path(workspace, folder, model)))
    except (OSError, ValueError, EOFError):
        return None


def forget_scores(workspace: Workspace, folder: str) -> None:
    for path in trial_folder(workspace, folder).glob("scores-*.npy"):
        held_files.remove(path)


def video_folder(workspace: Workspace, key: str) -> Path:
    return workspace.subfolder("videos") / key


def model_folder(workspace: Workspace, key: str) -> Path:
    return workspace.subfolder("models") / key


def flush_folder(folder: Path) -> None:
    """Makes sure that files written by a library are on the disk."""
    for path in folder.rglob("*"):
        flush_names(path) if path.is_dir() else flush_file(path)
    flush_names(folder)
    flush_names(folder.parent)


def upload_path(workspace: Workspace, sha256: str) -> Path:
    return workspace.subfolder("uploads") / sha256


def sha256_of(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def keep_upload(workspace: Workspace, path: Path, sha256: str | None = None) -> str:
    """Copies a file in, untouched, under its SHA-256, which is worked out unless given, and returned."""
    sha256 = sha256 or sha256_of(path)
    if not (target := upload_path(workspace, sha256)).exists():
        with replacing(target) as copy:
            shutil.copyfile(path, copy.name)
    return sha256
