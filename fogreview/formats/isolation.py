"""Runs a reader in a process of its own, so that no file can crash its caller or take the computer's memory.

A pool of workers would lose every task when one crashes, and cannot stop a single one. Here each call has a process
to itself, which is kept for the next call if all went well.
"""

import os
import pickle
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, Literal, TypeVar

from fogreview.errors import FogReviewError

T = TypeVar("T")

_WATCH_EVERY_S = 0.01
_MOST_IDLE = 2
_LARGEST_IDLE_BYTES = 400_000_000
# Reading is some hundred times quicker than this allows, also on a busy computer.
_LEAST_TIME_S, _LEAST_BYTES_PER_S = 120, 50_000
_SERVE = "import sys; sys.path.append(sys.argv[1]); from fogreview.formats.isolation import serve; serve()"


class StoppedError(Exception):
    """The reader crashed, or was stopped for the memory or the time that it took."""

    def __init__(self, cause: Literal["crash", "memory", "time"]) -> None:
        super().__init__(cause)
        self.cause = cause


class _Process:
    def __init__(self) -> None:
        import psutil

        command = [sys.executable, "-P", "-c", _SERVE, str(Path(__file__).parents[2])]
        self.popen = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
        self.watched = psutil.Process(self.popen.pid)

    def memory_bytes(self) -> int:
        import psutil

        try:
            # On Windows, a virtual environment's Python only starts the real one.
            family = [self.watched, *(self.watched.children() if os.name == "nt" else ())]
            return sum(each.memory_info().rss for each in family)
        except psutil.Error:
            return 0

    def kill(self) -> None:
        import psutil

        with suppress(psutil.Error):
            for child in self.watched.children(recursive=True):
                child.kill()
        self.popen.kill()

    def close(self) -> None:
        self.kill()
        with suppress(OSError):
            self.popen.communicate()

    def ask(self, request: tuple[Any, ...], memory_bytes: float, time_s: float) -> tuple[bool, Any]:
        assert self.popen.stdin and self.popen.stdout
        answered, ceiling, deadline = threading.Event(), self.memory_bytes() + memory_bytes, time.monotonic() + time_s
        cause: Literal["crash", "memory", "time"] = "crash"

        def watch() -> None:
            nonlocal cause
            while not answered.wait(_WATCH_EVERY_S):
                if (is_late := time.monotonic() > deadline) or self.memory_bytes() > ceiling:
                    cause = "time" if is_late else "memory"
                    self.kill()
                    return

        threading.Thread(target=watch, daemon=True).start()
        try:
            pickle.dump(request, self.popen.stdin)
            self.popen.stdin.flush()
            answer: tuple[bool, Any] = pickle.load(self.popen.stdout)
        except (EOFError, OSError, pickle.UnpicklingError) as error:
            raise StoppedError(cause) from error
        finally:
            answered.set()
        return answer


_idle: list[_Process] = []
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_idle.clear)


def _take() -> _Process:
    with suppress(IndexError):
        while (process := _idle.pop()).popen.poll() is not None:
            process.close()
        return process
    return _Process()


def call(function: Callable[..., T], *arguments: Any, file_bytes: int, memory_bytes: float) -> T:
    """`function(*arguments)`, or its error. It may take `memory_bytes`, and time in proportion to `file_bytes`."""
    process, is_reusable = _take(), False
    try:
        time_s = _LEAST_TIME_S + file_bytes / _LEAST_BYTES_PER_S
        went_well, outcome = process.ask((Path.cwd(), function, arguments), memory_bytes, time_s)
        is_reusable = len(_idle) < _MOST_IDLE and process.memory_bytes() < _LARGEST_IDLE_BYTES
    finally:
        _idle.append(process) if is_reusable else process.close()
    if not went_well:
        raise outcome
    result: T = outcome
    return result


def _answer(requests: IO[bytes]) -> tuple[bool, Any]:
    folder, function, arguments = pickle.load(requests)
    try:
        os.chdir(folder)
        return True, function(*arguments)
    except (FogReviewError, OSError) as error:
        return False, error
    except MemoryError:
        return False, StoppedError("memory")
    except Exception:
        return False, RuntimeError(traceback.format_exc())


def serve() -> None:
    """Ends when its caller does, which closes the pipe. What a library prints must not get among the answers."""
    with os.fdopen(os.dup(1), "wb") as answers, suppress(EOFError, BrokenPipeError, KeyboardInterrupt):
        os.dup2(2, 1)
        while True:
            pickle.dump(_answer(sys.stdin.buffer), answers)
            answers.flush()
