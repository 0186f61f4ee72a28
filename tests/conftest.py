import gc
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
from argon2 import PasswordHasher, profiles
from hypothesis import HealthCheck, settings

from fogreview.workflows.access import accounts
from fogreview.workflows.jobs import job_runner
from fogreview.workflows.workspace import Workspace
from tests import forking, made_up_jobs, windows
from tests.running_app import ForkedApp
from tests.servers import Cluster, PostgreSQL, postgresql_programs

pytest_plugins = ["tests.rating"]

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

for _variable in ("FOGREVIEW_DATABASE_URL", "FOGREVIEW_SCHEDULER"):
    os.environ.pop(_variable, None)

windows.impose()

# The libraries' objects live for good, and each search through them for garbage takes a second.
gc.set_threshold(50_000)


def pytest_collection_finish():
    gc.freeze()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """Where everything is meant to be installed, a skipped test is a failed one."""
    report = yield
    if report.skipped and os.environ.get("FOGREVIEW_TEST_NO_SKIPS"):
        report.outcome, report.longrepr = "failed", f"Skipping is not allowed here. {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _never_the_users_workspace(tmp_path, monkeypatch):
    monkeypatch.setenv("FOGREVIEW_WORKSPACE", str(tmp_path / "workspace"))


@pytest.fixture(scope="session", autouse=True)
def _quick_passwords():
    """A hash names its own cost, so the app checks these quickly too. Commands and the app hash at the full cost."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(accounts, "_HASHER", PasswordHasher.from_parameters(profiles.CHEAPEST))
        yield


@pytest.fixture(scope="session")
def data():
    folder = Path(os.environ.get("FOGREVIEW_TEST_DATA", ""))
    if not (folder / "daphnet").is_dir():
        pytest.skip("needs the real recordings: set FOGREVIEW_TEST_DATA")
    return folder.resolve()


@pytest.fixture(scope="session")
def postgresql():
    pytest.importorskip("psycopg")
    if not postgresql_programs():
        pytest.skip("needs PostgreSQL's server programs")
    with PostgreSQL() as server:
        yield server


@pytest.fixture
def database_url(postgresql):
    with postgresql.database() as url:
        yield url


@pytest.fixture(scope="session")
def _new_workspace(tmp_path_factory):
    """A copy is quicker than the migrations."""
    made = Workspace(tmp_path_factory.mktemp("new") / "workspace")
    made.close()
    return made.folder


@pytest.fixture
def sqlite_workspace(tmp_path, _new_workspace):
    opened = Workspace(shutil.copytree(_new_workspace, tmp_path / "workspace"))
    yield opened
    opened.close()


@pytest.fixture
def postgresql_workspace(tmp_path, database_url, monkeypatch):
    monkeypatch.setenv("FOGREVIEW_DATABASE_URL", database_url)
    opened = Workspace(tmp_path / "workspace")
    yield opened
    opened.close()


@pytest.fixture(params=["sqlite", "postgresql"])
def either_workspace(request):
    """A module whose tests are to run on both databases makes this its `workspace`."""
    return request.getfixturevalue(f"{request.param}_workspace")


@pytest.fixture
def workspace(request):
    """FOGREVIEW_TEST_DATABASE=postgresql moves every test there."""
    return request.getfixturevalue(f"{os.environ.get('FOGREVIEW_TEST_DATABASE', 'sqlite')}_workspace")


@pytest.fixture(scope="module")
def _cluster(tmp_path_factory):
    pytest.importorskip("distributed")
    running = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        yield running.start()
    finally:
        running.stop()


@pytest.fixture
def cluster(_cluster):
    return _cluster.fill()


@pytest.fixture
def made_up_work(monkeypatch):
    for kind, target in made_up_jobs.WORK.items():
        monkeypatch.setitem(job_runner.WORK, kind, target)


@pytest.fixture
def app(workspace):
    with ForkedApp(workspace.folder) as running:
        yield running


@pytest.fixture(scope="module")
def shared_app(tmp_path_factory):
    """One app for a module whose tests each bring their own trial."""
    opened = Workspace(tmp_path_factory.mktemp("shared") / "workspace")
    with ForkedApp(opened.folder) as running:
        running.workspace = opened
        yield running
    opened.close()


@pytest.fixture
def cli():
    """Runs the real command in a fork. With --json, the result's `json` is its whole output, parsed."""

    def run(*arguments, ok=True):
        result = forking.run([sys.executable, "-m", "fogreview", *map(str, arguments)])
        assert "Traceback" not in result.stderr
        assert (result.returncode == 0) == ok, result.stderr
        result.json = json.loads(result.stdout) if "--json" in arguments and ok else None
        return result

    return run
