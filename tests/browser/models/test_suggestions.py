import pytest
from playwright.sync_api import expect
from pytest import approx

from fogreview.workflows.models import retraining
from fogreview.workflows.recordings import patients
from tests.browser.planted import suggested_trial
from tests.browser.timeline import Timeline
from tests.samples import add_trial, walk

PIXEL_S = 0.07
CHOSEN_S = "review.proposal && review.proposal.span.start_us / 1e6"
# How purple the top of the overview strip is at a time.
OVERVIEW = """(() => {{
    const x = review.view.left + ({} * 1e6 / review.view.duration) * review.view.width;
    const [, green, blue] = plot.ctx.getImageData(x, plot.layout.bands.overview.top + 5, 1, 1).data;
    return blue - green;
}})()"""
PACES = """async ({timeline: {review}}) => {
    const paces = [];
    while (review.playback.guided) {
        paces.push([review.cursor / 1e6, review.playback.pace]);
        await new Promise(requestAnimationFrame);
    }
    return paces;
}"""


@pytest.fixture
def timeline(shared_app, page):
    trial = suggested_trial(shared_app.workspace, [(5, 25), (30, 33), (37, 40)], [(45, 47), (52, 54)])
    return Timeline(page).open(shared_app, trial, "")


def provenance(timeline, app):
    return [(span["origin"], span["model"]) for span in timeline.saved(app)]


def test_both_tiers_show_and_passing_them_by_stores_nothing(shared_app, timeline):
    expect(timeline.root.get_by_text("3 likely, 2 possible")).to_be_visible()
    likely, possible, neither = (timeline.read(OVERVIEW.format(at)) for at in (31, 46, 58))
    assert likely > possible + 20 > neither + 40
    visited = []
    for _ in range(6):
        timeline.press("u")
        visited.append(timeline.read(CHOSEN_S))
    assert visited == [5, 30, 37, 52, 45, 5]
    timeline.press("Shift+R")
    assert [span["kind"] for span in timeline.saved(shared_app)] == ["reviewed"]


def test_drawing_replaces_a_suggestion_and_still_names_the_model(shared_app, timeline):
    timeline.press("u")
    timeline.drag(5, 9)
    timeline.drag(15, 22)
    timeline.drag(27, 28)
    timeline.drag(44, 46)
    assert timeline.saved_seconds(shared_app) == approx([5, 9, 15, 22, 27, 28, 44, 46], abs=PIXEL_S)
    suggested = ("accepted", "Reference model")
    assert provenance(timeline, shared_app) == [suggested, suggested, ("drawn", ""), suggested]
    expect(timeline.root.get_by_text("2 likely, 1 possible")).to_be_visible()


def test_dragging_an_edge_accepts_by_the_bar_by_the_handle_or_outwards(shared_app, timeline):
    timeline.drag(25, 20, "episodes")
    timeline.press("u")
    timeline.drag_between(timeline.point(30, down=0.97), timeline.point(31, down=0.97))
    timeline.press("u")
    timeline.drag(40, 42)
    assert timeline.saved_seconds(shared_app) == approx([5, 20, 31, 33, 37, 42], abs=PIXEL_S)
    assert provenance(timeline, shared_app) == [("accepted", "Reference model")] * 3


def test_keys_accept_adjust_and_reject_and_enter_never_reaches_a_possible_one(shared_app, timeline):
    assert timeline.saved(shared_app) == []
    timeline.press("u", "Shift+K", "Enter", "Delete")
    accepted, rejected = timeline.saved(shared_app)
    assert (accepted["kind"], accepted["origin"], accepted["model"]) == ("episode", "accepted", "Reference model")
    assert (accepted["start_us"], accepted["end_us"]) == (5_000_000, 25_010_000)
    assert (rejected["kind"], rejected["start_us"]) == ("rejected", 30_000_000)
    assert timeline.read(CHOSEN_S) == 37
    timeline.page.reload()
    assert timeline.ready().read("review.result.suggestions.map((each) => each.start_us)") == [37_000_000]
    timeline.press("u", "u", "u", "Enter", "Enter", "Enter")
    assert timeline.saved_seconds(shared_app) == [5, 25.01, 37, 40]


