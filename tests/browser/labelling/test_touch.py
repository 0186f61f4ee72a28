import pytest
from pytest import approx

from tests.browser.planted import suggested_trial
from tests.browser.timeline import Timeline


@pytest.fixture
def timeline(shared_app, new_context):
    page = new_context(has_touch=True).new_page()
    return Timeline(page).open(shared_app, suggested_trial(shared_app.workspace))


def touch(timeline, *moments):
    """Each moment has a point for each finger that is down."""
    session, down = timeline.page.context.new_cdp_session(timeline.page), 0
    for points in [*moments, []]:
        kind = "touchStart" if len(points) > down else "touchMove" if points else "touchEnd"
        fingers = [{"x": x, "y": y, "id": at} for at, (x, y) in enumerate(points)]
        session.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        timeline.read("null")
        down = len(points)


def test_a_pinch_zooms_two_fingers_pan_and_neither_marks(shared_app, timeline):
    at = {seconds: timeline.point(seconds) for seconds in (5, 10, 15, 20, 25, 35, 45)}
    # The first finger has already begun to draw when the second comes down.
    touch(timeline, [at[20]], [at[25]], [at[25], at[35]], [at[15], at[45]])
    assert timeline.view() == approx([20, 20], abs=0.2)
    touch(timeline, [at[25], at[35]], [at[10], at[20]])
    assert timeline.view() == approx([25, 20], abs=0.2)
    assert timeline.saved(shared_app) == []


def test_one_finger_marks_and_takes_a_handle_from_beside_the_edge(shared_app, timeline):
    touch(timeline, [timeline.point(10)], [timeline.point(15)], [timeline.point(20)])
    assert timeline.saved_seconds(shared_app) == approx([10, 20], abs=0.1)
    touch(timeline, *([timeline.point(seconds, down=0.97)] for seconds in (21, 24, 26)))
    assert timeline.saved_seconds(shared_app) == approx([10, 25], abs=0.1)
