"""Drives the installed Firefox through WebDriver BiDi. Playwright can drive only a build of its own."""

import itertools
import json
import os
import shutil
import subprocess
import time
from contextlib import contextmanager

from websockets.sync.client import connect

CONTROL, DELETE, ENTER, ESCAPE, SHIFT = "\ue009", "\ue017", "\ue006", "\ue00c", "\ue008"
_PATIENCE_S = 120
# It looks up no name and calls nobody by itself.
_OFFLINE = {
    "network.dns.disabled": True,
    "network.proxy.type": 0,
    "network.trr.mode": 5,
    "network.captive-portal-service.enabled": False,
    "network.connectivity-service.enabled": False,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "app.normandy.enabled": False,
    "browser.region.network.url": "",
    "datareporting.policy.dataSubmissionEnabled": False,
    "dom.push.connection.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "media.gmp-manager.updateEnabled": False,
}
# `all` also looks inside components. `named` finds what is shown, enabled, and has these words.
_HELPERS = """
const all = (selector, root = document) => [
    ...root.querySelectorAll(selector),
    ...[...root.querySelectorAll("*")].flatMap((each) => (each.shadowRoot ? all(selector, each.shadowRoot) : [])),
];
const named = (selector, words = "") =>
    all(selector).find((each) => each.offsetWidth && !each.disabled && each.textContent.includes(words));
const { review, plot } = all(".review")[0]?.timeline ?? {};
"""


def firefox_path():
    return shutil.which("firefox-esr") or shutil.which("firefox")


def until(look, what):
    deadline = time.monotonic() + _PATIENCE_S
    while not (found := look()):
        assert time.monotonic() < deadline, f"Waited in vain for {what}"
        time.sleep(0.15)
    return found


class Tab:
    """`faults` are the errors that scripts did not catch."""

    def __init__(self, socket):
        self._socket, self._ids, self.faults = socket, itertools.count(), []
        self.send("session.new", capabilities={})
        self.send("session.subscribe", events=["log.entryAdded"])
        self.context = self.send("browsingContext.create", type="tab")["context"]
        self.send("browsingContext.setViewport", context=self.context, viewport={"width": 1440, "height": 900})

    def send(self, method, **params):
        self._socket.send(json.dumps({"id": (own := next(self._ids)), "method": method, "params": params}))
        while (answer := json.loads(self._socket.recv(_PATIENCE_S))).get("id") != own:
            if answer["params"].get("type") == "javascript":
                self.faults.append(answer["params"]["text"])
        assert answer["type"] == "success", answer
        return answer["result"]

    def open(self, url):
        self.send("browsingContext.navigate", context=self.context, url=url, wait="complete")

    def _evaluate(self, expression):
        script = f"(async () => {{ await new Promise(requestAnimationFrame); {_HELPERS} return {expression}; }})()"
        found = self.send("script.evaluate", expression=script, target={"context": self.context}, awaitPromise=True)
        assert found["type"] == "success", found
        return found["result"]

    def read(self, expression):
        return json.loads(self._evaluate(f"JSON.stringify(({expression}) ?? null)")["value"])

    def wait_for(self, expression):
        until(lambda: self.read(f"Boolean({expression})"), expression)

    def _element(self, expression):
        return {"sharedId": until(lambda: self._evaluate(expression).get("sharedId"), expression)}

    def _act(self, kind, *actions):
        self.send(
            "input.performActions", context=self.context, actions=[{"type": kind, "id": kind, "actions": actions}]
        )

    def mouse(self, *places, pressed=False):
        """Goes through `places`, each with `x` and `y`. If `pressed`, with the button down from the first on."""
        first, *others = ({"type": "pointerMove", **place} for place in places)
        down, up = ([{"type": kind, "button": 0}] * pressed for kind in ("pointerDown", "pointerUp"))
        self._act("pointer", first, *down, *others, *up)

    def click(self, selector, words):
        """Once the page has stopped running, and so moving."""
        found = f"named({selector!r}, {words!r})"
        self.wait_for(f"{found} && all('[data-test-script-state=notRunning]').length")
        self.read(f"{found}.scrollIntoView({{block: 'nearest'}})")
        self.mouse({"x": 0, "y": 0, "origin": {"type": "element", "element": self._element(found)}}, pressed=True)

    def press(self, *chords):
        """The keys of each chord are held together."""
        for chord in chords:
            downs, ups = ([{"type": kind, "value": key} for key in chord] for kind in ("keyDown", "keyUp"))
            self._act("key", *downs, *ups[::-1])

    def upload(self, path):
        field = self._element("all('input[type=file]')[0]")
        self.send("input.setFiles", context=self.context, element=field, files=[str(path)])


@contextmanager
def firefox(folder):
    """Its profile and its downloads go into `folder`."""
    (profile := folder / "profile").mkdir()
    saving = {"browser.download.folderList": 2, "browser.download.dir": str(folder), "pdfjs.disabled": True}
    preferences = (
        f"user_pref({json.dumps(name)}, {json.dumps(value)});" for name, value in (_OFFLINE | saving).items()
    )
    (profile / "user.js").write_text("\n".join(preferences))
    process = subprocess.Popen(
        [firefox_path(), "--headless", "--no-remote", "--profile", profile, "--remote-debugging-port", "0"],
        env={**os.environ, "HOME": str(folder), "MOZ_DISABLE_NONLOCAL_CONNECTIONS": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    try:
        told = profile / "WebDriverBiDiServer.json"
        port = json.loads(until(lambda: told.exists() and told.read_text(), "Firefox to start"))["ws_port"]
        with connect(
            f"ws://127.0.0.1:{port}/session", proxy=None, max_size=None, ping_interval=None, open_timeout=_PATIENCE_S
        ) as socket:
            yield Tab(socket)
    finally:
        process.kill()
        process.wait()
