import numpy as np
import pytest

from fogreview.detection.decision import Smoothing, frozen_steps
from fogreview.detection.freeze_index import FreezeIndex
from fogreview.detection.protocol import MissingInputError
from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording
from tests.samples import accelerometer


def tones(walking_g, freezing_g, rate_hz=100):
    time = np.arange(20 * rate_hz) / rate_hz
    vertical = 1 + walking_g * np.sin(2 * np.pi * 2 * time) + freezing_g * np.sin(2 * np.pi * 6 * time)
    return accelerometer([0 * time, vertical, 0 * time], rate_hz)


@pytest.mark.parametrize("rate_hz", [50, 64, 200])
@pytest.mark.parametrize(("walking_g", "freezing_g", "index"), [(0.2, 0.2, 1), (0.1, 0.3, 9), (0.4, 0.1, 1 / 16)])
def test_the_score_follows_the_ratio_of_band_powers(rate_hz, walking_g, freezing_g, index):
    scores = FreezeIndex().score(tones(walking_g, freezing_g, rate_hz))
    np.testing.assert_allclose(scores[10:-10], index / (index + 1.5), atol=0.01)


def test_faint_trembling_while_standing_is_gated_out():
    assert FreezeIndex().score(tones(0, 0.02)).max() == 0


def test_a_gap_has_no_score():
    recording = tones(0.2, 0.2)
    recording.samples[:, 500:1000] = np.nan
    assert np.flatnonzero(np.isnan(FreezeIndex().score(recording))).tolist() == list(range(20, 40))


def test_it_says_what_is_missing():
    gyro = Recording((Channel("x", "gyro", "x", "deg/s", "wrist"),), np.ones((1, 500), np.float32), 100)
    with pytest.raises(MissingInputError, match=r"needs an accelerometer.*has wrist rotation"):
        FreezeIndex().score(gyro)


@pytest.mark.parametrize(
    ("smoothing", "expected"),
    [
        (Smoothing(1, 1, 0, 0), "#..##.##..?#"),
        (Smoothing(1, 1, 0.25, 0), "#..#####..?#"),
        (Smoothing(1, 1, 0.25, 0.5), "...#####..?."),
        (Smoothing(2, 3, 0, 0), "...#####..?."),
    ],
)
def test_smoothing(smoothing, expected):
    scores = np.array([{"#": 0.5, ".": 0.49, "?": np.nan}[sign] for sign in "#..##.##..?#"], np.float32)
    assert frozen_steps(scores, 0.5, smoothing).tolist() == [sign == "#" for sign in expected]
