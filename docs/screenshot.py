"""Makes the README's picture from the simulated demo: `python -m docs.screenshot`."""

import tempfile
from pathlib import Path

from playwright.sync_api import sync_playwright

from benchmarks.common import rater_page
from fogreview.detection.protocol import no_progress
from fogreview.workflows import demo, trials
from fogreview.workflows.workspace import Workspace
from tests.browser.timeline import Timeline
from tests.running_app import RunningApp


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        demo.run_demo(workspace := Workspace(Path(scratch)), no_progress)
        trial = max(trials.queue(workspace), key=lambda each: each.outcome.episodes)
        with RunningApp(workspace.folder) as app:
            timeline = Timeline(rater_page(playwright)).open(app, trial.id, "t=0&span=90")
            timeline.page.wait_for_timeout(1500)
            timeline.page.screenshot(path=Path(__file__).with_name("review.png"))


if __name__ == "__main__":
    main()
