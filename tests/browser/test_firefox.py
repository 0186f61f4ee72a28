import pytest
from pytest import approx

from tests.browser.firefox import CONTROL, DELETE, ENTER, ESCAPE, SHIFT, firefox, firefox_path, until
from tests.samples import walk, write_rows

READY = "plot?.canvas.ariaBusy === 'false' && review.overlay?.scores"


@pytest.fixture
def tab(tmp_path):
    if not firefox_path():
        pytest.skip("needs Firefox on the PATH")
    with firefox(tmp_path) as opened:
        yield opened
    assert opened.faults == []


def test_upload_mark_reload_retrain_and_report(tab, app, tmp_path):
    recording, header = walk(), ["time_s", *(f"ankle_acc_{axis} [g]" for axis in "xyz")]
    rows = ([at / recording.rate_hz, *values] for at, values in enumerate(recording.samples[:3].T.round(4)))
    tab.open(app.url)
    tab.upload(write_rows(tmp_path / "PD07_visit1_OFF.csv", [header, *rows]))
    tab.click("button", "Import 1 recording")
    tab.wait_for("named('p', 'Imported 1 recording')")
    tab.click("button", "Next trial")
    tab.wait_for("named('dialog input')")
    tab.press("A", "B", ENTER)
    tab.wait_for(READY)

    def at(seconds):
        box, x = tab.read(f"[plot.canvas.getBoundingClientRect(), review.view.x({seconds * 1e6})]")
        return {"x": round(box["x"] + x), "y": round(box["y"] + 200)}

    tab.mouse(at(10), at(15), at(22), pressed=True)
    tab.mouse(at(21.8), at(23), at(25), pressed=True)
    tab.mouse(at(40))
    tab.press("i")
    tab.mouse(at(46))
    tab.press("o", DELETE, CONTROL + "z")
    tab.click("button", "Channels")
    tab.wait_for("named('.dropdown.open')")
    tab.press(ESCAPE, SHIFT + "R")
    if tab.read("all('dialog[open]').length"):
        tab.click("button", "Mark it all anyway")
    tab.wait_for("named('.save', 'Saved') && review.labels.status === 'done'")
    tab.send("browsingContext.reload", context=tab.context, wait="complete")
    tab.wait_for(READY)
    episodes = tab.read("review.labels.spans.filter((span) => span.kind === 'episode')")
    assert [each[edge] / 1e6 for each in episodes for edge in ("start_us", "end_us")] == approx(
        [10, 25, 40, 46], abs=0.1
    )

    tab.click("button", "Retrain for this patient")
    tab.wait_for("named('.retrained', 'Patient model')")
    tab.click("a", "Patient")
    tab.click("button", "Report (PDF)")
    until(lambda: any(each.read_bytes().startswith(b"%PDF") for each in tmp_path.glob("*.pdf")), "the report")
