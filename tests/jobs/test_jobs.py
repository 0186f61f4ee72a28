import io
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

from fogreview.formats.recordings.parsed import Details, Hints
from fogreview.store.tables import JobRow
from fogreview.workflows import demo
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.jobs.cluster import ClusterExecutor
from fogreview.workflows.jobs.job_runner import JobRunner
from fogreview.workflows.recordings import trials, uploads
from tests.running_app import RunningApp
from tests.samples import table_rows, write_rows
from tests.servers import wait_until


def finished(workspace, job):
    wait_until(lambda: job_queue.by_id(workspace, job.id).finished)
    return job_queue.by_id(workspace, job.id)


@pytest.fixture
def workspace(either_workspace):
    return either_workspace


@pytest.fixture(params=["threads", "cluster"])
def runner(workspace, made_up_work, request):
    if request.param == "threads":
        return JobRunner(workspace, lambda: ThreadPoolExecutor(2))
    address = request.getfixturevalue("cluster").address
    return JobRunner(workspace, lambda: ClusterExecutor(address))


def test_a_zip_is_imported_although_one_of_its_files_goes_bad(workspace, runner, tmp_path):
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for name, count in (("P1/a.csv", 300), ("../../b.csv", 310), ("__MACOSX/._a.csv", 5)):
            archive.writestr(name, write_rows(tmp_path / "x", table_rows(count)).read_bytes())
    received = uploads.receive(workspace, "all.zip", io.BytesIO(packed.getvalue()))
    assert [upload.name for upload in received] == ["b.csv", "P1/a.csv"]
    (workspace.folder / "incoming" / received[0].file).write_bytes(b"")
    job = uploads.start_import(workspace, [uploads.Confirmed(each, Hints(), {0: Details("P1")}) for each in received])
    with runner:
        assert finished(workspace, job).result["problems"] == ["b.csv is empty. Export it again."]
    assert [trial.name for trial in trials.queue(workspace)] == ["P1/a.csv"]
    assert not list((workspace.folder / "incoming").iterdir())


def test_a_job_reports_progress_and_can_be_cancelled(workspace, runner):
    job = job_queue.submit(workspace, "endless", "x", "Waiting", {})
    assert job_queue.submit(workspace, "endless", "x", "Waiting", {}).id == job.id
    with runner:
        wait_until(lambda: job_queue.by_id(workspace, job.id).progress == 0.5)
        job_queue.cancel(workspace, job.id)
        wait_until((workspace.folder / "stopped").exists)
    assert job_queue.by_id(workspace, job.id).state == "cancelled"


def test_a_fault_gives_a_plain_reason(workspace, runner):
    with runner:
        job = finished(workspace, job_queue.submit(workspace, "faulty", "x", "Failing", {}))
    assert (job.state, "secret" in job.reason, "A fault in FoG Review" in job.reason) == ("failed", False, True)


def test_a_job_cut_short_twice_is_marked_failed(workspace, runner):
    job = demo.start(workspace)
    with workspace.writing() as session:
        row = session.get(JobRow, job.id)
        row.state, row.attempts = "running", 2
    with runner:
        assert "cut short twice" in finished(workspace, job).reason


@pytest.fixture
def app(workspace):
    """Started as a user starts it, with workers that are its own children."""
    with RunningApp(workspace.folder) as running:
        yield running


@pytest.mark.parametrize(
    ("either_workspace", "victim"), [("postgresql", "server"), ("sqlite", "workers")], indirect=["either_workspace"]
)
def test_a_job_is_run_again_after_a_crash_and_no_worker_is_orphaned(app, workspace, victim):
    job = demo.start(workspace)
    wait_until(lambda: job_queue.by_id(workspace, job.id).state == "running")

    def started():
        return [each for each in psutil.Process(app.process.pid).children() if "popen_loky" in " ".join(each.cmdline())]

    wait_until(lambda: len(started()) == 2)
    workers = started()
    if victim == "server":
        app.kill()
    else:
        for worker in workers:
            worker.kill()
    wait_until(lambda: not any(each.is_running() and each.status() != psutil.STATUS_ZOMBIE for each in workers))
    if victim == "server":
        app.start()
    assert finished(workspace, job).state == "done"
    assert len(trials.queue(workspace)) == 12
    assert "leaked" not in app.log.read_text()
