import pympi
import pytest
from playwright.sync_api import expect

from fogreview.formats.annotations.meaning import Placing
from fogreview.formats.containers import Source
from fogreview.formats.recordings.parsed import Hints
from fogreview.workflows.labelling import label_files
from fogreview.workflows.recordings import videos
from tests.browser.planted import suggested_trial
from tests.browser.recordings.test_video import AT_REST, on_screen
from tests.browser.timeline import Timeline
from tests.clips import write_clip
from tests.samples import edit, span, walk


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return write_clip(tmp_path_factory.mktemp("clip") / "walk.mp4", 12, 5)


@pytest.fixture
def timeline(shared_app, new_context, clip):
    trial = suggested_trial(shared_app.workspace, [(7, 8)], recording=walk(12))
    videos.attach(shared_app.workspace, trial, clip, clip.name)
    edit(shared_app.workspace, trial, [span("episode", 7, 8)])
    timeline = Timeline(new_context(viewport={"width": 1280, "height": 720}).new_page()).open(shared_app, trial, "")
    expect(timeline.button("Align")).to_be_visible()
    return timeline


def test_the_offset_is_typed_either_way_and_a_wrong_one_is_refused(timeline):
    field = timeline.root.get_by_label("The video starts at")
    for typed, said, shown_s in (
        ("1,8", "starts at 1.800", 3.2),
        ("-2", "starts at -2.000", 7),
        ("99", "Not changed", 7),
    ):
        field.fill(typed)
        field.press("Enter")
        expect(timeline.message).to_contain_text(said)
        timeline.click(5.1)
        assert on_screen(timeline) == pytest.approx(shown_s)
    expect(field).to_have_value("-2.000")


def test_labels_from_elan_are_offered_a_move_once_their_video_is_aligned(shared_app, page, clip, tmp_path):
    workspace, eaf = shared_app.workspace, pympi.Eaf()
    eaf.add_linked_file(f"file:///{clip.name}", mimetype="video/mp4")
    eaf.add_tier("FOG")
    eaf.add_annotation("FOG", 3000, 5000, "FOG")
    eaf.to_file(str(tmp_path / "rater.eaf"))
    trial, source = suggested_trial(workspace, recording=walk(12)), Source.at(tmp_path / "rater.eaf")
    placed = label_files.place(workspace, label_files.read(source, Hints()), trial, Placing())
    label_files.store(workspace, source, trial, placed)
    videos.attach(workspace, trial, clip, clip.name)
    timeline = Timeline(page).open(shared_app, trial)
    for offset, answer, expected in (("1", "Leave them", [3, 5]), ("1.8", "Move them", [4.8, 6.8])):
        timeline.root.get_by_label("The video starts at").fill(offset)
        timeline.press("Enter")
        timeline.button(answer).click()
        expect(timeline.button(answer)).to_have_count(0)
        assert timeline.saved_seconds(shared_app) == expected
    expect(timeline.rows).to_contain_text(["0:04.80"])


def test_the_video_takes_half_the_window_and_the_episodes_stay_in_view(timeline):
    timeline.unfold_model()
    timeline.click(7.5)
    expect(timeline.rows.first).to_be_in_viewport(ratio=1)
    timeline.button("Video in half the window").click()
    timeline.read("null")
    box = timeline.root.locator("video").bounding_box()
    assert (box["width"], box["height"]) == (640, 360)
    expect(timeline.rows.first).to_be_in_viewport(ratio=1)


def test_a_window_of_its_own_follows_the_cursor_takes_keys_and_gives_the_video_back(timeline):
    with timeline.page.expect_popup() as opened:
        timeline.button("Video in its own window").click()
    window = opened.value
    timeline.click(5.1)
    window.keyboard.press(".")
    window.wait_for_function("Math.abs(document.querySelector('video').currentTime - 5.3) < 0.01")
    window.locator("video").evaluate(AT_REST)
    expect(timeline.root.locator("video")).to_have_count(0)
    timeline.root.evaluate("""({timeline: {review}}) => {
        window.seeks = 0;
        review.videos.clips[0].element.addEventListener("seeked", () => window.seeks++);
    }""")
    window.close(run_before_unload=True)
    expect(timeline.root.locator("video")).to_be_visible()
    assert on_screen(timeline) == pytest.approx(5.2)
    assert timeline.page.evaluate("seeks") == 2, "on a busy computer, a single seek can leave the first frame showing"


def test_guided_play_runs_the_video_fast_and_slow(timeline):
    rates = timeline.root.evaluate("""async ({timeline: {review}}) => {
        const rates = {}, [{element}] = review.videos.clips;
        for (review.playback.toggleGuided(); review.playback.guided; await new Promise(requestAnimationFrame))
            if (!element.paused) rates[review.playback.pace] = Math.round(element.playbackRate);
        return rates;
    }""")
    assert rates == {"1": 1, "3": 3}
