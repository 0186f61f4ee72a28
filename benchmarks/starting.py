"""From typing the command until it answers, or until the first page is up."""

import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import Row, milliseconds, rater_page
from fogreview.workflows.workspace import Workspace
from tests.running_app import RunningApp
from tests.samples import add_trial

BARE_PAGE = "import streamlit as st\nst.write('not a medical device')\n"


def _answer_s(*command: object) -> float:
    arguments = [str(each) for each in command]
    return (
        median(milliseconds(lambda: subprocess.run(arguments, capture_output=True, check=True)) for _ in range(9))
        / 1000
    )


def _first_page_s(page: Page, app: RunningApp) -> float:
    start = time.perf_counter()
    with app:
        page.goto(app.url)
        page.get_by_text("not a medical device").wait_for()
        seconds = time.perf_counter() - start
        page.goto("about:blank")
    time.sleep(1)  # the workers end
    return seconds


def run(scratch: Path) -> Iterator[Row]:
    ours, theirs = (
        _answer_s(Path(sys.executable).with_name("fogreview"), "--help"),
        _answer_s(sys.executable, "-c", "import typer"),
    )
    yield (
        "`fogreview --help`",
        f"{ours:.2f} s",
        f"importing Typer: {theirs:.2f} s; ratio {ours / theirs:.1f}",
        "≤ 0.3 s",
    )

    (script := scratch / "bare.py").write_text(BARE_PAGE)
    options = ("--server.headless", "true", "--server.address", "127.0.0.1", "--browser.gatherUsageStats", "false")
    bare = ("streamlit", "run", str(script), *options, "--server.port")
    add_trial(used := Workspace(scratch / "used"))
    with sync_playwright() as playwright:
        page = rater_page(playwright)
        # In turns, so that a slow spell of the machine falls on all three alike.
        rounds = [
            [
                _first_page_s(page, app)
                for app in (RunningApp(scratch / "none", bare), RunningApp(scratch / new), RunningApp(used.folder))
            ]
            for new in "abcde"
        ]
    theirs, *medians = map(median, zip(*rounds, strict=True))
    for name, ours in zip(("a new workspace", "one with a trial"), medians, strict=True):
        baseline = f"a one-line Streamlit app: {theirs:.2f} s; ratio {ours / theirs:.2f}"
        yield f"`fogreview` until the first page is up, {name}", f"{ours:.2f} s", baseline, "≤ 1.5×"
