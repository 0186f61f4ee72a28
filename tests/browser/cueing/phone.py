"""The phone app in a browser of a phone's size, on a plain web host. The benchmark uses this too."""

import base64
import functools
import json
import threading
import time
from contextlib import contextmanager
from dataclasses import replace
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
from playwright.sync_api import expect

from fogreview.detection.causal.model import CausalModel
from fogreview.detection.causal.network import shapes
from fogreview.detection.causal.trigger import CueSettings
from fogreview.web import phone_app
from fogreview.workflows.cueing import phone_file

SCREEN = {"viewport": {"width": 360, "height": 720}, "is_mobile": True, "has_touch": True, "timezone_id": "Asia/Tokyo"}
G = 9.80665

# Notes what the wearer would hear and feel, and lets it happen.
_LISTENER = """
window.heard = []; window.felt = [];
window.AudioContext = class extends AudioContext { constructor() { window.audio = super(); } };
const start = OscillatorNode.prototype.start, vibrate = navigator.vibrate?.bind(navigator);
OscillatorNode.prototype.start = function (at) { heard.push(this.frequency.value); start.call(this, at); };
if (vibrate) navigator.vibrate = (ms) => (felt.push([performance.now(), ms]), vibrate(ms));
"""
# Made-up events on the test's own clock, a quarter of a second at a time. Trembling is 0.2 g at 6 Hz.
_SENSORS = """(given) => {
  const sensors = (window.sensors ??= {atMs: performance.now(), count: 0});
  Object.assign(sensors, {hz: 60, freshHz: 0, jitter: 0, g: 0.004, gyroscope: true}, given);
  sensors.timer ??= setInterval(() => {
    const {hz, freshHz, jitter, g, gyroscope} = sensors;
    if (!hz || performance.now() - sensors.atMs > 1000) sensors.atMs = performance.now();
    while (hz && sensors.atMs + 1000 / hz <= performance.now()) {
      const atMs = (sensors.atMs += 1000 / hz) - (jitter * 1000 / hz) * ((sensors.count++ * 0.618) % 1);
      const s = freshHz ? Math.floor(atMs / 1000 * freshHz) / freshHz : atMs / 1000;
      const [x, y] = [Math.sin, Math.cos].map((wave) => 9.80665 * g * wave(2 * Math.PI * 6 * s));
      const rotationRate = gyroscope ? {alpha: 10 * x, beta: 20, gamma: -30} : null;
      const accelerationIncludingGravity = {x, y, z: 9.80665};
      const event = new DeviceMotionEvent("devicemotion", {accelerationIncludingGravity, rotationRate});
      dispatchEvent(Object.defineProperty(event, "timeStamp", {value: atMs}));
    }
  }, 250);
}"""
_RUN_MODEL = """async ({file, site, rate, columns, samples}) => {
  const {readPatientFile} = await import("./model/patient-file.js"), {Runner} = await import("./model/runner.js");
  const runner = new Runner((await readPatientFile(file)).placements[site], rate, columns > 3);
  const values = new Float32Array(Uint8Array.from(atob(samples), (letter) => letter.charCodeAt(0)).buffer);
  const steps = [];
  for (let at = 0, began = performance.now(); at < values.length; at += columns) {
    const step = runner.push(values.subarray(at, at + columns));
    if (step) steps.push([step.score, step.movementG, Number(step.isOn), -began + (began = performance.now())]);
  }
  return JSON.stringify(steps);
}"""


