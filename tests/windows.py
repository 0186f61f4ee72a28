"""Imposes Windows' rules for files on FoG Review's own code, in every test on Linux.

A file that any process has open or mapped cannot be deleted, moved or replaced, and neither can a read-only one.
`os.rename` does not overwrite. A locked file cannot be read. Only a handle that may write can be flushed.
"""

import errno
import io
import os
import signal
import stat
import sys
from contextlib import suppress
from functools import cache, wraps
from pathlib import Path

if sys.platform == "linux":
    import fcntl

_GO_BETWEENS = ("pathlib", "shutil", "tempfile", "contextlib", "zipfile", __name__)
_DENIED, _IN_USE, _LOCKED = 5, 32, 33


def is_held(path, dir_fd=None):
    """Linux grants a write lease only on a file that nobody else has open or mapped."""
    descriptor = os.open(path, os.O_RDONLY, dir_fd=dir_fd)
    try:
        fcntl.fcntl(descriptor, fcntl.F_SETSIG, signal.SIGURG)  # the default ends us if it is opened just now
        fcntl.fcntl(descriptor, fcntl.F_SETLEASE, fcntl.F_WRLCK)
    except BlockingIOError:
        return True
    finally:
        os.close(descriptor)
    return False


def _is_ours():
    """Libraries know which system they are on, and tests may do as they like."""
    frame = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith(_GO_BETWEENS):
        frame = frame.f_back
    return bool(frame) and frame.f_globals.get("__name__", "").startswith("fogreview.")


def _refusal(code, path):
    reason = "Access is denied" if code == _DENIED else "The file is being used by another process"
    error = PermissionError(errno.EACCES, reason, os.fspath(path))
    error.winerror = code
    return error


def _obstacle(path, dir_fd=None, *, is_deleted=True):
    with suppress(OSError):
        mode = os.lstat(path, dir_fd=dir_fd).st_mode
        if stat.S_ISDIR(mode) and dir_fd is None:
            return _DENIED * any(each.is_file() and is_held(each) for each in Path(path).rglob("*"))
        if stat.S_ISREG(mode):
            return _DENIED if is_deleted and not mode & stat.S_IWUSR else _IN_USE * is_held(path, dir_fd)
    return 0


def _unlink(path, *, dir_fd=None):
    if code := _obstacle(path, dir_fd):
        raise _refusal(code, path)


def _replace(source, target):
    if code := _obstacle(source, is_deleted=False) or _DENIED * bool(_obstacle(target)):
        raise _refusal(code, source)


def _rename(source, target):
    if os.path.lexists(target):
        raise FileExistsError(errno.EEXIST, "Cannot create a file when that file already exists", os.fspath(source))
    _replace(source, target)


def _fsync(descriptor):
    if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
        raise OSError(errno.EBADF, "Bad file descriptor")


def _open(file, *_, **__):
    if isinstance(file, str | Path) and str(file).endswith("lock") and os.path.isfile(file) and is_held(file):  # noqa: PTH113
        raise _refusal(_LOCKED, file)


def _checked(call, check):
    @wraps(call)
    def checked(*arguments, **named):
        if _is_ours():
            check(*arguments, **named)
        return call(*arguments, **named)

    return checked


@cache
def impose():
    """For the rest of this process."""
    if sys.platform == "linux":
        checks = {"unlink": _unlink, "remove": _unlink, "replace": _replace, "rename": _rename, "fsync": _fsync}
        for name, check in checks.items():
            setattr(os, name, _checked(getattr(os, name), check))
        io.open = _checked(io.open, _open)
