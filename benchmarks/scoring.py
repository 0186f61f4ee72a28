"""Scoring with the reference model, and retraining it by the command and from the Review page."""

import compileall
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from freezing.freezeindex import VARIANTS, compute_fi_variant
from playwright.sync_api import sync_playwright

import fogreview
from benchmarks.common import Row, long_walk, milliseconds, rater_page, run_measured, write_csv
from fogreview.detection.methods import METHODS
from fogreview.detection.reference.reading import RECENT
from fogreview.signals.recording import Recording
from fogreview.workflows.workspace import Workspace
from tests.browser.timeline import Timeline
from tests.running_app import RunningApp
from tests.samples import add_trial

RETRAIN = """async (root) => {
    const { review } = root.timeline, before = review.models.models.length, start = performance.now();
    [...root.querySelectorAll("button")].find((button) => button.textContent.includes("Retrain")).click();
    while (review.models.models.length === before) await new Promise((resolve) => setTimeout(resolve, 20));
    const { key } = review.models.models[0];
    if (review.overlay.model.key !== key) review.showModel("overlay", key);
    await review.overlay.ready;
    return (performance.now() - start) / 1000;
}"""


def _detecting(scratch: Path) -> Row:
    """At the lower back, which has the most features to work out. Medians of three."""
    walk = long_walk(1440, 128, 6)[0]
    day = write_csv(scratch / "day.csv", Recording(walk.channels[3:], walk.samples[3:], walk.rate_hz))
    ours = ("-m", "fogreview", "detect", day, "--out", scratch / "out", "--workspace", scratch / "none")
    runs = [(*run_measured(*ours), *run_measured("-c", f"import pandas; pandas.read_csv({str(day)!r})")) for _ in "123"]
    seconds, peak_mb, read_s, read_mb = map(median, zip(*runs, strict=True))
    return (
        "`fogreview detect` on 24 h of one sensor",
        f"{seconds:.1f} s, {peak_mb:.0f} MB",
        f"`pandas.read_csv` alone: {read_s:.1f} s, {read_mb:.0f} MB; ratio {seconds / read_s:.1f}",
        "ratio ≤ 5; under 1 GB",
    )


def _retraining(scratch: Path) -> Iterator[Row]:
    """Medians of three."""
    workspace = Workspace(scratch / "ten minutes")
    add_trial(workspace, *long_walk(10, 64, 9), patient="P1")

    def seconds(*arguments: object) -> float:
        return median(run_measured(*arguments)[0] for _ in range(3))

    command = ("-m", "fogreview", "retrain", "--patient", "P1", "--workspace", workspace.folder)
    idle_s, torch_s = seconds(*command), seconds("-c", "import torch")
    baseline = f"`import torch`: {torch_s:.1f} s; ratio {idle_s / torch_s:.1f}"
    yield "`fogreview retrain` on 10 min × 3 sensors", f"{idle_s:.1f} s", baseline, "ratio ≤ 4"
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            busy_s = seconds(*command)
        finally:
            busy.kill()
    yield "the same beside a busy core", f"{busy_s:.1f} s", f"ratio to idle {busy_s / idle_s:.1f}", "ratio < 2"


def run(scratch: Path) -> Iterator[Row]:
    compileall.compile_dir(Path(fogreview.__file__).parent, quiet=1)  # as installing does
    hour, model = long_walk(60, 128, 3)[0], METHODS["reference"].shipped()

    def score_afresh() -> None:
        RECENT.clear()
        model.score(hour)

    ours_ms = min(milliseconds(score_afresh) for _ in range(3))
    theirs_ms = milliseconds(lambda: compute_fi_variant(hour.samples[1].astype(float), 128, VARIANTS.BACHLIN))
    baseline = f"`freeze-index` package, Bächlin variant: {3.6e6 / theirs_ms:,.0f}×"
    yield "score 1 h of one sensor at 128 Hz", f"{3.6e6 / ours_ms:,.0f}× real time", baseline, "≥ 5,000×"

    yield _detecting(scratch)
    yield from _retraining(scratch)

    workspace = Workspace(scratch / "workspace")
    trial = add_trial(workspace, *long_walk(30, 64, 9))
    with sync_playwright() as playwright, RunningApp(workspace.folder) as app:
        timeline = Timeline(rater_page(playwright)).open(app, trial)
        times = [timeline.root.evaluate(RETRAIN) for _ in range(3)]
    yield (
        "retrain on 30 min × 3 sensors, click to new overlay",
        ", ".join(f"{each:.1f} s" for each in times),
        "",
        "≤ 4 s",
    )
