"""Carries out queued jobs through an executor, and settles the ones that a crash left running."""

import logging
import pkgutil
import threading
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Executor, Future
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from filelock import FileLock, Timeout
from sqlalchemy import ColumnElement, and_, event, false, or_, select, update
from sqlalchemy.orm import Session

from fogreview.detection.methods import DEFAULT_METHOD, method_named
from fogreview.errors import FogReviewError
from fogreview.store.engines import UnavailableError
from fogreview.store.leases import RUNNER_LOCK
from fogreview.store.person import OWNER
from fogreview.store.tables import JobRow
from fogreview.store.workspace import Address, Workspace
from fogreview.workflows.jobs import cluster
from fogreview.workflows.jobs.job_queue import BACKGROUND
from fogreview.workflows.jobs.local_workers import WORKERS, LocalWorkers

# Each takes the workspace, a Progress and the job's arguments, returns its result, and is safe to run again.
WORK = {
    "import": "fogreview.workflows.recordings.uploads:run_import",
    "demo": "fogreview.workflows.demo:run_demo",
    "video": "fogreview.workflows.recordings.videos:run_preparation",
    "score": "fogreview.workflows.models.trial_scores:run_scoring",
    "retrain": "fogreview.workflows.models.retraining:run_retraining",
    "compare": "fogreview.workflows.models.method_comparison:run_comparison",
    "classify": "fogreview.workflows.outcomes.trial_classification:run_classification",
    "cue-tuning": "fogreview.workflows.cueing.cue_tuning:run_tuning",
    "cue-scoring": "fogreview.workflows.cueing.cue_replay:run_scoring",
    "agreement": "fogreview.workflows.raters.agreement_overview:run_overview",
    "accuracy": "fogreview.workflows.models.accuracy_overview:run_overview",
    "backup": "fogreview.workflows.safekeeping.backups:run_backup",
    "daily-backup": "fogreview.workflows.safekeeping.daily_backups:run_daily_backup",
    "check": "fogreview.workflows.safekeeping.integrity_check:run_check",
}
_WARMED_UP = ("import", "score", "retrain")
# These can take many minutes, and get processes of their own.
_LONG = ("video", "compare", "classify", "backup", "daily-backup", "check")
MAX_ATTEMPTS = 2
# For the jobs that another process queues. Those of this one wake the runner.
_POLL_S = 0.1
_REPORT_EVERY_S = 0.25
_CUT_SHORT = "This was cut short twice, because the app was stopped. Try again."
_WORKER_DIED = (
    "This was cut short twice: the process that did the work crashed or was ended. A computer that is short of memory "
    "can cause that. Close other programs and try again."
)
_log = logging.getLogger(__name__)


class _CancelledError(Exception):
    pass


def _reason(error: BaseException) -> str:
    if isinstance(error, FogReviewError):
        return str(error)
    if isinstance(error, MemoryError):
        return "The computer ran out of memory. Close other programs and try again."
    if isinstance(error, OSError):
        return f"The workspace could not be read or written: {error.strerror}."
    return f"A fault in FoG Review stopped this ({type(error).__name__}). The app's terminal has the details."


def run_job(
    folder: Path | Address, job_id: int, kind: str, arguments: dict[str, Any], attempt: int | None = None
) -> None:
    """Runs in a worker. One on a cluster can outlive its app, and stops once the job has had a later `attempt`."""
    workspace = folder.open() if isinstance(folder, Address) else Workspace(folder)
    is_current = [JobRow.id == job_id, JobRow.state == "running", *([JobRow.attempts == attempt] if attempt else [])]
    reported = time.monotonic()

    def report(**values: Any) -> bool:
        """Updates the job unless it was cancelled meanwhile."""
        with workspace.writing() as session:
            return session.connection().execute(update(JobRow).where(*is_current).values(**values)).rowcount > 0

    def progress(share: float) -> None:
        nonlocal reported
        if time.monotonic() - reported >= _REPORT_EVERY_S:
            reported = time.monotonic()
            if not report(progress=float(share)):
                raise _CancelledError

    if not report(progress=0.0):
        return
    with workspace.reading() as session:
        workspace = workspace.used_by(replace(OWNER, name=session.get_one(JobRow, job_id).author))
    try:
        result = pkgutil.resolve_name(WORK[kind])(workspace, progress, **arguments)
    except (_CancelledError, cluster.LostError):
        return
    except Exception as error:
        if not isinstance(error, FogReviewError | MemoryError | OSError):
            _log.exception("A %s job failed", kind)
        reason = _reason(error)
    else:
        report(state="done", progress=1.0, result=result)
        return
    report(state="failed", reason=reason)


def _warm_up() -> None:
    for kind in _WARMED_UP:
        pkgutil.resolve_name(WORK[kind])
    method_named(DEFAULT_METHOD).shipped()


def default_executor() -> Executor:
    """The cluster at FOGREVIEW_SCHEDULER, or else processes on this machine."""
    address = cluster.scheduler_address()
    return cluster.ClusterExecutor(address) if address else LocalWorkers()


def claim_next(workspace: Workspace, *conditions: ColumnElement[bool]) -> JobRow | None:
    """Marks the most urgent job in the queue as running. It looks before it takes a turn among the writers."""
    waiting = select(JobRow).where(JobRow.state == "queued", *conditions)
    waiting = waiting.order_by(JobRow.priority.desc(), JobRow.id).limit(1)
    with workspace.reading() as session:
        if session.scalar(waiting) is None:
            return None
    with workspace.writing() as session:
        if (row := session.scalar(waiting)) is not None:
            row.state, row.attempts = "running", row.attempts + 1
        return row


class _Running(NamedTuple):
    future: Future[None]
    waited_for: bool
    long: bool


