"""A kill at each step of writing, and a disk that is really full. The scenarios run outside pytest's process."""

import gc
import importlib
import itertools
import os
import shutil
import signal
import subprocess
import sys
from contextlib import closing

import loky
import pytest
from sqlalchemy import Engine, event

from fogreview.errors import FogReviewError
from fogreview.store import engines, location, migrations
from fogreview.workflows.labelling import editing
from fogreview.workflows.models import model_versions, retraining
from fogreview.workflows.recordings import trials
from fogreview.workflows.safekeeping import backups, integrity_check, restoring
from fogreview.workflows.workspace import Workspace
from tests import studies, workspaces
from tests.running_app import ROOT
from tests.samples import add_example, add_file, edit, seconds_of, simulated_example, span, table_rows, write_rows
from tests.store.test_upgrades import moved_to_server

MOUNTED = ["unshare", "--map-root-user", "--mount", "sh", "-c", 'mount -t tmpfs -o size=8m disk "$0" && exec "$@"']


def run_apart(scenario, *arguments):
    """In a process without pytest's threads, which is safe to fork. All of them share the cost of importing."""
    workers = loky.get_reusable_executor(1, initializer=importlib.import_module, initargs=("alembic.command",))
    workers.submit(scenario, *arguments).result()


def _die_at(step):
    """A step is a flush, a rename, a removal, a new table or a commit."""
    steps, fsync = itertools.count(), os.fsync

    def take_step(*_):
        if next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    os.fsync = lambda descriptor: take_step() or fsync(descriptor)
    sys.addaudithook(lambda name, _: name in ("os.rename", "os.remove") and take_step())
    event.listen(Engine, "commit", take_step)
    event.listen(Engine, "after_cursor_execute", lambda *given: "CREATE TABLE" in given[2] and take_step())


def kills(work, every=1):
    """Runs `work` in a fork that is killed at its first step, then in one killed at its second, until one ends."""
    for step in itertools.count(0, every):
        gc.freeze()  # or each fork would search, and thereby copy, all of this process's objects
        if not (pid := os.fork()):
            _die_at(step)
            try:
                work()
                os._exit(0)
            finally:
                sys.excepthook(*sys.exc_info())
                os._exit(1)
        if not (status := os.waitstatus_to_exitcode(os.waitpid(pid, 0)[1])):
            assert step > 4 * every
            return
        assert status == -signal.SIGKILL
        yield step


def _labelled(folder):
    with closing(Workspace(folder)) as workspace:
        add_example(workspace, simulated_example(1, 30))
    return studies.sound_content(folder)


def _retrain(workspace):
    return retraining.run_retraining(workspace, patient_id=1, author="AB", method="freeze-index")


def killed_importing(folder):
    path, (before, _) = write_rows(folder.parent / "a.csv", table_rows()), _labelled(folder)
    for _ in kills(lambda: add_file(Workspace(folder), path, "P2")):
        rows, _ = studies.sound_content(folder)
        assert rows == before or [len(rows[name]) for name in ("trials", "edits", "uploads")] == [2, 2, 1]
    with closing(Workspace(folder)) as workspace:
        assert [trial.outcome.episodes for trial in trials.queue(workspace)][1:] == [1]
        assert integrity_check.tidy(workspace) > 0
        assert integrity_check.check(workspace).ok


def killed_training(folder):
    before, _ = _labelled(folder)
    with closing(Workspace(folder)) as workspace:
        _retrain(workspace)
    for _ in kills(lambda: _retrain(Workspace(folder))):
        assert studies.sound_content(folder)[0]["spans"] == before["spans"]
        with closing(Workspace(folder)) as workspace:
            model_versions.detector(workspace, model_versions.active(workspace, 1))


def killed_upgrading(folder, url=None):
    revision, rows = studies.rows_of_file(workspaces.unpacked("0004", folder) / "fogreview.sqlite")
    if url:
        moved_to_server(folder, url)
    for _ in kills(lambda: Workspace(folder, url), every=5 if url else 1):
        engine = engines.engine_for(location.url_for(folder, url))
        with engine.connect() as connection:
            if migrations.revision_in(connection) == revision:
                assert studies.rows_in(connection) == rows
        engine.dispose()
        if (copy := folder / "before-upgrade-from-0004.sqlite").exists():
            assert studies.rows_of_file(copy) == (revision, rows)
    with closing(Workspace(folder, url)) as workspace:
        assert integrity_check.check(workspace, quick=True).ok
        assert studies.everything(workspace)[0]["edits"] == rows["edits"]


