"""The pages whose figures a job works out, with 500 patients and 10,000 trials, beside the same with 5 patients."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import Row, rater_page
from benchmarks.pages import PAGES, TRIALS_EACH, click_ms, fill, load_ms
from fogreview.workflows.workspace import Workspace
from tests.running_app import RunningApp

_PROGRESS = "text=You can leave this page: the figures are kept"


def _cohort_ms(page: Page, last: str) -> float:
    load_ms(page, "Model review", PAGES["Model review"])
    page.locator("[data-test-script-state=notRunning]").wait_for()
    return click_ms(page, page.get_by_role("radio", name="Cohort"), last)


def _measure(page: Page, open_ms: Callable[[str], float], last: str) -> tuple[float, float, float]:
    """Milliseconds until the progress shows, seconds until the figures do, and milliseconds for later visits."""
    first_ms, start = open_ms(_PROGRESS), time.perf_counter()
    page.locator(last).wait_for(timeout=3_600_000)
    return first_ms, time.perf_counter() - start, median(open_ms(last) for _ in range(3))


def run(scratch: Path) -> Iterator[Row]:
    times: dict[str, list[tuple[float, float, float]]] = {"Agreement": [], "Model review of the cohort": []}
    with sync_playwright() as playwright:
        for patients in (5, 500):
            fill(workspace := Workspace(scratch / str(patients)), patients)
            with RunningApp(workspace.folder) as app:
                (page := rater_page(playwright)).goto(app.url)
                page.wait_for_timeout(6000)  # the workers start up
                agreement, cohort = times.values()
                agreement.append(_measure(page, partial(load_ms, page, "Agreement"), "text=Only time that both raters"))
                cohort.append(
                    _measure(page, partial(_cohort_ms, page), f"text=/^{patients * TRIALS_EACH:,} trials, .* reviewed/")
                )
                page.close()
    for name, (small, large) in times.items():
        yield f"{name}: until its progress shows", f"{large[0]:.0f} ms", f"with 5 patients: {small[0]:.0f} ms", "≤ 1 s"
        yield f"{name}: the job", f"{large[1]:.1f} s", f"with 5 patients: {small[1]:.1f} s", ""
        yield f"{name}: a later visit", f"median {large[2]:.0f} ms", f"with 5 patients: {small[2]:.0f} ms", "≤ 1 s"