def _with_room_here(running: list[_Running]) -> ColumnElement[bool]:
    """Short and long jobs have places of their own. Background work takes none from a person, and waits for theirs."""
    allowed: list[ColumnElement[bool]] = []
    for long, kinds in ((False, JobRow.kind.not_in(_LONG)), (True, JobRow.kind.in_(_LONG))):
        alike = [each for each in running if each.long == long]
        if not alike:
            allowed.append(kinds)
        elif sum(each.waited_for for each in alike) < WORKERS:
            allowed.append(and_(kinds, JobRow.priority > BACKGROUND))
    return or_(false(), *allowed)


def _with_room_among(places: int, taken: int) -> ColumnElement[bool]:
    """Background work leaves one place free for whatever a person is waiting for."""
    return false() if taken >= places else JobRow.priority >= BACKGROUND + (taken == places - 1)


class JobRunner:
    """One runner at a time holds a workspace's lock. A second waits, and takes over if the first goes."""

    def __init__(self, workspace: Workspace, make_executor: Callable[[], Executor] = default_executor) -> None:
        self._workspace = workspace
        self._make_executor = make_executor
        self._executor: Executor | None = None
        self._running: dict[int, _Running] = {}
        self._refused: dict[int, str] = {}
        self._broken_off: dict[int, str] = {}
        self._stopping = threading.Event()
        self._wake = threading.Event()
        self._wants_warm_up = threading.Event()
        self._thread = threading.Thread(target=self._serve, name="jobs", daemon=True)

    def __enter__(self) -> "JobRunner":
        event.listen(JobRow, "after_insert", self._wake_on_commit)
        event.listen(JobRow, "after_update", self._wake_on_commit)
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._wake.set()
        self._thread.join()
        event.remove(JobRow, "after_insert", self._wake_on_commit)
        event.remove(JobRow, "after_update", self._wake_on_commit)

    def _wake_on_commit(self, _mapper: object, _connection: object, row: JobRow) -> None:
        if row.state == "queued":
            event.listen(Session.object_session(row), "after_commit", lambda _: self._wake.set())

    def warm_up(self) -> None:
        """Has the local workers load their libraries now, so that the first job does not wait for them."""
        self._wants_warm_up.set()

    def _serve(self) -> None:
        lock = FileLock(self._workspace.folder / RUNNER_LOCK)
        while not self._stopping.is_set():
            self._wake.clear()
            try:
                if not lock.is_locked:
                    lock.acquire(blocking=False)
                self._settle()
                self._dispatch()
                self._wake.wait(_POLL_S)
            except Timeout:
                self._stopping.wait(1)
            except UnavailableError as error:
                _log.warning("Jobs wait for the database: %s", error.strerror)
                self._stopping.wait(2)
            except Exception as error:
                is_fault = not isinstance(error, FogReviewError)
                _log.error("Jobs could not be started; trying again. %s", error, exc_info=is_fault)
                self._drop_executor()
                self._stopping.wait(2)
        self._drop_executor()
        lock.release()

    def _drop_executor(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(cancel_futures=True)
        self._running.clear()
        self._executor = None

    def _settle(self) -> None:
        """A job that is marked as running, though no worker has it, was cut short."""
        for job_id, (future, _, _) in list(self._running.items()):
            if future.done():
                self._running.pop(job_id, None)
                error = None if future.cancelled() else future.exception()
                if isinstance(error, FogReviewError):
                    self._refused[job_id] = str(error)
                elif isinstance(error, ImportError):
                    self._refused[job_id] = f"A worker lacks {error.name}. Install this FoG Review on every worker."
                elif error is not None:
                    has_died = isinstance(error, BrokenExecutor) or type(error).__name__ == "KilledWorker"  # Dask's
                    self._broken_off[job_id] = _WORKER_DIED if has_died else _reason(error)
                    _log.error("Job %d was cut short: %r", job_id, error, exc_info=None if has_died else error)
        lost = select(JobRow).where(JobRow.state == "running", JobRow.id.not_in(self._running))
        with self._workspace.reading() as session:
            if session.scalar(lost) is None:
                return
        with self._workspace.writing() as session:
            for row in session.scalars(lost):
                may_retry = row.attempts < MAX_ATTEMPTS and row.id not in self._refused
                row.state, row.progress = ("queued" if may_retry else "failed"), 0.0
                if not may_retry:
                    row.reason = self._refused.get(row.id) or self._broken_off.get(row.id, _CUT_SHORT)
        self._refused.clear()
        self._broken_off.clear()

    def _room(self) -> ColumnElement[bool]:
        """The queued jobs that may start now."""
        if isinstance(self._executor, LocalWorkers):
            return _with_room_here(list(self._running.values()))
        places = WORKERS
        if isinstance(self._executor, cluster.ClusterExecutor):
            threads = self._executor.threads()
            places = max(threads, WORKERS) if threads else 0
        return _with_room_among(places, len(self._running))

    def _dispatch(self) -> None:
        executor = self._executor = self._executor or self._make_executor()
        while (row := claim_next(self._workspace, self._room())) is not None:
            waited_for, long = row.priority > BACKGROUND, row.kind in _LONG
            call = partial(run_job, self._workspace.address, row.id, row.kind, row.arguments, row.attempts)
            if isinstance(executor, LocalWorkers):
                future = executor.start(call, waited_for=waited_for, long=long)
            else:
                future = executor.submit(call)
            self._running[row.id] = _Running(future, waited_for, long)
            future.add_done_callback(lambda _: self._wake.set())
        if isinstance(executor, LocalWorkers):
            executor.release_idle()
            if self._wants_warm_up.is_set():
                self._wants_warm_up.clear()
                executor.warm_up(_warm_up)
