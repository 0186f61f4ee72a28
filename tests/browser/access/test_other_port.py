from playwright.sync_api import expect
from pytest import approx

from fogreview.workflows.access import accounts
from fogreview.workflows.labelling import editing
from fogreview.workflows.workspace import Workspace
from tests.browser.timeline import Timeline
from tests.running_app import ForkedApp
from tests.samples import add_trial

PASSWORD = "several plain words"


def opened(page, app, trial):
    page.goto(f"{app.url}/review?trial={trial}&t=0&span=60")
    expect(Timeline(page).canvas).to_have_attribute("aria-busy", "false")
    return Timeline(page)


def test_two_workspaces_on_one_host_keep_their_edits_and_sign_ins_apart(app, workspace, page, tmp_path):
    """The app comes back on another port, and a second workspace, with the same ids, takes over the first port."""
    trial, other = add_trial(workspace), Workspace(tmp_path / "other")
    others_labels = editing.open_for(other, add_trial(other), "AB").id
    timeline = opened(page, app, trial)
    assert timeline.read("review.labels.id") == others_labels
    app.kill()
    for mark in ((5, 8), (20, 23)):
        timeline.drag(*mark)
    expect(timeline.root.locator(".save")).to_contain_text("Not saved")
    page.route_web_socket("**/stream", lambda _: None)
    app.folder = other.folder
    with page.expect_response(lambda answer: answer.url.endswith("/edits"), timeout=120_000) as answered:
        app.start()
    assert (answered.value.status, editing.history(other, others_labels)) == (421, [])
    page.close()

    with ForkedApp(workspace.folder) as back:
        page = page.context.new_page()
        assert opened(page, back, trial).saved_seconds(back) == approx([5, 8, 20, 23], abs=0.07)
        assert [each["name"] for each in page.context.cookies() if "unsent" in each["name"]] == []
        page.goto("about:blank")

        for served, running, name in ((workspace, back, "AB"), (other, app, "CD")):
            accounts.add(served, name, PASSWORD, "administrator")
            given = {"name": name, "password": PASSWORD}
            token = page.request.post(f"{running.url}/api/v1/sign-in", data=given).json()["token"]
        assert [page.request.get(f"{each.url}/api/v1/me").json()["name"] for each in (back, app)] == ["AB", "CD"]
        assert app.api.get("me", headers={"Cookie": f"fogreview_sign_in={token}"}).json()["name"] == "CD"
    other.close()
