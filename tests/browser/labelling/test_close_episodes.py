import pytest
from playwright.sync_api import expect
from pytest import approx

from tests.browser.labelling.test_touch import touch
from tests.browser.timeline import Timeline
from tests.samples import add_trial, span, walk


def dragger(timeline, by_touch):
    def drag(from_s, to_s, band="signals", down=0.5):
        start, end = (timeline.point(seconds, band, down) for seconds in (from_s, to_s))
        touch(timeline, [start], [end]) if by_touch else timeline.drag_between(start, end)

    return drag


@pytest.mark.parametrize("by_touch", [False, True], ids=["mouse", "touch"])
def test_a_drag_that_begins_or_ends_beside_an_episode_makes_another_at_any_zoom(shared_app, new_context, by_touch):
    spans = [span("episode", start_s, start_s + 3) for start_s in (20, 50, 80)]
    trial = add_trial(shared_app.workspace, walk(150), spans=spans)
    timeline = Timeline(new_context(has_touch=by_touch).new_page()).open(shared_app, trial)
    drag, expected = dragger(timeline, by_touch), []
    for at, span_s in ((20, 20), (50, 60), (80, 150)):
        timeline.read(f"review.view.set({(at - span_s / 2) * 1e6}, {span_s * 1e6})")
        pixel_s = span_s / timeline.read("review.view.width")
        drag(at + 3.2, at + 5.5)
        expect(timeline.message).to_contain_text("kept apart from the one 0.")
        drag(at + 5.7, at + 8)  # beside the selected one
        drag(at - 0.2, at - 3, "episodes")
        drag(at - 7, at - 3 + 3 * pixel_s)  # a little too far
        expected += [at + each for each in (-7, -3, -3, -0.2, 0, 3, 3.2, 5.5, 5.7, 8)]
    assert timeline.saved_seconds(shared_app) == approx(expected, abs=0.1)


def test_an_edge_is_taken_from_inside_stops_at_a_neighbour_and_says_what_it_did(shared_app, page):
    spans = [span("episode", 10, 14), span("episode", 16, 18), span("episode", 30, 30.3), span("episode", 40, 42)]
    timeline = Timeline(page).open(shared_app, add_trial(shared_app.workspace, spans=spans))
    timeline.drag(13.8, 16.2)
    expect(timeline.message).to_contain_text("its end moved from 0:14.00 to 0:16.00")
    timeline.drag(30.2, 33)  # from an episode too narrow to aim at
    timeline.drag(40.1, 45)  # from its onset, right over it
    assert timeline.saved_seconds(shared_app) == approx([10, 16, 16, 18, 30, 30.3, 30.3, 33, 40, 45], abs=0.05)
    timeline.drag(8, 17)
    expect(timeline.message).to_contain_text("merged with 2 others. Ctrl+Z undoes that.")


def test_a_press_whose_release_never_arrives_marks_nothing(shared_app, page):
    timeline = Timeline(page).open(shared_app, add_trial(shared_app.workspace))
    timeline.hover(10)
    page.mouse.down()
    timeline.canvas.dispatch_event("pointermove", {"pointerId": 1, "pointerType": "mouse", "buttons": 0})
    timeline.hover(20)
    page.mouse.up()
    assert timeline.saved(shared_app) == []
