"""The phone's JavaScript against Python."""

from dataclasses import replace

import numpy as np
import pytest

from fogreview.detection.causal.layout import Layout
from fogreview.detection.causal.model import CausalModel
from fogreview.detection.causal.network import shapes
from fogreview.detection.causal.runner import Runner
from fogreview.detection.causal.trigger import CueSettings
from fogreview.detection.methods import METHODS
from fogreview.workflows.cueing import phone_file
from tests.browser.cueing.phone import at_site, steps_in_browser
from tests.samples import read


class TurningModel(CausalModel):
    """Reads a gyroscope wherever there is one."""

    def layout(self, channels, rate_hz):
        return Layout(tuple(range(len(channels))), (channels[0].site,), (0.7,), (0,) * (len(channels) > 3))


@pytest.fixture
def page(page, host):
    """Beside the app's modules, without opening the app."""
    page.goto(f"{host}main.js")
    return page


def assert_same(page, model, recording, **settings):
    """The threshold is one of the scores, so that cues come and go whatever the weights, and a tie is tried."""
    scores = np.sort(model.score(recording))
    settings = CueSettings(float(scores[int(0.75 * np.isfinite(scores).sum())]), **settings)
    wanted = Runner(model, settings, recording.channels, recording.rate_hz).push(recording.samples)
    found, movement_g, on, _ = steps_in_browser(page, phone_file.made_from(model, settings, 100, "back"), recording)
    np.testing.assert_allclose(found, wanted.trace.scores, rtol=0, atol=1e-6)
    np.testing.assert_allclose(movement_g, wanted.trace.movement_g, rtol=0, atol=1e-6)
    assert on.tolist() == wanted.on.tolist()
    assert np.count_nonzero(np.diff(on) > 0) >= 2


def with_holes(recording):
    samples, rng = recording.samples.copy(), np.random.default_rng(0)
    samples[:, rng.random(recording.length) < 0.03] = np.nan
    for at_s, length_s in ((10, 0.4), (20, 1.1), (30, 9), (50, 1.4)):
        samples[:, int(at_s * recording.rate_hz) : int((at_s + length_s) * recording.rate_hz)] = np.nan
    samples[3:, int(60 * recording.rate_hz) : int(65 * recording.rate_hz)] = np.nan
    return replace(recording, samples=samples)


def test_real_recordings_get_the_same_scores_and_cues_as_in_python(page, data):
    shipped, walk = METHODS["causal"].shipped(), read(data / "daphnet" / "S02R01.txt").recording
    walk = replace(walk, samples=walk.samples[:, -300 * 64 :])
    assert_same(page, shipped, at_site(walk, "back"))
    assert_same(page, shipped, at_site(walk, "thigh"))
    assert_same(page, shipped, with_holes(at_site(walk, "thigh")), m=3, n=7, min_cue_s=0.6, still_g=0.1, still_s=0.7)
    assert_same(page, shipped, replace(at_site(walk, "back"), rate_hz=50.0), m=1, n=1, min_cue_s=5, still_g=0)


def test_any_weights_and_a_gyroscope_give_the_same_scores_too(page, data):
    rng = np.random.default_rng(1)
    model = TurningModel({name: rng.normal(0, 0.08, shape).astype(np.float32) for name, shape in shapes(2).items()})
    turning = at_site(read(sorted((data / "turning").glob("SUB*_1.txt"))[0]).recording, "ankle", "thigh")
    assert len(turning.channels) == 6
    for kept in (6, 3):
        worn = replace(turning, channels=turning.channels[:kept], samples=turning.samples[:kept])
        assert_same(page, model, with_holes(worn))
