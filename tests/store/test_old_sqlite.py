"""Python uses the system's SQLite on Linux, which can be years old."""

import re
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest
from sqlalchemy import Engine, event

from fogreview.errors import FogReviewError
from fogreview.store.person import Person
from fogreview.store.tables import AssignmentRow
from fogreview.workflows.jobs import job_queue, job_runner
from fogreview.workflows.recordings import trials
from fogreview.workflows.workspace import Workspace
from tests.samples import add_trial
from tests.servers import wait_until


def pretend(monkeypatch, *version):
    for module in (sqlite3, sqlite3.dbapi2):
        monkeypatch.setattr(module, "sqlite_version_info", version)


def ended(workspace, kind):
    job = job_queue.submit(workspace, kind, "x", "Working", {})
    with job_runner.JobRunner(workspace, lambda: ThreadPoolExecutor(1)):
        wait_until(lambda: job_queue.by_id(workspace, job.id).finished)
    return job_queue.by_id(workspace, job.id)


def test_jobs_and_blinding_use_nothing_that_came_with_sqlite_3_35(tmp_path, monkeypatch):
    pretend(monkeypatch, *min(sqlite3.sqlite_version_info, (3, 34, 1)))
    statements = []

    def note(_connection, _cursor, statement, *_):
        statements.append(statement)

    event.listen(Engine, "after_cursor_execute", note)
    try:
        with closing(Workspace(tmp_path / "w")) as workspace:
            trial = add_trial(workspace, visit="secret")
            with workspace.writing() as session:
                session.add(AssignmentRow(trial_id=trial, rater_key="ab", rater="AB", blinded=True))
            assert [each.visit for each in trials.queue(workspace.used_by(Person("AB")))] == [""]
            assert ended(workspace, "check").state == "done"
    finally:
        event.remove(Engine, "after_cursor_execute", note)
    assert statements
    assert [each for each in statements if re.search("RETURNING|MATERIALIZED|DROP COLUMN", each)] == []


def test_an_sqlite_that_is_too_old_is_refused_before_anything_is_made(tmp_path, monkeypatch):
    pretend(monkeypatch, 3, 22, 0)
    with pytest.raises(FogReviewError, match=r"needs SQLite 3\.26 or later, and this Python has 3\.22\.0"):
        Workspace(tmp_path / "w")
    assert not (tmp_path / "w/fogreview.sqlite").exists()


@pytest.mark.parametrize(
    ("error", "words"),
    [(KeyError("secret"), "A fault in FoG Review stopped this (KeyError)"), (OSError(28, "No room"), ": No room.")],
)
def test_a_job_that_fails_outside_its_work_does_not_blame_memory(sqlite_workspace, monkeypatch, error, words):
    def fail(*_):
        raise error

    monkeypatch.setattr(job_runner, "run_job", fail)
    reason = ended(sqlite_workspace, "check").reason
    assert (words in reason, "memory" in reason, "secret" in reason) == (True, False, False)
