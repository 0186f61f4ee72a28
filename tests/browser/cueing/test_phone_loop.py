"""From the Cueing page to a phone with no network, and back by the Recordings page."""

import time
from dataclasses import replace
from functools import partial

import numpy as np
from playwright.sync_api import expect
from pypdf import PdfReader

from fogreview.detection.causal.trigger import CueSettings
from fogreview.workflows.cueing import cue_replay, cue_settings
from fogreview.workflows.recordings import patients, trial_marks, trials
from tests.browser.cueing.phone import SCREEN, Phone, at_site
from tests.browser.timeline import Timeline
from tests.samples import read

# A made-up event would not be trusted.
COUNT_REAL_EVENTS = "window.real = 0; addEventListener('devicemotion', (event) => (real += event.isTrusted));"


def downloaded(page, label):
    with page.expect_download() as download:
        page.get_by_role("button", name=label).click()
    return download.value


def test_a_real_freeze_is_cued_offline_and_its_log_becomes_a_trial(app, workspace, page, new_context, data, tmp_path):
    daphnet = read(data / "daphnet" / "S02R01.txt")
    longest = max((span for span in daphnet.spans if span.kind == "episode"), key=lambda s: s.end_us - s.start_us)
    thigh, first = at_site(daphnet.recording, "thigh"), longest.start_us * 64 // 10**6 - 4 * 64
    freeze = replace(thigh, samples=thigh.samples[:, first : first + 12 * 64])
    patients.add(workspace, "PD7")
    model = cue_settings.detector(workspace, cue_settings.in_use(workspace, 1).model)
    settings = CueSettings(float(np.quantile(model.score(freeze)[-32:], 0.25)))
    cue_settings.set_settings(workspace, 1, settings)

    page.goto(f"{app.url}/cueing")
    page.get_by_text("Where patients find the app").click()
    page.get_by_label("Address on the instruction sheet").fill("https://cues.example.org/")
    page.keyboard.press("Enter")
    page.get_by_role("combobox", name="The phone is worn").click()
    page.get_by_role("option", name="in a trouser pocket").click()
    expect(page.get_by_text("not recorded at the thigh alone")).to_be_visible()
    file, sheet = downloaded(page, "The patient's file"), downloaded(page, "Instruction sheet")
    assert "https://cues.example.org/" in PdfReader(sheet.path()).pages[0].extract_text()

    far_from_midnight = {"timezone_id": "UTC" if 6 <= time.gmtime().tm_hour < 18 else "Etc/GMT-12"}
    phone = Phone(new_context(rater=None, **SCREEN | far_from_midnight), f"{app.url}/phone", script=COUNT_REAL_EVENTS)
    phone.press("I understand")
    phone.load(file.path().read_bytes())
    expect(phone.page.get_by_text("The app now works without a network")).to_be_visible()
    page.goto("about:blank")
    app.kill()
    phone.context.set_offline(True)
    phone.page.close()
    phone.url += "/"
    phone.open()
    expect(phone.page.get_by_text("Wear it in a trouser pocket")).to_be_visible()
    phone.emulate_sensors()
    phone.press("Start")
    # On a busy computer the readings come too slowly, and the app rightly gives no cue. So it may take several turns.
    is_cued = partial(phone.page.evaluate, "heard.includes(880) && felt.length > 0")
    assert any(phone.play(freeze, until=is_cued) for _ in range(10))
    assert phone.page.evaluate("real > 100")
    phone.unlock()
    phone.press("I froze")
    phone.stop()
    log = phone.saved_log(tmp_path)

    app.start()
    page.goto(app.url)
    page.locator("input[type=file]").set_input_files(log)
    expect(page.get_by_text("FoG Review phone log")).to_be_visible()
    page.get_by_label("Patient code for").fill("PD7")
    page.keyboard.press("Enter")
    page.get_by_role("button", name="Import 1 recording").click()
    expect(page.get_by_text("Imported 1 recording.")).to_be_visible(timeout=120_000)
    (trial,) = trials.queue(workspace)
    assert (trial.patient, trial.status, trial.cueing) == ("PD7", "unreviewed", "ON")
    cues, taps = trial_marks.rows(workspace, trial.id)
    replayed = cue_replay.of_trial(workspace, trial.id).cues
    assert all(
        any(start <= given < end for start, end in replayed) for given, _ in cues["times"] if given < trial.duration_us
    )

    menu = page.get_by_test_id("stTopNav")
    menu.get_by_role("link", name="Review", exact=True).click()
    timeline = Timeline(page)
    expect(timeline.canvas).to_have_attribute("aria-busy", "false")
    drawn = timeline.read("review.tracks().map(({title, bars}) => [title, bars.length])")
    assert drawn == [["Cue given", len(cues["times"])], ["Tapped “I froze”", len(taps["times"])]]
    menu.get_by_role("link", name="Cueing", exact=True).click()
    day = page.get_by_role("table", name="The phone's log by day").get_by_role("cell")
    expect(day.first).to_have_text(str(trial.date))
    assert [day.nth(at).inner_text() for at in (2, 4, 5)] == [str(len(cues["times"])), "1", "0"]