def killed_restoring(folder):
    with closing(Workspace(folder.parent / "other")) as other:
        add_file(other, write_rows(folder.parent / "a.csv", table_rows()), "P2")
        backups.back_up(other, folder.parent / "a.zip")
        new, _ = studies.everything(other)
    old, seen = _labelled(folder)[0], []
    for _ in kills(lambda: restoring.restore(folder.parent / "a.zip", folder, replace=True), every=2):
        seen.append(studies.sound_content(folder)[0])
        assert seen[-1] in (old, new)
    assert (old in seen, studies.sound_content(folder)[0]) == (True, new)


@pytest.mark.parametrize("scenario", [killed_importing, killed_training, killed_upgrading, killed_restoring])
def test_a_kill_at_any_step_leaves_the_workspace_whole(scenario, tmp_path):
    run_apart(scenario, tmp_path / "workspace")


def test_a_kill_during_an_upgrade_on_postgresql_leaves_the_workspace_whole(tmp_path, database_url):
    run_apart(killed_upgrading, tmp_path / "workspace", database_url)


def squeezed(disk, work, step):
    """Tries `work` with no room, then with more and more. Yields after each failure, with the room given back."""
    for room in itertools.count(0, step):
        (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free - room))
        try:
            work()
        except (OSError, FogReviewError) as error:
            reason = error.strerror if isinstance(error, OSError) else str(error)
            assert any(words in reason for words in ("No space left", "disk is full", "disk I/O", "MB free")), reason
        else:
            assert room > 0
            return
        finally:
            (disk / "ballast").unlink()
        yield


def on_a_full_disk(disk):
    folder, elsewhere = disk / "workspace", disk.parent
    _labelled(folder)
    workspace, path = Workspace(folder), write_rows(elsewhere / "a.csv", table_rows(3000))
    labels = editing.open_for(workspace, 1, "AB")
    mark = span("episode", 0, 0.1)
    for work in (
        lambda: add_file(workspace, path, "P2"),
        lambda: edit(workspace, 1, [mark]),
        lambda: backups.back_up(workspace, disk / "a.zip"),
    ):
        before = studies.everything(workspace)
        for _ in squeezed(disk, work, 24_576):
            assert (studies.everything(workspace), sorted(disk.glob("a.zip*"))) == (before, [])
    assert seconds_of(editing.read(workspace, labels.id, "AB").spans) == seconds_of([*labels.spans, mark])
    for _ in squeezed(disk, lambda: _retrain(workspace), 8192):
        found = integrity_check.check(workspace)
        assert (found.problems, found.leftovers) == ([], [])
    for _ in squeezed(disk, lambda: restoring.restore(disk / "a.zip", disk / "new"), 131_072):
        assert not (disk / "new/fogreview.sqlite").exists()

    old = workspaces.unpacked("0004", disk / "old")
    before = studies.rows_of_file(old / "fogreview.sqlite")
    for _ in squeezed(disk, lambda: Workspace(old), 49_152):
        assert studies.rows_of_file(old / "fogreview.sqlite") == before

    (disk / "ballast").write_bytes(bytes(shutil.disk_usage(disk).free))
    assert "could not be noted" in backups.back_up(workspace, elsewhere / "rescue.zip").warnings[0]
    restoring.restore(elsewhere / "rescue.zip", elsewhere / "rescued")
    assert studies.sound_content(elsewhere / "rescued") == studies.everything(workspace)


def test_a_full_disk_loses_nothing_and_work_goes_on_once_there_is_room(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    if not shutil.which("unshare") or subprocess.run([*MOUNTED, disk, "true"]).returncode:
        pytest.skip("needs a small disk of its own, which Linux gives in a user namespace")
    script = f"import pathlib, sys, {__name__} as here; here.on_a_full_disk(pathlib.Path(sys.argv[1]))"
    command = [*MOUNTED, disk, sys.executable, "-c", script, disk]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
