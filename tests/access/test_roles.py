"""Every route of the running app, without a sign-in and in each role."""

import re
import shutil
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest
import streamlit as st
from starlette.routing import Mount, WebSocketRoute
from streamlit.web.server.starlette.starlette_app import create_streamlit_routes
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect

from fogreview.web import server
from fogreview.workflows.access import accounts
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.labelling import editing
from fogreview.workflows.raters import assignments
from fogreview.workflows.recordings import videos
from tests.clips import write_clip
from tests.running_app import ForkedApp
from tests.samples import add_trial, edit, span

PASSWORD = "several plain words"
ROLES = ("read-only", "rater", "administrator")
OPEN = {"/sign-in", "/api/v1/sign-in", "/tablet", "/phone", "/phone/{name}"}
# Whatever else is not a GET is for raters and administrators.
LEAST_ROLE = {
    "POST /api/v1/sign-out": "read-only",
    "POST /api/v1/trials/{trial_id}/scores/{model}": "read-only",
    "POST /api/v1/trials/{trial_id}/label-sets": "read-only",
    "POST /api/v1/videos/{key}/remove": "administrator",
    "SOCKET /_stcore/stream": "read-only",
}


def registered():
    """Ours and Streamlit's own, as method and path."""
    runtime = st.App(**server.app_arguments())._create_runtime()
    type(runtime)._instance = None
    for route in [*server.routes(), *create_streamlit_routes(runtime)]:
        is_socket, is_folder = isinstance(route, WebSocketRoute), isinstance(route, Mount)
        for method in ["SOCKET"] if is_socket else ["GET"] if is_folder else sorted(route.methods):
            yield method, route.path_format


@pytest.fixture(scope="module")
def secured(shared_app, tmp_path_factory):
    workspace = shared_app.workspace
    trial = add_trial(workspace, spans=[span("episode", 1, 2), span("reviewed", 0, 60)])
    videos.attach(workspace, trial, write_clip(tmp_path_factory.mktemp("clip") / "walk.mp4"), "walk.mp4")
    for role in ROLES[::-1]:
        accounts.add(workspace, role, PASSWORD, role)
    shared_app.key = videos.of_trial(workspace, trial)[0].key
    return shared_app


def signed_in(app, name):
    answer = httpx.post(f"{app.url}/api/v1/sign-in", json={"name": name, "password": PASSWORD}, trust_env=False)
    return {"Authorization": f"Bearer {answer.json()['token']}"}


def socket(app, path, headers):
    return connect(app.url.replace("http", "ws") + path, additional_headers=headers, proxy=None)


def outcome(app, method, path, headers):
    filled = re.sub(r"\{\w+\}", "1", path.replace("{key}", app.key))
    if method == "SOCKET":
        try:
            with socket(app, filled, headers):
                return "let in"
        except InvalidStatus:
            return "refused"
    answer = app.api.request(method, app.url + filled, headers=headers)
    assert answer.status_code < 500, f"{method} {path}"
    # Streamlit has refusals of its own, for features that are switched off.
    is_ours = method == "HEAD" or re.search("signed out|read-only|Only an administrator", answer.text[:200])
    return "refused" if answer.status_code in (401, 403) and is_ours else "let in"


@pytest.mark.parametrize("role", [None, *ROLES])
def test_every_registered_route_lets_in_only_whom_it_should(secured, role):
    walked, headers = sorted(set(registered())), role and signed_in(secured, role)
    assert {("GET", "/api/v1/videos/{key}"), ("GET", "/media/{file_id}"), ("SOCKET", "/_stcore/stream")} < set(walked)
    found, expected = {}, {}
    for method, path in (each for each in walked if each[1] not in OPEN):
        least = LEAST_ROLE.get(f"{method} {path}", "read-only" if method in ("GET", "HEAD") else "rater")
        expected[method, path] = "let in" if role and ROLES.index(role) >= ROLES.index(least) else "refused"
        found[method, path] = outcome(secured, method, path, headers)
        if role and path.endswith(("sign-out", "tablet")):
            headers = signed_in(secured, role)
    assert found == expected