class _Files(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@contextmanager
def hosted(folder):
    """The app's address on a host that knows nothing of FoG Review, below its root."""
    phone_app.write(folder / "study" / "app")
    with ThreadingHTTPServer(("127.0.0.1", 0), functools.partial(_Files, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/study/app/"
        finally:
            server.shutdown()


def cueing_on_any_movement(cadence=120):
    """A file whose model is always sure, so that the stop gate alone decides."""
    weights = {name: np.zeros(shape, np.float32) for name, shape in shapes(1).items()}
    weights["out_bias"] += 50
    return phone_file.made_from(CausalModel(weights), CueSettings(0.5, 2, 3, 2, 0.03, 1), cadence, "back")


def at_site(recording, site, as_site=None):
    """The accelerometer at that site and any gyroscope beside it, as if a phone had been worn there."""
    rows = [
        row
        for kind in ("acc", "gyro")
        for row in next(
            (rows for rows in recording.sensors_of_kind(kind) if recording.channels[rows[0]].site == site), []
        )
    ]
    channels = tuple(replace(recording.channels[row], site=as_site or site) for row in rows)
    return replace(recording, channels=channels, samples=recording.samples[rows])


def steps_in_browser(page, file, recording):
    """Each step's score, movement, whether the cue is on, and milliseconds taken."""
    given = {
        "file": file.content.decode(),
        "site": recording.channels[0].site,
        "rate": recording.rate_hz,
        "columns": len(recording.channels),
        "samples": base64.b64encode(recording.samples.T.astype("<f4").tobytes()).decode(),
    }
    return np.array(json.loads(page.evaluate(_RUN_MODEL, given)), float).T


class Phone:
    """With `at`, time is the test's: it begins then, and passes only in `wait`."""

    def __init__(self, context, url, *, at=None, script=""):
        self.context, self.url, self.has_own_clock = context, url, at is not None
        context.grant_permissions(["accelerometer", "gyroscope", "screen-wake-lock"])
        if at:
            context.clock.install(time=at)
            context.clock.pause_at(at + 60)
        context.add_init_script(f"if (location.protocol === 'http:') {{ {script} {_LISTENER} }}")
        self.open()

    def open(self):
        self.page = self.context.new_page()
        self.cdp = self.context.new_cdp_session(self.page)
        self.page.goto(self.url)
        self.state, self.caution = self.page.locator("#state"), self.page.locator("#caution")
        expect(self.page.locator("#advice")).not_to_contain_text("The app is opening")

    def wait(self, seconds):
        self.page.clock.run_for(round(1000 * seconds)) if self.has_own_clock else time.sleep(seconds)

    def wait_until(self, is_met, step_s=0.25):
        """For what the browser does in its own time, such as writing to the disk."""
        deadline = time.monotonic() + 30
        while not is_met():
            assert time.monotonic() < deadline
            self.wait(step_s)

    def button(self, name):
        return self.page.get_by_role("button", name=name).or_(self.page.get_by_role("switch", name=name))

    def press(self, name):
        self.wait(0.6)
        self.button(name).tap()

    def middle_of(self, name):
        box = self.button(name).bounding_box()
        return {"x": box["x"] + box["width"] / 2, "y": box["y"] + box["height"] / 2}

    def touch(self, kind, *points):
        fingers = [{**point, "id": at} for at, point in enumerate(points)]
        self.cdp.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": fingers})

    def hold(self, name, seconds):
        self.wait(0.6)
        self.touch("Start", self.middle_of(name))
        if self.has_own_clock:
            self.wait(seconds)
        else:
            expect(self.button(name)).to_be_hidden()
        self.touch("End")

    def load(self, content):
        self.page.locator("#picker").set_input_files({"name": "a.json", "mimeType": "text/plain", "buffer": content})
        expect(self.page.locator("#setup")).to_be_visible()

    def set_up(self, file):
        """Without a file, to record only."""
        self.press("I understand")
        self.load(file.content) if file else self.press("Record only")
        self.press("Done")
        return self

    def start(self, **sensors):
        self.press("Start")
        expect(self.button("Stop")).to_be_visible()
        self.wait_until(lambda: self.page.evaluate("audio.state") == "running", step_s=0)
        self.sense(2, **sensors)
        return self

    def sense(self, seconds, **sensors):
        self.page.evaluate(_SENSORS, sensors)
        self.wait(seconds)

    def unlock(self):
        self.hold("Hold to unlock", 1.3)

    def stop(self):
        if self.button("Hold to unlock").is_visible():
            self.unlock()
        self.hold("Stop", 2.1)
        expect(self.state).to_have_text("Stopped")

    def saved_log(self, folder):
        self.press("Log")
        self.press("Send")
        with self.page.expect_download() as download:
            self.press("Save it")
        download.value.save_as(path := folder / download.value.suggested_filename)
        expect(self.page.locator("#unsent")).to_contain_text("Saved")
        return path

    def signals(self):
        """The pitches heard and the lengths of vibration felt since the last call."""
        return self.page.evaluate("[heard.splice(0), felt.splice(0).map(([, ms]) => ms)]")

    def emulate_sensors(self):
        for kind in ("accelerometer", "linear-acceleration", "gyroscope"):
            self.cdp.send("Emulation.setSensorOverrideEnabled", {"enabled": True, "type": kind})
            self.feed(kind, (0, 0, 0))

    def feed(self, kind, values):
        reading = {"xyz": dict(zip("xyz", map(float, values), strict=True))}
        self.cdp.send("Emulation.setSensorOverrideReadings", {"type": kind, "reading": reading})

    def play(self, recording, until=lambda: False):
        """Through Chromium's own emulated accelerometer, in real time. Returns whether `until` ended it."""
        began = time.monotonic()
        while (at := int((time.monotonic() - began) * recording.rate_hz)) < recording.length:
            self.feed("accelerometer", G * recording.samples[:3, at])
            if at % 32 == 0 and until():
                return True
            time.sleep(max(0, began + (at + 1) / recording.rate_hz - time.monotonic()))
        return until()
