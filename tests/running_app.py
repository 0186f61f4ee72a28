"""The real app in a process of its own, and a real browser. Benchmarks and the screenshot script use these too."""

import os
import shutil
import socket
import ssl
import subprocess
import sys
import time
from pathlib import Path

import httpx
from playwright.sync_api import expect

from tests import forking

ROOT = Path(__file__).resolve().parent.parent
# It trusts nobody. Left to itself, each client would take 0.1 s to load certificates that it never uses.
_NO_TLS = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)


def chromium_path():
    """A browser named in FOGREVIEW_TEST_BROWSER or found on the PATH; None if there is none."""
    names = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable", "msedge")
    return os.environ.get("FOGREVIEW_TEST_BROWSER") or next(filter(None, map(shutil.which, names)), None)


def launch_chromium(playwright):
    expect.set_options(timeout=30_000)
    return playwright.chromium.launch(executable_path=chromium_path(), args=["--disable-quic"])


def launch_light_chromium(playwright):
    """The headless shell, if there is one, is Chromium without its windows, and loads a page in half the time."""
    expect.set_options(timeout=30_000)
    path = os.environ.get("FOGREVIEW_TEST_BROWSER") or shutil.which("chromium-headless-shell") or chromium_path()
    options = ["--disable-quic", "--disable-gpu", "--disable-software-rasterizer"]
    return playwright.chromium.launch(executable_path=path, args=options)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class RunningApp:
    launch = subprocess.Popen

    def __init__(self, folder, command=("fogreview", "serve", "--no-browser", "--port")):
        self.folder, self.command, self.port = Path(folder), command, free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.log = self.folder.parent / f"server-{self.port}.log"
        self.api = httpx.Client(base_url=f"{self.url}/api/v1/", trust_env=False, timeout=30, verify=_NO_TLS)

    def start(self):
        with self.log.open("ab") as log:
            self.process = self.launch(
                [sys.executable, "-m", *self.command, str(self.port)],
                env={**os.environ, "FOGREVIEW_WORKSPACE": str(self.folder)},
                stdout=log,
                stderr=log,
                cwd=ROOT,
            )
        deadline = time.monotonic() + 60
        while self.process.poll() is None and time.monotonic() < deadline:
            try:
                self.api.get("about")
                return self
            except httpx.TransportError:
                time.sleep(0.05)
        self.kill()
        raise RuntimeError(f"The app did not start:\n{self.log.read_text()}")

    def kill(self):
        """Without warning, as a crash would."""
        self.process.kill()
        self.process.wait()

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()
        self.api.close()


class ForkedApp(RunningApp):
    """The same app, quicker: it and its workers start with their libraries loaded."""

    launch = staticmethod(forking.start)
