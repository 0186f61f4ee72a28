"""Starts `python -m …` as a fork of a process that has the libraries loaded, which saves seconds each time.

A fork is a real process, with its own arguments, environment, folder, streams and exit status, and can be killed.
It is not its caller's child, and it has more modules loaded than it asked for. Tests of either use `subprocess`.
"""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

# Python and the C library read these once, as they start.
_READ_AT_START = ("PYTHON", "LANG", "LC_", "TZ", "LD_")
_FIRST_ENVIRONMENT = dict(os.environ)
_servers = []


@cache
def _server_address():
    """The server ends with this process, which holds its input open."""
    address = str(Path(tempfile.mkdtemp(prefix="fogreview-forks-", dir="/tmp")) / "socket")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        command = [sys.executable, "-m", "tests.fork_server", str(listener.fileno())]
        place = {"cwd": Path(__file__).parent.parent, "env": _FIRST_ENVIRONMENT}
        streams = {"stdin": subprocess.PIPE, "stdout": subprocess.DEVNULL, "pass_fds": [listener.fileno()]}
        _servers.append(subprocess.Popen(command, **streams, **place))
    return address


class Fork:
    """Like a `subprocess.Popen`. `descriptors` maps the fork's file descriptors to the caller's."""

    def __init__(self, address, command, descriptors, env, cwd=None):
        self.returncode, self._server = None, socket.socket(socket.AF_UNIX)
        self._server.connect(address)
        request = {"command": list(map(str, command)), "env": dict(env), "cwd": str(cwd or Path.cwd())}
        socket.send_fds(self._server, [b"\n"], list(descriptors.values()))
        self._server.sendall(json.dumps({**request, "descriptors": list(descriptors)}).encode() + b"\n")
        self.pid = self._number()

    def _number(self):
        answer = self._server.recv(4, socket.MSG_WAITALL)
        assert answer, "The fork server has ended"
        return int.from_bytes(answer, signed=True)

    def wait(self):
        if self.returncode is None:
            with self._server:
                self.returncode = self._number()
        return self.returncode

    def poll(self):
        if self.returncode is None and select.select([self._server], [], [], 0)[0]:
            self.wait()
        return self.returncode

    def send_signal(self, number):
        if self.poll() is None:
            with suppress(ProcessLookupError):
                os.kill(self.pid, number)

    def kill(self):
        self.send_signal(signal.SIGKILL)


def _can_fork(env):
    """On macOS, system libraries do not survive a fork."""
    names = (name for name in {*env, *_FIRST_ENVIRONMENT} if name.startswith(_READ_AT_START))
    return sys.platform == "linux" and all(env.get(name) == _FIRST_ENVIRONMENT.get(name) for name in names)


def start(command, *, stdout, stderr, stdin=None, env=None, cwd=None):
    """As `subprocess.Popen`, which it is where a fork would differ. The streams are open files."""
    env = os.environ if env is None else env
    if not _can_fork(env):
        return subprocess.Popen(command, stdin=stdin, stdout=stdout, stderr=stderr, env=env, cwd=cwd)
    descriptors = {0: stdin.fileno() if stdin else 0, 1: stdout.fileno(), 2: stderr.fileno()}
    return Fork(_server_address(), command, descriptors, env, cwd)


def run(command, typed=""):
    """As `subprocess.run` with text that is captured."""
    with (
        tempfile.TemporaryFile("w+") as stdin,
        tempfile.TemporaryFile("w+") as stdout,
        tempfile.TemporaryFile("w+") as stderr,
    ):
        stdin.write(typed)
        stdin.seek(0)
        process = start(command, stdin=stdin, stdout=stdout, stderr=stderr)
        try:
            process.wait()
        finally:
            process.kill()
        stdout.seek(0)
        stderr.seek(0)
        return subprocess.CompletedProcess(command, process.returncode, stdout.read(), stderr.read())