def test_the_form_signs_in_with_an_expiring_http_only_cookie_and_leads_only_to_this_app(secured):
    with httpx.Client(base_url=secured.url, trust_env=False) as browser:
        asked = browser.get("/review?trial=1", headers={"Accept": "text/html"}).headers["location"]
        assert "is wrong" in browser.post(asked, data={"name": "rater", "password": "<wrong>"}).text
        answer = browser.post(asked, data={"name": "rater", "password": PASSWORD})
        assert answer.headers["location"] == "/review?trial=1"
        assert {"HttpOnly", "Max-Age=43200"} < set(answer.headers["set-cookie"].split("; "))
        assert browser.get("/api/v1/me", headers={"Host": "clinic.example"}).json()["name"] == "rater"
        assert browser.post("/api/v1/sign-out", headers={"Origin": "https://other.example"}).status_code == 403
        for elsewhere in ("//other.example", "https://other.example", "/\\other.example"):
            assert browser.get("/sign-in", params={"next": elsewhere}).headers["location"] == "/"
    # All at once: on a busy computer, the wait after the fifth could be over before that one is answered.
    with ThreadPoolExecutor(6) as pool:
        tries = pool.map(lambda _: secured.api.post("sign-in", json={"name": "nobody", "password": "guess"}), range(6))
    assert sorted(answer.status_code for answer in tries) == [401] * 5 + [429]


@pytest.mark.parametrize("ending", ["sign-out", "disabling", "new role"])
def test_an_open_page_loses_its_access(secured, ending):
    accounts.add(secured.workspace, ending, PASSWORD, "rater")
    headers = signed_in(secured, ending)
    with socket(secured, "/_stcore/stream", headers) as page:
        if ending == "sign-out":
            secured.api.post("sign-out", headers=headers)
        else:
            accounts.change(secured.workspace, ending, disabled=ending == "disabling", role="read-only")
        with pytest.raises(ConnectionClosed, match="4401"):
            page.recv(30)
    assert secured.api.get("trials", headers=headers).status_code == (200 if ending == "new role" else 401)


def test_the_account_decides_who_rates_whatever_name_is_sent(secured):
    workspace, api, headers = secured.workspace, secured.api, signed_in(secured, "rater")
    trial = add_trial(workspace, patient="P2")
    edit(workspace, trial, [span("episode", 10, 17), span("reviewed", 0, 60)], rater="administrator")
    other = editing.open_for(workspace, trial, "administrator").id
    job = job_queue.submit(workspace, "score", "none", "Scoring", {"pairs": []}).id
    assignments.assign(workspace, [trial], ["rater"], blinded=True)
    posing = {"rater": "administrator", "label_set": other}

    own = api.post(f"trials/{trial}/label-sets", json=posing, headers=headers).json()
    assert (own["spans"], [each["title"] for each in own["sets"]]) == ([], ["rater"])
    listed = api.get("trials?patient=2", headers=headers).json()["trials"]
    assert [(each["status"], each["percent_time_frozen"]) for each in listed] == [("withheld", None)]
    assert api.get(f"jobs/{job}", headers=headers).json()["result"] == {}
    for answer in (
        api.get(f"label-sets/{other}", params=posing, headers=headers),
        api.get(f"label-sets/{other}/edits", headers=headers),
        api.get(f"trials/{trial}/models", headers=headers),
        api.post(f"trials/{trial}/scores/reference", headers=headers),
        api.post("patients/2/retrain", json=posing, headers=headers),
    ):
        assert (answer.status_code, "blind" in answer.json()["error"]) == (403, True)
    forged = {"key": "k", "base_version": 1, "author": "administrator", "remove": ["x"]}
    assert api.post(f"label-sets/{other}/edits", json=forged, headers=headers).status_code == 401


def test_with_a_certificate_the_app_serves_https_and_the_cookie_is_secure(workspace, tmp_path):
    if not shutil.which("openssl"):
        pytest.skip("needs openssl")
    key, certificate = tmp_path / "key.pem", tmp_path / "certificate.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -addext subjectAltName=IP:127.0.0.1"
    subprocess.run([*request.split(), "-keyout", key, "-out", certificate], check=True, capture_output=True)
    accounts.add(workspace, "AB", PASSWORD, "administrator")
    command = ("fogreview", "serve", "--no-browser", "--tls-cert", certificate, "--tls-key", key, "--port")
    app, trust = ForkedApp(workspace.folder, command), ssl.create_default_context(cafile=certificate)
    app.api = httpx.Client(base_url=f"https://127.0.0.1:{app.port}/api/v1/", verify=trust, trust_env=False)
    with app:
        assert "Secure" in app.api.post("sign-in", json={"name": "AB", "password": PASSWORD}).headers["set-cookie"]
        assert app.api.get("me").json() == {"name": "AB", "role": "administrator", "signed_in": True}
