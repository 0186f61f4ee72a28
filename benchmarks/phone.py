"""The phone app in Chromium: the time for a step with the processor slowed sixfold, and its agreement with Python."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from playwright.sync_api import Browser, sync_playwright

from benchmarks.common import Row, long_walk, median_and_p95, public_data
from fogreview.detection.causal.runner import Runner
from fogreview.signals.recording import Recording
from fogreview.workflows.cueing import cue_replay, phone_file
from tests.browser.cueing.phone import SCREEN, G, Phone, at_site, hosted, steps_in_browser
from tests.running_app import launch_chromium
from tests.samples import read

_LIVE_S = 20
# Times all that the app does on a reading or a timer: the clock, the log, the model, the cue and the screen's text.
_STOPWATCH = """
window.spent = [];
const timed = (work) => (...given) => {
  const began = performance.now();
  work(...given);
  spent.push([began, performance.now() - began]);
};
const listen = window.addEventListener;
window.addEventListener = (type, listener, options) =>
  listen.call(window, type, type === "devicemotion" ? timed(listener) : listener, options);
for (const name of ["setInterval", "setTimeout"]) {
  const plan = window[name];
  window[name] = (work, ...rest) => plan(timed(work), ...rest);
}
"""


def _live_ms(browser: Browser, url: str, file: phone_file.PhoneFile, walk: Recording, slowed: int) -> list[float]:
    """The work of each quarter of a second, from the first on, while the emulated sensors play in real time."""
    with browser.new_context(**SCREEN) as context:
        phone = Phone(context, url, script=_STOPWATCH).set_up(file)
        phone.emulate_sensors()
        phone.cdp.send("Emulation.setCPUThrottlingRate", {"rate": slowed})
        phone.page.evaluate("spent.length = 0")
        phone.press("Start")
        phone.play(replace(walk, samples=walk.samples[:, : _LIVE_S * 64]))
        began_ms, spent_ms = np.array(phone.page.evaluate("spent")).T
    return np.bincount(((began_ms - began_ms[0]) // 250).astype(int), spent_ms).tolist()


def _written(values_ms: list[float]) -> str:
    return f"{median_and_p95(values_ms)}, slowest {max(values_ms):.0f} ms"


def run(scratch: Path) -> Iterator[Row]:
    (now, model), walk = cue_replay.choose(None, None), at_site(long_walk(10, 64, 6)[0], "back")
    file = phone_file.made_from(model, now.tuned.settings, 100, "back")
    with hosted(scratch) as url, sync_playwright() as playwright:
        browser, times_ms = launch_chromium(playwright), {}
        for slowed in (6, 1):
            (page := browser.new_page()).goto(url)
            page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": slowed})
            times_ms[slowed] = _written(steps_in_browser(page, file, walk)[3].tolist())
        yield "a step of the model, slowed sixfold", times_ms[6], f"not slowed: {times_ms[1]}", "≤ 16 ms"
        live = [_written(_live_ms(browser, url, file, walk, slowed)) for slowed in (6, 1)]
        yield "a step with its 16 readings, in the running app", live[0], f"not slowed: {live[1]}", "≤ 16 ms"

        apart, steps, differing, cues, by_rounding = 0.0, 0, 0, 0, 0
        for path in sorted((public_data() / "daphnet").glob("*.txt")):
            whole = read(path).recording
            for recording in (at_site(whole, site) for site in phone_file.PLACEMENTS):
                wanted, coarse = (
                    Runner(model, now.tuned.settings, recording.channels, 64).push(samples)
                    for samples in (recording.samples, np.round(recording.samples * G, 1) / G)
                )
                by_rounding += np.count_nonzero(coarse.on != wanted.on)
                scores, _, on, _ = steps_in_browser(page, file, recording)
                apart = max(apart, float(np.nanmax(np.abs(scores - wanted.trace.scores))))
                steps, cues = steps + len(on), cues + np.count_nonzero(np.diff(on) > 0)
                differing += np.count_nonzero(on != wanted.on)
        found = f"scores at most {apart:.0e} apart; the cue differs at {differing} of {steps:,} steps ({cues:,} cues)"
        yield "Daphnet at the back and the thigh", found, "Python", "≤ 1e-4, the same cues"
        found = f"the cue differs at {by_rounding / steps:.1%} of the steps"
        yield "the same, rounded to a browser's 0.1 m/s²", found, "not rounded", ""
