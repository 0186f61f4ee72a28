from dataclasses import replace

import numpy as np
import pytest
import torch
from scipy import signal
from scipy.spatial.transform import Rotation
from sklearn.metrics import roc_auc_score

from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import MissingInputError, step_centres_us
from fogreview.detection.reference import model as reference
from fogreview.errors import FogReviewError
from fogreview.signals.intervals import Intervals
from models.cohorts import only, read_cohorts, read_example
from tests.samples import accelerometer, read, simulated_example


@pytest.fixture(scope="module")
def shipped():
    return METHODS["reference"].shipped()


@pytest.fixture(scope="module")
def ankle(data):
    """Two minutes of one Daphnet ankle, with freezing."""
    return read(data / "daphnet/S02R01.txt").recording.samples[:3, 53_760:61_440]


def weights(model):
    return torch.cat([tensor.flatten() for tensor in model.network.state_dict().values()])


def test_the_shipped_model_knows_what_it_was_trained_on(shipped, data):
    assert shipped.trained_on == {each.recording.content_hash for c in read_cohorts(data).values() for each in c}


def test_orientation_and_gravity_do_not_matter(shipped, ankle):
    expected = shipped.score(accelerometer(ankle, 64))
    assert expected.min() < 0.1 < 0.6 < expected.max()
    turned = Rotation.random(rng=1).as_matrix() @ (ankle * [[-1], [1], [1]])
    np.testing.assert_allclose(shipped.score(accelerometer(turned, 64)), expected, atol=0.002)
    weightless = signal.sosfiltfilt(signal.butter(2, 0.1, "high", fs=64, output="sos"), ankle)
    assert np.abs(shipped.score(accelerometer(weightless, 64)) - expected).mean() < 0.01


@pytest.mark.parametrize("rate_hz", [30, 50, 100, 500])
def test_the_rate_hardly_matters(shipped, ankle, rate_hz):
    other = accelerometer(signal.resample_poly(ankle, rate_hz, 64, axis=1, padtype="line"), rate_hz)
    assert np.abs(shipped.score(other) - shipped.score(accelerometer(ankle, 64))).mean() < 0.015


@pytest.mark.parametrize("samples", [1, 30, 640])
def test_short_trials_are_scored_throughout(shipped, ankle, samples):
    scores = shipped.score(accelerometer(ankle[:, :samples], 64, site=None))
    assert (len(scores), np.isfinite(scores).all()) == (-(-samples // 16), True)


def test_a_long_recording_scores_the_same_in_pieces(shipped, ankle, monkeypatch):
    long = accelerometer(np.tile(ankle, 4), 64)
    whole = shipped.score(long)
    monkeypatch.setattr(reference, "_PIECE_STEPS", 500)
    np.testing.assert_allclose(shipped.score(long), whole, atol=0.01)


def test_a_sensor_that_drops_out_leaves_the_others_and_only_a_full_gap_is_empty(shipped):
    recording = simulated_example(1).recording
    recording.samples[:6, 1000:2000] = recording.samples[:, 3000:3500] = np.nan
    assert np.flatnonzero(np.isnan(shipped.score(recording))).tolist() == list(range(120, 140))


@pytest.mark.parametrize("noise_g", [0, 0.002, 0.01, 0.02])
@pytest.mark.parametrize("site", ["ankle", "back"])
def test_a_sensor_at_rest_is_not_freezing(shipped, noise_g, site):
    still = np.random.default_rng(0).normal(0, noise_g, (3, 6000)) + np.array([[0], [1], [0]])
    assert shipped.score(accelerometer(still, site=site)).max() < shipped.threshold


def test_real_standing_which_it_never_trained_on_is_not_freezing(shipped, data):
    scores = np.concatenate([shipped.score(read(path).recording) for path in data.glob("turning/*standing.txt")])
    assert np.mean(scores >= shipped.threshold) < 0.02


def test_it_finds_the_freezing_in_a_trial_from_another_clinic(shipped, data):
    example = read_example(next(data.glob("stanford/*.xlsx")))
    truth = example.episodes.contains(step_centres_us(example.recording.duration_us))
    assert roc_auc_score(truth, shipped.score(example.recording)) > 0.75


def test_it_names_what_is_missing(shipped, ankle):
    with pytest.raises(MissingInputError, match=r"ankle, thigh, lower back.*has wrist acceleration"):
        shipped.score(accelerometer(ankle, 64, "wrist"))
    with pytest.raises(MissingInputError, match="has 20"):
        shipped.score(accelerometer(ankle, 20))


def test_it_learns_a_clinics_own_placement(shipped):
    example = simulated_example(2)
    wrist = replace(example, recording=accelerometer(example.recording.samples[:3], site="wrist"))
    assert np.isfinite(shipped.fit([wrist]).score(wrist.recording)).all()


def test_neither_labels_nor_signal_outside_reviewed_time_reach_the_weights(shipped):
    example = replace(simulated_example(3, 120), counted=Intervals.from_seconds([(0, 60)]))
    first = shipped.fit([example])
    example.recording.samples[:, 6300:] *= 3
    second = shipped.fit([replace(example, episodes=example.episodes | Intervals.from_seconds([(70, 110)]))])
    assert torch.allclose(weights(first), weights(second), atol=1e-3)
    assert not torch.allclose(weights(first), weights(shipped), atol=1e-3)


def test_training_on_normal_gait_alone_does_not_forget_freezing(shipped, data):
    earlier, later = (only(read_example(data / f"daphnet/S02R0{n}.txt"), lambda c: c.site == "back") for n in (1, 2))
    tuned = shipped.fit([replace(earlier, counted=earlier.counted - earlier.episodes.widened(3_000_000))])
    frozen = later.episodes.contains(step_centres_us(later.recording.duration_us))
    assert np.mean(tuned.score(later.recording)[frozen] >= tuned.threshold) > 0.7


def test_a_saved_model_scores_the_same_and_a_damaged_one_says_so(shipped, tmp_path):
    example = simulated_example(4)
    tuned = shipped.fit([example])
    tuned.save(tmp_path)
    loaded = reference.load(tmp_path)
    assert np.array_equal(loaded.score(example.recording), tuned.score(example.recording))
    assert (loaded.threshold, loaded.trained_on) == (
        tuned.threshold,
        shipped.trained_on | {example.recording.content_hash},
    )
    (tmp_path / reference.WEIGHTS).write_bytes((tmp_path / reference.WEIGHTS).read_bytes()[:-4] + b"\1\1\1\1")
    with pytest.raises(FogReviewError, match="damaged"):
        reference.load(tmp_path)
