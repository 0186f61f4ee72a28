from playwright.sync_api import expect

from fogreview.workflows.outcomes import responses, visit_comments
from tests.browser.recordings.test_recordings_page import button
from tests.outcomes.test_reports import frozen_for
from tests.samples import add_trial


def test_trials_without_a_visit_join_the_questionnaires_visit_with_their_comment(app, workspace, page):
    add_trial(workspace, spans=frozen_for(15))
    visit_comments.save(workspace, 1, "not given", "First day.", None)
    for visit in ("1", "2"):
        responses.answer(workspace, 1, visit, "gfq", {1: 2}, "AB")
    page.goto(f"{app.url}/patient")
    button(page, "Put the 1 trial without a date into visit 2").click()
    expect(page.get_by_test_id("stMetric")).to_contain_text("25.0%")
    expect(page.get_by_label("Comment on this visit")).to_have_value("First day.")
    page.get_by_role("link", name="Questionnaires").click()
    expect(page.locator(".form aside strong")).to_have_text(["P1, visit 2"])
