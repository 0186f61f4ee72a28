"""Removing and replacing files on Windows, which refuses while anything has them open or mapped.

Virus scanners, indexers and our own other processes hold a file for a moment, so each step is tried a few times.
"""

import gc
import shutil
import stat
import tempfile
import time
import traceback
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

_PAUSES_S = (0.01, 0.03, 0.1, 0.2, 0.4, 0.8)
# Windows' codes. It says "access denied" of a file that is mapped or about to be replaced, and "not empty" of a folder
# whose files are still on their way out.
_DENIED, IN_USE, _NOT_EMPTY = 5, 32, 145


def _may_pass(error: OSError) -> bool:
    return getattr(error, "winerror", None) in (_DENIED, IN_USE, _NOT_EMPTY)


def patiently(step: Callable[[], object]) -> None:
    for tries, pause_s in enumerate(_PAUSES_S):
        try:
            step()
            return
        except OSError as error:
            if not _may_pass(error):
                raise
        if tries == 3:
            gc.collect()  # a map that only garbage refers to
        time.sleep(pause_s)
    step()


def replace(source: Path, target: Path) -> None:
    patiently(lambda: source.replace(target))


def _remove(path: Path) -> None:
    """Takes all that it can, and then raises the first error. Windows refuses to delete a file marked read-only."""
    if path.is_symlink() or not path.is_dir():
        try:
            path.unlink(missing_ok=True)
        except PermissionError:
            with suppress(OSError):
                path.chmod(path.stat().st_mode | stat.S_IWUSR)
            path.unlink(missing_ok=True)
        return
    shutil.rmtree(path, ignore_errors=True)
    if path.exists():
        for each in [each for each in path.rglob("*") if each.is_file() and not each.is_symlink()]:
            _remove(each)
        shutil.rmtree(path)


def remove(path: Path) -> None:
    """A file or a folder, which need not be there."""
    patiently(lambda: _remove(path))


def discard(*paths: Path) -> dict[Path, OSError]:
    """Removes what it can of these, and returns why each of the others stays. They share one wait."""
    left: dict[Path, OSError] = {}

    def attempt(tried: Iterable[Path]) -> None:
        for path in tried:
            try:
                _remove(path)
                left.pop(path, None)
            except OSError as error:
                left[path] = error.with_traceback(None)
        if passing := next(filter(_may_pass, left.values()), None):
            raise passing

    with suppress(OSError):
        patiently(lambda: attempt(list(left) or paths))
    return left


def _let_go(error: BaseException | None) -> None:
    """An error keeps the variables of every function that it came through, and with them any map of a file."""
    seen: set[int] = set()
    while error is not None and id(error) not in seen:
        seen.add(id(error))
        traceback.clear_frames(error.__traceback__)
        error = error.__cause__ or error.__context__


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """A temporary folder whose removal never hides the block's result or its error."""
    folder = Path(tempfile.mkdtemp(prefix="fogreview-"))
    remove_once = weakref.finalize(scratch_folder, discard, folder)  # also if Python ends while a thread is in here
    try:
        yield folder
    except BaseException as error:
        _let_go(error)
        raise
    finally:
        remove_once()
