"""The process that `forking` asks for forks. It loads libraries and runs none of them, so it is safe to fork."""

import atexit
import fcntl
import gc
import importlib
import json
import os
import pkgutil
import runpy
import select
import shutil
import signal
import socket
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from pathlib import Path

from tests import windows
from tests.forking import Fork

LIBRARIES = (
    *("alembic.command", "av", "h5py", "loky", "pandas", "plotly.graph_objects", "pyarrow.csv", "scipy.signal"),
    *("scipy.stats", "sqlalchemy.dialects.sqlite", "streamlit", "torch", "typer", "uvicorn"),
)
# The commands and the pages are not among them: those load afresh in each fork, as they do for a user.
OWN_PACKAGE = "fogreview.workflows"


def load():
    gc.disable()
    for name in LIBRARIES:
        importlib.import_module(name)
    for found in pkgutil.walk_packages(importlib.import_module(OWN_PACKAGE).__path__, f"{OWN_PACKAGE}."):
        importlib.import_module(found.name)
    importlib.import_module("sqlalchemy.orm").configure_mappers()
    windows.impose()
    gc.freeze()
    gc.enable()


def fork_workers_too(address):
    """The app's workers become forks as well. They keep their priority, or another test could starve them."""
    from loky.backend import fork_exec, popen_loky_posix

    forks, asking = {}, threading.Lock()

    def start(command, keep_fds, env=None):
        descriptors = {number: number for number in (0, 1, 2, *map(int, keep_fds))}
        fork = Fork(address, command, descriptors, {**os.environ, **(env or {})})
        forks[fork.pid] = fork
        return fork.pid

    def poll(popen, flag=os.WNOHANG):
        fork = forks[popen.pid]
        while True:
            with asking:
                popen.returncode = fork.poll()
            if popen.returncode is not None or flag == os.WNOHANG:
                return popen.returncode
            time.sleep(0.005)

    fork_exec.fork_exec, popen_loky_posix.Popen.poll = start, poll
    os.nice = lambda _: os.getpriority(os.PRIO_PROCESS, 0)


def take_on(request, received):
    lifted = [fcntl.fcntl(each, fcntl.F_DUPFD, max(request["descriptors"]) + 1) for each in received]
    for each in received:
        os.close(each)
    for each, number in zip(lifted, request["descriptors"], strict=True):
        os.dup2(each, number)
        os.close(each)
    sys.stdin = sys.__stdin__ = open(0, closefd=False)  # noqa: SIM115
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    sys.path[0] = request["cwd"]
    sys.modules["numpy"].random.seed()
    sys.modules["torch"].default_generator.seed()


def run_module(command):
    """As Python does, less the second that it would take to free every library's objects. Returns the exit status."""
    _, option, module, *arguments = command
    assert option == "-m"
    sys.argv, status = [module, *arguments], 0
    warnings.filterwarnings("ignore", ".* found in sys.modules", RuntimeWarning, "runpy")
    try:
        runpy.run_module(module, run_name="__main__", alter_sys=True)
    except SystemExit as leaving:
        status = leaving.code or 0
        if not isinstance(status, int):
            print(status, file=sys.stderr)
            status = 1
    except BaseException:
        traceback.print_exc()
        status = 1
    threading._shutdown()
    atexit._run_exitfuncs()
    sys.stdout.flush()
    sys.stderr.flush()
    return status


def tell(caller, number):
    with suppress(OSError):
        caller.sendall(number.to_bytes(4, signed=True))


def serve(listener):
    """Tells each caller its fork's id, and later its exit status. Returns only in a fork, with what it is to do."""
    callers, (woken, waking) = {}, socket.socketpair()
    waking.setblocking(False)
    signal.signal(signal.SIGCHLD, lambda *_: None)
    signal.set_wakeup_fd(waking.fileno())
    while sys.stdin not in (ready := select.select([sys.stdin, listener, woken], [], [])[0]):
        if woken in ready:
            woken.recv(1000)
            for pid in list(callers):
                ended, status = os.waitpid(pid, os.WNOHANG)
                if ended:
                    with callers.pop(pid) as caller:
                        tell(caller, os.waitstatus_to_exitcode(status))
        if listener in ready:
            caller = listener.accept()[0]
            received = socket.recv_fds(caller, 1, 100)[1]
            with caller.makefile() as lines:
                request = lines.readline()
            if request.endswith("\n"):  # or the caller was killed as it asked
                if not (pid := os.fork()):
                    signal.set_wakeup_fd(-1)
                    signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                    for each in (listener, woken, waking, caller, *callers.values()):
                        each.close()
                    return json.loads(request), received
                callers[pid] = caller
                tell(caller, pid)
            for each in received:
                os.close(each)
    for pid in callers:
        os.kill(pid, signal.SIGKILL)
    shutil.rmtree(Path(listener.getsockname()).parent)
    os._exit(0)


def main():
    listener = socket.socket(fileno=int(sys.argv[1]))
    load()
    fork_workers_too(listener.getsockname())
    request, received = serve(listener)
    take_on(request, received)
    os._exit(run_module(request["command"]))


if __name__ == "__main__":
    main()
