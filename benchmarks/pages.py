"""Each page with 500 patients and 10,000 trials, beside the same page with 5 patients."""

import datetime
import random
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

from playwright.sync_api import Locator, Page, sync_playwright
from sqlalchemy import insert, select

from benchmarks.common import Row, rater_page
from fogreview.formats.tables.answer_tables import Entry
from fogreview.questionnaires.instruments import built_in
from fogreview.store import files
from fogreview.store.tables import EditRow, LabelSetRow, PatientRow, SpanRow, TrialRow
from fogreview.workflows.models import trial_scores
from fogreview.workflows.outcomes import response_files
from fogreview.workflows.workspace import Workspace
from tests.running_app import RunningApp
from tests.samples import add_example, simulated_example

TRIALS_EACH, EDITS_EACH = 20, 5
# Each page's name in the menu, and the last thing that it draws.
PAGES = {
    "Recordings": "text=not a medical device",
    "Review": ".review canvas[aria-busy=false]",
    "Questionnaires": ".form .item",
    "Patient": "text=Retrain for this patient",
    "Study": "text=never from a model",
    "Model review": "text=Train a model for the workspace",
    "Cueing": "text=Use on a watch or another device",
    "Compare methods": "text=The leaderboard appears here",
    "Audit trail": "[data-testid=stDataFrame] canvas",
}
_MENUS = {"Model review": "Research", "Compare methods": "Research", "Audit trail": "Settings"}


def _later(span: dict[str, Any], rng: random.Random) -> dict[str, Any]:
    """As a rater would mark it who sees each onset a little later."""
    late_us = (span["kind"] == "episode") * rng.uniform(0, 0.5) * (span["end_us"] - span["start_us"])
    return span | {"start_us": span["start_us"] + round(late_us)}


def fill(workspace: Workspace, patients: int) -> None:
    """One simulated trial's rows, copied, each with a second set of labels. The copies' folders link to its own."""
    first = add_example(workspace, simulated_example(0, 120, patient="P0"), visit="1", task="walking", medication="OFF")
    trial_scores.scores_for(workspace, first, "reference")
    rng, ids = random.Random(0), range(first + 1, patients * TRIALS_EACH + 1)
    with workspace.writing() as session:
        trial, label_set = (
            dict(session.execute(select(table.__table__)).mappings().one()) for table in (TrialRow, LabelSetRow)
        )
        spans = [dict(row) for row in session.execute(select(SpanRow.__table__)).mappings()]
        edit = dict(session.execute(select(EditRow.__table__)).mappings().one())
        session.execute(
            insert(PatientRow), [{"id": n + 1, "code": f"P{n}", "code_key": f"p{n}"} for n in range(1, patients)]
        )
        copies = [
            {
                "id": n,
                "patient_id": (n - 1) // TRIALS_EACH + 1,
                "folder": str(n),
                "content_hash": str(n),
                "name": f"walk{n}.csv",
            }
            | {"visit": str(n % 2 + 1), "medication": ("OFF", "ON")[n // 2 % 2]}
            for n in ids
        ]
        session.execute(insert(TrialRow), [trial | copy for copy in copies])
        shorter = ([round(us * rng.uniform(0.3, 1)) for us in label_set["durations_us"]] for _ in ids)
        session.execute(
            insert(LabelSetRow), [label_set | {"id": n, "trial_id": n, "durations_us": next(shorter)} for n in ids]
        )
        session.execute(insert(SpanRow), [span | {"label_set_id": n} for n in ids for span in spans])
        second = {n: ids.stop + n for n in (first, *ids)}
        own = {"kind": "rater", "name": "Second", "is_truth": False, "version": EDITS_EACH}
        session.execute(
            insert(LabelSetRow), [label_set | own | {"id": key, "trial_id": n} for n, key in second.items()]
        )
        session.execute(
            insert(SpanRow), [_later(span, rng) | {"label_set_id": key} for key in second.values() for span in spans]
        )
        versions = [*((n, 1) for n in ids), *((key, at + 1) for key in second.values() for at in range(EDITS_EACH))]
        small = edit | {"put": edit["put"][:1], "action": "mark episode"}
        session.execute(
            insert(EditRow),
            [
                small
                | {"label_set_id": key, "version": at, "key": str(at), "at": edit["at"] + datetime.timedelta(seconds=n)}
                for n, (key, at) in enumerate(versions)
            ],
        )
    for n in ids:
        files.trial_folder(workspace, str(n)).symlink_to(files.trial_folder(workspace, trial["folder"]))
    for instrument in (built_in()[key] for key in ("gfq", "usability")):
        entries = [
            Entry(0, f"P{n}", visit, None, {item + 1: rng.randint(0, 4) for item in range(len(instrument.items))})
            for n in range(patients)
            for visit in "12"
        ]
        response_files.store(workspace, instrument, "simulation", entries)


def click_ms(page: Page, control: Locator, last: str) -> float:
    """From the click until what `last` selects is there."""
    start = control.evaluate("(control) => (control.click(), performance.now())")
    while not page.locator(last).count():
        page.wait_for_timeout(20)
    return float(page.evaluate("performance.now()") - start)


def load_ms(page: Page, name: str, last: str) -> float:
    """From the click in the menu until the page is complete."""
    menu = page.get_by_test_id("stTopNav")
    menu.get_by_role("button", name="Settings").click()
    page.get_by_role("menuitem", name="Workspace settings").click()
    page.get_by_text("Patient data is kept in").wait_for()
    page.locator("[data-test-script-state=notRunning]").wait_for()
    if name in _MENUS:
        menu.get_by_role("button", name=_MENUS[name]).click()
    page.wait_for_timeout(300)
    return click_ms(page, page.get_by_role("menuitem" if name in _MENUS else "link", name=name, exact=True), last)


def run(scratch: Path) -> Iterator[Row]:
    times: dict[int, dict[str, list[float]]] = {}
    with sync_playwright() as playwright:
        for patients in (5, 500):
            fill(workspace := Workspace(scratch / str(patients)), patients)
            with RunningApp(workspace.folder) as app:
                (page := rater_page(playwright)).goto(app.url)
                page.wait_for_timeout(8000)  # the workers start up
                times[patients] = {name: [load_ms(page, name, last) for _ in range(4)] for name, last in PAGES.items()}
                page.close()
    for name in PAGES:
        large, small = times[500][name], times[5][name]
        measured = f"median {median(large[1:]):.0f} ms; first visit {large[0]:.0f} ms"
        yield name, measured, f"with 5 patients: {median(small[1:]):.0f} ms; first visit {small[0]:.0f} ms", "≤ 1 s"
