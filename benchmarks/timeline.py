"""Panning, zooming, opening and saving, in headless Chromium at 1440 × 900."""

import os
import sqlite3
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.common import Row, long_walk, median_and_p95, milliseconds, rater_page
from fogreview.workflows.models import trial_scores
from fogreview.workflows.workspace import Workspace
from tests.browser.timeline import Timeline
from tests.running_app import RunningApp
from tests.samples import add_trial

RECORDINGS = {"30 min × 64 Hz × 9 channels": (30, 64, 9), "8 h × 128 Hz × 12 channels": (480, 128, 12)}
BASELINE = ("streamlit", "run", "benchmarks/plotly_baseline/panning.py", "--server.headless", "true", "--server.port")

# One wheel event per frame. A step is the time from one frame to the next, so it is never under the screen's 16.7 ms.
WHEEL = """async (root, wheels) => {
    const { review, plot } = root.timeline, box = plot.canvas.getBoundingClientRect(), steps = [];
    const at = { clientX: box.left + 600, clientY: box.top + 200, cancelable: true };
    let coarse = 0, before = await new Promise(requestAnimationFrame);
    for (const wheel of wheels) {
        plot.canvas.dispatchEvent(new WheelEvent("wheel", { ...at, ...wheel }));
        const now = await new Promise(requestAnimationFrame);
        steps.push(now - before);
        before = now;
        coarse += review.tiles.lacking > 0;
    }
    return { steps, coarse };
}"""
PLOTLY_STEP = """async (step) => {
    const start = performance.now();
    [...document.querySelectorAll("button")].find((button) => button.textContent === "Pan").click();
    while (document.querySelector(".gtitle")?.textContent !== `step ${step}`) await new Promise(requestAnimationFrame);
    await new Promise(requestAnimationFrame);
    return performance.now() - start;
}"""
# From the click on the menu until the signals are drawn at full detail and the scores are there.
OPEN = """async () => {
    const start = performance.now();
    [...document.querySelectorAll("a")].find((link) => link.textContent.includes("Review")).click();
    const timeline = () => [...document.querySelectorAll(".st-key-timeline *")]
        .map((each) => each.shadowRoot?.querySelector(".review")?.timeline).find(Boolean);
    while (!(timeline()?.plot?.canvas.ariaBusy === "false" && timeline().review.overlay?.scores)) {
        await new Promise(requestAnimationFrame);
    }
    return performance.now() - start;
}"""
# From the key until the server's acknowledgement.
SAVE = """async (root) => {
    const { review, plot } = root.timeline, times = [];
    const press = (key) => plot.canvas.dispatchEvent(new KeyboardEvent("keydown", { key, composed: true }));
    press("Home"), press("n");
    for (let count = 0; count < 100; count++) {
        await new Promise((resolve) => setTimeout(resolve, 60));
        const start = performance.now(), version = review.labels.version;
        await new Promise((resolve) => ((review.labels.outbox.onChange = resolve), press(count % 2 ? "j" : "k")));
        if (review.labels.version !== version + 1 || review.labels.outbox.edits.length) throw Error("not saved");
        times.push(performance.now() - start);
    }
    return times;
}"""


def _plotly_step_ms(page: Page, scratch: Path) -> float:
    os.environ["PYTHONPATH"] = str(Path(__file__).parent.parent)
    with RunningApp(scratch / "baseline", BASELINE) as app:
        page.goto(app.url)
        page.locator(".gtitle").wait_for()
        return float(np.median([page.evaluate(PLOTLY_STEP, step) for step in range(1, 31)]))


def _bare_commit_ms(scratch: Path) -> list[float]:
    database = sqlite3.connect(scratch / "bare.sqlite", isolation_level=None)
    database.executescript("PRAGMA journal_mode=WAL; PRAGMA synchronous=FULL; CREATE TABLE t (x)")
    return [milliseconds(lambda: database.execute("INSERT INTO t VALUES (1)")) for _ in range(100)]


def _measure(page: Page, app: RunningApp, name: str, plotly_ms: float, commit: str) -> Iterator[Row]:
    timeline, openings = Timeline(page), []
    for _ in range(7):
        page.goto(app.url)
        page.get_by_role("button", name="Next trial").wait_for()
        page.wait_for_timeout(1000)
        openings.append(page.evaluate(OPEN))
    yield f"open, {name}", f"median {np.median(openings):.0f} ms, slowest {max(openings):.0f} ms", "", "≤ 1 s"
    reloads = [milliseconds(lambda: (page.reload(), timeline.ready())) for _ in range(5)]
    yield f"reload the whole page, {name}", f"median {np.median(reloads):.0f} ms", "", ""
    moves = {
        "pan": [{"deltaX": 46}] * 400,
        "zoom": ([{"deltaY": 60}] * 50 + [{"deltaY": -60}] * 100 + [{"deltaY": 60}] * 50) * 2,
    }
    for move, wheels in moves.items():
        timeline.open(app, 1, "t=100&span=60")
        result = timeline.root.evaluate(WHEEL, wheels)
        measured = f"{median_and_p95(result['steps'])}; {result['coarse']} of {len(wheels)} frames coarse"
        baseline = f"`st.plotly_chart` rerun {plotly_ms:.0f} ms: {plotly_ms / np.median(result['steps']):.0f}×"
        yield f"{move}, {name}", measured, baseline, "p95 of one frame, ≥ 15×"
    timeline.open(app, 1)
    episodes = timeline.read("review.labels.spans.length - 1")
    yield f"save an edit among {episodes} episodes", median_and_p95(timeline.root.evaluate(SAVE)), commit, "p95 ≤ 50 ms"


def run(scratch: Path) -> Iterator[Row]:
    with sync_playwright() as playwright:
        page = rater_page(playwright)
        plotly_ms = _plotly_step_ms(page, scratch)
        commit = f"bare SQLite commit: {median_and_p95(_bare_commit_ms(scratch))}"
        for name, size in RECORDINGS.items():
            workspace = Workspace(scratch / str(size[0]))
            trial = add_trial(workspace, *long_walk(*size))
            trial_scores.scores_for(workspace, trial, trial_scores.models_for_trial(workspace, trial)["active"])
            with RunningApp(workspace.folder) as app:
                page.wait_for_timeout(8000)  # the workers start up
                yield from _measure(page, app, name, plotly_ms, commit)
