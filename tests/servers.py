"""A real PostgreSQL server and a real Dask cluster on loopback, each with its own port and folder."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from pathlib import Path

from tests import forking
from tests.running_app import ROOT, free_port

PASSWORD = "s3cret-of-the-tests"


def wait_until(condition):
    """It asks less often as time goes by, since asking takes the processor from what it waits for."""
    began = time.monotonic()
    while not (result := condition()):
        waited_s = time.monotonic() - began
        assert waited_s < 120
        time.sleep(min(0.2, 0.02 + waited_s / 20))
    return result


def postgresql_programs():
    """The folder of `initdb`, which Debian keeps off the PATH; None if there is none."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return found and Path(found).resolve().parent


class PostgreSQL:
    """It asks for a password. It will not run as root, so root runs it as nobody."""

    def __init__(self):
        self.port, self.folder = free_port(), Path(tempfile.mkdtemp(prefix="fogreview-postgresql-"))
        self._as = {"cwd": self.folder, "stdout": subprocess.DEVNULL}
        (self.folder / "password").write_text(PASSWORD)
        if os.geteuid() == 0:
            self._as["user"] = "nobody"
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, "nobody")

    def url(self, database):
        return f"postgresql://study:{PASSWORD}@127.0.0.1:{self.port}/{database}"

    def run(self, statement, database="postgres"):
        import psycopg

        with psycopg.connect(self.url(database), autocommit=True) as connection:
            connection.execute(statement)

    def _answers(self):
        assert self._process.poll() is None, "PostgreSQL did not start"
        probe = [postgresql_programs() / "pg_isready", "-q", "-h", "127.0.0.1", "-p", str(self.port)]
        return subprocess.run(probe).returncode == 0

    def start(self):
        options = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off", "shared_buffers=16MB"]
        command = [postgresql_programs() / "postgres", "-D", "data", "-p", str(self.port)]
        command += [f"--{option}" for option in options]
        self._process = subprocess.Popen(command, stderr=subprocess.DEVNULL, **self._as)
        wait_until(self._answers)

    def stop(self):
        self._process.send_signal(signal.SIGINT)
        self._process.wait()

    @contextmanager
    def database(self):
        """The URL of a new, empty one."""
        name = f"study_{uuid.uuid4().hex}"
        self.run(f"CREATE DATABASE {name}")
        yield self.url(name)
        self.run(f"DROP DATABASE {name} WITH (FORCE)")

    def __enter__(self):
        options = ["--username=study", "--pwfile=password", "--auth=scram-sha-256", "--encoding=UTF8", "--no-locale"]
        subprocess.run([postgresql_programs() / "initdb", "--no-sync", *options, "data"], check=True, **self._as)
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder)


class Cluster:
    """Two workers of one thread each. They are told nothing of any workspace, and know the tests' kinds of job."""

    def __init__(self, folder):
        self.folder, self.port, self.workers = folder, free_port(), {}
        self.address, self.log = f"tcp://127.0.0.1:{self.port}", folder / "cluster.log"

    def _start(self, *arguments):
        loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        environment = {name: value for name, value in os.environ.items() if not name.startswith("FOGREVIEW_")}
        environment |= {"OMP_NUM_THREADS": "1", "DASK_TEMPORARY_DIRECTORY": str(self.folder)}
        with self.log.open("ab") as log:
            command = [sys.executable, "-m", "dask", *arguments, *loopback]
            return forking.start(command, env=environment, cwd=ROOT, stdout=log, stderr=log)

    def _listening(self):
        return self.log.read_text().count("Registered to:")

    def fill(self):
        """Starts workers until two are alive, and waits for them."""
        self.workers = {pid: each for pid, each in self.workers.items() if each.poll() is None}
        expected = self._listening() + 2 - len(self.workers)
        while len(self.workers) < 2:
            worker = self._start("worker", self.address, "--nthreads=1", "--no-nanny", "--preload=tests.made_up_jobs")
            self.workers[worker.pid] = worker
        wait_until(lambda: self._listening() >= expected)
        return self

    def kill_worker(self, pid):
        self.workers[pid].kill()
        self.workers[pid].wait()

    def start(self):
        self.scheduler = self._start("scheduler", "--port", str(self.port))
        return self.fill()

    def stop(self):
        for process in (self.scheduler, *self.workers.values()):
            process.kill()
            process.wait()
