"""Carries out queued jobs through an executor, and settles the ones that a crash left running."""

import logging
import os
import pkgutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock, Timeout
from sqlalchemy import select, update

from fogreview.detection.methods import DEFAULT_METHOD, method_named
from fogreview.errors import FogReviewError
from fogreview.store.tables import JobRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.jobs import BACKGROUND

# Each takes the workspace, a Progress and the job's arguments, returns its result, and is safe to run again.
WORK = {
    "import": "fogreview.workflows.uploads:run_import",
    "demo": "fogreview.workflows.demo:run_demo",
    "video": "fogreview.workflows.videos:run_preparation",
    "score": "fogreview.workflows.scoring:run_scoring",
    "retrain": "fogreview.workflows.retraining:run_retraining",
}
WORKERS = 2
MAX_ATTEMPTS = 2
_POLL_S = 0.1
_REPORT_EVERY_S = 0.25
_log = logging.getLogger(__name__)


class _CancelledError(Exception):
    pass


@cache
def _open(folder: Path) -> Workspace:
    return Workspace(folder)


def _while_running(workspace: Workspace, job_id: int, **values: Any) -> bool:
    """Updates a job unless it was cancelled meanwhile."""
    change = update(JobRow).where(JobRow.id == job_id, JobRow.state == "running").values(**values)
    with workspace.writing() as session:
        return session.scalar(change.returning(JobRow.id)) is not None


def run_job(folder: Path, job_id: int, kind: str, arguments: dict[str, Any]) -> None:
    """Runs in a worker."""
    workspace = _open(folder)
    reported = time.monotonic()

    def progress(share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_EVERY_S:
            reported = time.monotonic()
            if not _while_running(workspace, job_id, progress=float(share)):
                raise _CancelledError

    try:
        result = pkgutil.resolve_name(WORK[kind])(workspace, progress, **arguments)
    except _CancelledError:
        return
    except FogReviewError as error:
        reason = str(error)
    except MemoryError:
        reason = "The computer ran out of memory. Close other programs and try again."
    except OSError as error:
        reason = f"The workspace could not be read or written: {error.strerror}."
    except Exception as error:
        _log.exception("A %s job failed", kind)
        reason = f"A fault in FoG Review stopped this ({type(error).__name__}). The app's terminal has the details."
    else:
        _while_running(workspace, job_id, state="done", progress=1.0, result=result)
        return
    _while_running(workspace, job_id, state="failed", reason=reason)


def _start_worker(server_pid: int) -> None:
    """Workers yield the processor to labelling, and end with the server however it ends."""
    if hasattr(os, "nice"):
        os.nice(5)
    server = psutil.Process(server_pid)

    def watch() -> None:
        try:
            while server.is_running() and server.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        finally:
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _warm_up() -> None:
    for target in WORK.values():
        pkgutil.resolve_name(target)
    method_named(DEFAULT_METHOD).shipped()


def process_pool() -> Executor:
    """Loky's workers, unlike the standard library's, do not run the page script that Streamlit makes `__main__`."""
    from loky import ProcessPoolExecutor

    threads = str(max(1, (os.cpu_count() or 1) // WORKERS))
    environment = {"OMP_NUM_THREADS": threads, "OPENBLAS_NUM_THREADS": threads}
    pool: Executor = ProcessPoolExecutor(WORKERS, initializer=_start_worker, initargs=(os.getpid(),), env=environment)
    return pool


class JobRunner:
    """One runner at a time holds a workspace's lock. A second waits, and takes over if the first goes."""

    def __init__(self, workspace: Workspace, make_executor: Callable[[], Executor] = process_pool) -> None:
        self._workspace = workspace
        self._make_executor = make_executor
        self._executor: Executor | None = None
        self._running: dict[int, Future[None]] = {}
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="jobs", daemon=True)

    def __enter__(self) -> "JobRunner":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _serve(self) -> None:
        lock = FileLock(self._workspace.folder / "jobs.lock")
        while not self._stopping.wait(_POLL_S):
            try:
                if not lock.is_locked:
                    lock.acquire(blocking=False)
                self._settle()
                self._dispatch()
            except Timeout:
                self._stopping.wait(1)
            except Exception:
                _log.exception("Jobs could not be started; trying again")
                self._drop_executor()
                self._stopping.wait(2)
        self._drop_executor()
        lock.release()

    def _drop_executor(self) -> None:
        if self._executor is not None:
            try:
                self._executor.shutdown(kill_workers=True)  # type: ignore[call-arg]
            except TypeError:
                self._executor.shutdown(cancel_futures=True)
        self._executor = None

    def _settle(self) -> None:
        """A job that is marked as running, though no worker has it, was cut short."""
        for job_id, future in list(self._running.items()):
            if future.done():
                del self._running[job_id]
                if not future.cancelled() and isinstance(future.exception(), BrokenExecutor):
                    self._drop_executor()
        lost = select(JobRow).where(JobRow.state == "running", JobRow.id.not_in(self._running))
        with self._workspace.reading() as session:
            if session.scalar(lost) is None:
                return
        with self._workspace.writing() as session:
            for row in session.scalars(lost):
                row.state, row.progress = ("queued" if row.attempts < MAX_ATTEMPTS else "failed"), 0.0
                if row.state == "failed":
                    row.reason = "This was cut short twice, by the app stopping or running out of memory. Try again."

    def _dispatch(self) -> None:
        if self._executor is None:
            self._executor = self._make_executor()
            for _ in range(WORKERS):
                self._executor.submit(_warm_up)
        while len(self._running) < WORKERS:
            # Background work leaves one worker free for whatever a person is waiting for.
            lowest = BACKGROUND if len(self._running) < WORKERS - 1 else BACKGROUND + 1
            waiting = select(JobRow).where(JobRow.state == "queued", JobRow.priority >= lowest)
            waiting = waiting.order_by(JobRow.priority.desc(), JobRow.id).limit(1)
            with self._workspace.reading() as session:
                if session.scalar(waiting) is None:
                    return
            with self._workspace.writing() as session:
                if (row := session.scalar(waiting)) is None:
                    return
                row.state, row.attempts = "running", row.attempts + 1
            folder = self._workspace.folder
            self._running[row.id] = self._executor.submit(run_job, folder, row.id, row.kind, row.arguments)
