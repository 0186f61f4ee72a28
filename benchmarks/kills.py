"""The app is killed at random moments while raters save, and asked after each restart for all that it acknowledged.

To start quickly, each server is forked from a process that has the libraries loaded, and Streamlit does not search the
installed packages for components. Otherwise it is the one of `fogreview serve`.
"""

import gc
import http.client
import json
import multiprocessing
import os
import random
import socket
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from typing import Any

from benchmarks.common import Row, long_walk
from fogreview.web import server
from fogreview.workflows.labelling import editing
from fogreview.workflows.safekeeping import integrity_check
from fogreview.workflows.workspace import Workspace
from tests.running_app import free_port
from tests.samples import add_trial

KILLS, BASELINE_KILLS, RATERS = 200, 20, 4
LONGEST_LIFE_S = 0.1
_LOADED = [
    __name__,
    "anyio._backends._asyncio",
    "fogreview.web.api",
    "fogreview.web.screens.recordings.work_queue",
    "fogreview.web.screens.recordings.upload",
    "itsdangerous",
    "pandas",
    "sqlalchemy.dialects.sqlite",
    "streamlit.web.bootstrap",
    "streamlit.web.server.starlette",
    "uvicorn.protocols.http.auto",
    "uvicorn.protocols.websockets.auto",
]


def _answer_before_the_commit() -> None:
    """The baseline, which shows that a loss would be noticed."""
    later, save = ThreadPoolExecutor(1), editing.save

    def hasty(workspace: Workspace, label_set_id: int, edit: editing.Edit, trial_key: str = "") -> int:
        later.submit(save, workspace, label_set_id, edit, trial_key)
        return edit.base_version + 1

    editing.save = hasty


def _serve(folder: Path, port: int, is_hasty: bool) -> None:
    gc.freeze()
    os.environ["FOGREVIEW_WORKSPACE"] = str(folder)
    for stream in (1, 2):
        os.dup2(os.open(folder.with_suffix(".log"), os.O_WRONLY | os.O_APPEND | os.O_CREAT), stream)
    if is_hasty:
        _answer_before_the_commit()
    server.run("127.0.0.1", port, open_browser=False)


class _Rater:
    """Like the browser, it keeps an edit until that is acknowledged, and sends it again after a restart."""

    def __init__(self, workspace: Workspace, number: int, trial: int) -> None:
        self.name = f"Rater{number}"
        self.path = f"/api/v1/label-sets/{editing.open_for(workspace, trial, self.name).id}"
        self.acknowledged, self.lost = set[str](), set[str]()
        self.unanswered: dict[str, Any] | None = None
        self.version = self.made = self.cut_off = self.cut_off_after_commit = 0

    def _ask(self, method: str, path: str, body: object = None) -> Any:
        self.connection.request(method, self.path + path, body and json.dumps(body).encode())
        answer = self.connection.getresponse()
        content = answer.read().decode()
        if answer.status != 200:
            raise SystemExit(f"{method} {path} was answered with {answer.status}: {content}")
        return json.loads(content)

    def come_back(self, port: int) -> None:
        self.connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
        labels = self._ask("GET", f"?rater={self.name}")
        stored, self.version = {span["id"] for span in labels["spans"]}, labels["version"]
        self.lost |= self.acknowledged - stored
        if self.unanswered and self.unanswered["base_version"] > self.version:
            self.unanswered = None
        if self.unanswered:
            self.cut_off += 1
            self.cut_off_after_commit += self.unanswered["key"] in stored
            self.save()

    def save(self) -> None:
        if self.unanswered is None:
            self.made += 1
            at_us, key = self.made * 100_000, f"e{self.made}"
            episode = {"id": key, "kind": "episode", "start_us": at_us, "end_us": at_us + 50_000}
            self.unanswered = {"key": key, "base_version": self.version, "author": self.name, "put": [episode]}
        self.version = self._ask("POST", "/edits", self.unanswered)["version"]
        self.acknowledged.add(self.unanswered["key"])
        self.unanswered = None

    def save_until_cut_off(self) -> None:
        with suppress(OSError, http.client.HTTPException), closing(self.connection):
            while True:
                self.save()


def _wait_for(port: int) -> None:
    deadline = time.monotonic() + 60
    while time.monotonic() < deadline:
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return
        time.sleep(0.01)
    raise SystemExit("The app did not start.")


def killed(folder: Path, kills: int, *, is_hasty: bool = False) -> list[_Rater]:
    """Between kills only the app opens the workspace, so each recovery is its own."""
    with closing(Workspace(folder)) as workspace:
        trial = add_trial(workspace, long_walk(60, 64, 3)[0])
        raters = [_Rater(workspace, number, trial) for number in range(RATERS)]
    loaded, chance = multiprocessing.get_context("forkserver"), random.Random(0)
    loaded.set_forkserver_preload(_LOADED)
    for life in range(kills + 1):
        (app := loaded.Process(target=_serve, args=(folder, port := free_port(), is_hasty))).start()
        with ThreadPoolExecutor(RATERS) as pool:
            try:
                _wait_for(port)
                for rater in raters:
                    rater.come_back(port)
                saving = [pool.submit(rater.save_until_cut_off) for rater in raters if life < kills]
                time.sleep(chance.uniform(0, LONGEST_LIFE_S))
            finally:
                app.kill()
                app.join()
        for each in saving:
            each.result()
    return raters


def _losses(raters: list[_Rater]) -> str:
    lost, acknowledged = (sum(len(getattr(rater, name)) for rater in raters) for name in ("lost", "acknowledged"))
    return f"{lost:,} of {acknowledged:,} acknowledged edits lost"


def run(scratch: Path) -> Iterator[Row]:
    raters, hasty = killed(scratch / "app", KILLS), killed(scratch / "hasty", BASELINE_KILLS, is_hasty=True)
    baseline = f"answering before the commit, {BASELINE_KILLS} kills: {_losses(hasty)}"
    yield f"{KILLS} kills while {RATERS} raters save", _losses(raters), baseline, "none lost"
    cut_off, committed = sum(each.cut_off for each in raters), sum(each.cut_off_after_commit for each in raters)
    twice = sum(rater.version - len(rater.acknowledged) for rater in raters)
    measured = f"{cut_off:,}, of which {committed:,} had been committed; {twice} applied twice"
    yield "edits that a kill cut off, sent again", measured, "", "none twice"
    with closing(Workspace(scratch / "app")) as workspace:
        yield "problems that `check` finds afterwards", str(len(integrity_check.check(workspace).problems)), "", "0"