def test_the_models_figures_are_folded_away_with_the_order_of_suggestions(timeline):
    expect(timeline.figure("F1")).to_be_hidden()
    assert timeline.read("plot.layout.bands.agreement.height") == 0
    timeline.unfold_model()
    expect(timeline.figure("F1")).to_be_visible()
    timeline.root.get_by_label("Least certain suggestions first").check()
    assert timeline.read(f"[{CHOSEN_S}, review.view.start < review.cursor]") == [37, True]


@pytest.mark.parametrize(("possible", "best_s"), [([(10, 12), (40, 42)], 40), ([], 0)])
def test_with_nothing_likely_it_says_so_and_u_goes_to_the_best_possibility(shared_app, page, possible, best_s):
    timeline = Timeline(page).open(shared_app, suggested_trial(shared_app.workspace, [], possible))
    expect(timeline.root.get_by_text("Nothing is likely")).to_be_visible()
    timeline.press("u")
    assert timeline.read(CHOSEN_S) == best_s


def test_guided_play_slows_at_suggestions_keeps_its_place_for_a_mark_and_sees_it_all(shared_app, page):
    trial = suggested_trial(shared_app.workspace, [(8, 10)], [(15, 16)], walk(20))
    timeline = Timeline(page).open(shared_app, trial, "t=0&span=4")
    timeline.press("]", "]", "Shift+Space", "Space")
    timeline.read("(review.view.set(0, 20e6), review.placeCursor(0))")
    timeline.drag(8, 9)
    assert timeline.read("[review.cursor, review.playback.guided]") == [0, True]
    timeline.read("review.playback.toggle()")
    for time, pace in timeline.root.evaluate(PACES):
        assert pace == (1 if 7 < time < 11 or 14 < time < 17 else 3) or time in (0, 7, 11, 14, 17), time
    assert timeline.read("review.seen.unplayed") == []
    expect(timeline.message).to_contain_text("You have seen the whole trial")


def test_the_next_trial_opens_with_what_was_learnt_and_an_open_one_keeps_its_suggestions(shared_app, new_context):
    workspace, model = shared_app.workspace, "review.overlay.model.key"
    first, second, third = (add_trial(workspace, walk(20), name=f"{n}.csv", patient="Learner") for n in range(3))
    timeline = Timeline(new_context().new_page()).open(shared_app, first)
    timeline.drag(5, 12)
    with timeline.page.expect_response("**/learn") as answer:
        timeline.mark_reviewed()
    # To the next two trials, this job seems to go on until the test lets it end.
    job = {**answer.value.json()["job"], "state": "running"}
    expect(timeline.root.locator(".retrained")).to_be_visible(timeout=120_000)
    assert timeline.read(model) == "reference"
    # Whether so little makes a better model is for the check to say. The screen needs one that has taken over.
    patient_id = patients.by_code(workspace, "Learner").id
    result = retraining.run_retraining(workspace, patient_id=patient_id, author="AB", method="reference", activate=True)
    learnt = result["in_use"]
    assert learnt != "reference"

    def as_before(route):
        route.fulfill(json={**route.fetch().json(), "active": "reference", "retraining": job})

    for trial, waits in ((second, True), (third, False)):
        page = timeline.page
        page.route("**/trials/*/models", as_before, times=1)
        page.route("**/jobs/*", lambda route: route.fulfill(json=job))
        timeline.root.get_by_label("Trial", exact=True).select_option(str(trial))
        expect(timeline.root.get_by_text("Learning from your last trial")).to_be_visible()
        expect(timeline.canvas).to_have_attribute("aria-busy", "false")
        if not waits:
            timeline.button("Do not wait").click()
            assert timeline.ready().read(model) == "reference"
        page.unroute("**/jobs/*")
        if not waits:
            expect(timeline.button("Show the new suggestions")).to_be_visible()
            assert timeline.read(model) == "reference"
            timeline.button("Show the new suggestions").click()
        assert timeline.ready().read(model) == learnt
