"""Makes the manual's pictures from simulated patients, raters and video: `python -m docs.screenshots`."""

import io
import random
import tempfile
from dataclasses import replace
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page, sync_playwright

from benchmarks.common import rater_page
from fogreview.detection.protocol import no_progress
from fogreview.labels.spans import tidied
from fogreview.workflows import demo
from fogreview.workflows.access.roles import Person
from fogreview.workflows.labelling import editing
from fogreview.workflows.raters import assignments, consensus
from fogreview.workflows.recordings import trials, videos
from fogreview.workflows.recordings.trials import Trial
from fogreview.workflows.workspace import Workspace
from tests.browser.timeline import Timeline
from tests.clips import write_clip
from tests.running_app import RunningApp
from tests.samples import edit

RATERS = ("Simulated A", "Simulated B")
# Each page's address, and the last thing that it draws.
PAGES = {
    "recordings": ("", "text=Remove the demo"),
    "patient": ("patient", "text=Retrain for this patient"),
    "questionnaires": ("questionnaires", ".form .item"),
    "agreement": ("agreement", "text=Only time that both raters reviewed"),
}


def _rate_twice(workspace: Workspace, trial: Trial, rng: random.Random) -> list[int]:
    """Each simulated rater shifts the edges of the simulated episodes, and misses some. Returns their label sets."""
    truth = editing.ground_truth(workspace, trial.id).spans
    assignments.assign(workspace, [trial.id], RATERS, blinded=True)
    for rater in RATERS:
        spans = [
            replace(
                span,
                start_us=span.start_us + rng.randint(-6, 6) * 10**5,
                end_us=span.end_us + rng.randint(-5, 25) * 10**5,
            )
            if span.kind == "episode"
            else span
            for span in truth
            if span.kind != "episode" or rng.random() < 0.85
        ]
        edit(workspace, trial.id, tidied(spans, trial.duration_us), rater=rater)
        assignments.hand_in(workspace.used_by(Person(rater)), trial.id)
    return [each.id for each in editing.label_sets_of(workspace, trial.id) if each.title in RATERS]


def _save(page: Page, name: str) -> None:
    """With a palette, which makes the file a third of the size."""
    page.wait_for_timeout(2000)
    picture = Image.open(io.BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(
        Path(__file__).parent / "images" / f"{name}.png", optimize=True
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        demo.run_demo(workspace := Workspace(Path(scratch) / "workspace"), no_progress)
        done = [trial for trial in trials.queue(workspace) if trial.status == "done"]
        trial, rng, page = max(done, key=lambda each: each.outcome.episodes), random.Random(0), rater_page(playwright)
        with RunningApp(workspace.folder) as app:
            timeline = Timeline(page).open(app, trial.id, "t=0&span=90")
            _save(page, "review")
            rated = {each.id: _rate_twice(workspace, each, rng) for each in done}
            for name, (address, last) in PAGES.items():
                page.goto(f"{app.url}/{address}")
                page.locator(last).first.wait_for()
                _save(page, name)

            videos.attach(workspace, trial.id, write_clip(Path(scratch) / "clip.mp4", 150, 5), "Generated clip")
            videos.align(workspace, videos.of_trial(workspace, trial.id)[0].key, [(0, 0)])
            merged = consensus.start(workspace, trial.id, *rated[trial.id])
            page.goto(f"{app.url}/review?trial={trial.id}&span=60&labels={merged}")
            timeline.root.locator("video").wait_for()
            timeline.press("u", "Space")
            _save(page, "consensus")


if __name__ == "__main__":
    main()
