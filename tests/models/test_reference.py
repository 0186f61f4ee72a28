import threading
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from scipy import ndimage, signal, special
from scipy.spatial.transform import Rotation
from sklearn.metrics import f1_score, roc_auc_score
from threadpoolctl import threadpool_limits

from fogreview.detection import weights
from fogreview.detection.decision import Smoothing, frozen_steps
from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import STEP_US, MissingInputError, step_centres_us
from fogreview.detection.reference import model as reference
from fogreview.detection.reference import posture, reading, threads
from fogreview.detection.suggestions import possible_level, suggest
from fogreview.errors import FogReviewError
from fogreview.signals.intervals import Intervals
from models.cohorts import only, read_example
from tests.samples import accelerometer, read, simulated_example


@pytest.fixture(scope="module")
def shipped():
    return METHODS["reference"].shipped()


@pytest.fixture(scope="module")
def ankle(data):
    """Two minutes of one Daphnet ankle, with freezing."""
    return read(data / "daphnet/S02R01.txt").recording.samples[:3, 53_760:61_440]


@pytest.fixture(scope="module")
def course(data):
    """Five sensors with gyroscopes."""
    return read_example(data / "stanford_trials/pt4_visit_24_tbc_walklr_0_trial_2.parquet")


def test_the_shipped_model_knows_what_it_was_trained_on(shipped, data):
    patterns = ("daphnet/S02*", "turning/SUB14_1.txt", "stanford/*.xlsx", "stanford_trials/pt4_visit_9*", "*/SE01_D07*")
    assert {read(path).recording.content_hash for each in patterns for path in data.glob(each)} < shipped.trained_on
    assert read(data / "turning/SUB14_standing.txt").recording.content_hash not in shipped.trained_on
    assert len(shipped.trained_on) == 11 + 56 + 1 + 27 + 263 + 408


def test_orientation_and_gravity_do_not_matter_on_a_leg(shipped, ankle):
    expected = shipped.score(accelerometer(ankle, 64))
    assert expected.min() < 0.1 < 0.5 < expected.max()
    turned = Rotation.random(rng=1).as_matrix() @ (ankle * [[-1], [1], [1]])
    np.testing.assert_allclose(shipped.score(accelerometer(turned, 64)), expected, atol=0.002)
    weightless = signal.sosfiltfilt(signal.butter(2, 0.1, "high", fs=64, output="sos"), ankle)
    assert np.abs(shipped.score(accelerometer(weightless, 64)) - expected).mean() < 0.01


def test_a_trunk_sensor_may_be_strapped_on_any_way_up_and_still_serves_askew_or_without_gravity(shipped, course):
    back = only(course, lambda channel: (channel.site, channel.kind) == ("back", "acc")).recording
    truth, expected = course.episodes.contains(step_centres_us(back.duration_us)), shipped.score(back)

    def scores_of(samples):
        return shipped.score(accelerometer(samples, back.rate_hz, "back"))

    np.testing.assert_allclose(scores_of(back.samples[[2, 0, 1]] * [[-1], [-1], [1]]), expected, atol=0.002)
    turned = [Rotation.random(rng=seed).as_matrix() @ back.samples for seed in range(4)]
    weightless = signal.sosfiltfilt(signal.butter(2, 0.1, "high", fs=back.rate_hz, output="sos"), back.samples)
    losses = [roc_auc_score(truth, expected) - roc_auc_score(truth, scores_of(each)) for each in (*turned, weightless)]
    assert np.mean(losses) < 0.05
    assert max(losses) < 0.08


@pytest.mark.parametrize(
    ("usual_g", "names", "expected"),
    [
        ((0.1, -0.9, 0.3), "xyz", [1, 2, 0]),
        ((0.1, -0.9, 0.3), ("forward", "vertical", "lateral"), [1, 0, 2]),
        ((0.1, -0.9, 0.3), ("vertical", "forward", "lateral"), [1, 2, 0]),
        ((0.1, -0.7, 0.7), "xyz", None),
        ((0, 0.02, 0), "xyz", None),
    ],
)
def test_the_axes_names_are_believed_only_where_gravity_agrees(usual_g, names, expected):
    assert posture.body_axes(np.array(usual_g), np.array([0.1, 5, -1]), names) == expected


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
    monkeypatch.setattr(reading, "PIECE_STEPS", 500)
    monkeypatch.setattr(reading, "_LONGEST_KEPT_STEPS", 0)
    differences = np.abs(shipped.score(long) - whole)
    assert differences.mean() < 0.005
    assert 0 < differences.max() < 0.1


def test_pieces_come_in_order_from_several_threads_and_those_not_begun_are_dropped():
    def slow(number):
        begun.append(threading.get_ident())
        time.sleep(0.02 * (2 - number % 2))
        return number

    begun = []
    with threadpool_limits(2, "blas"), closing(threads.side_by_side(slow, range(100))) as results:
        assert [next(results) for _ in range(4)] == [0, 1, 2, 3]
    assert (len(set(begun)), len(begun) < 100) == (2, True)


def test_what_is_kept_of_one_recording_is_never_taken_for_another(shipped, ankle):
    recording = accelerometer(ankle, 64)
    first = shipped.score(recording)
    assert not np.allclose(shipped.score(accelerometer(ankle, 64, "back")), first, atol=0.01)
    assert not np.allclose(shipped.score(accelerometer(ankle, 64.01))[:480], first, atol=1e-4)
    recording.samples[:, :640] = np.nan
    assert np.isnan(shipped.score(recording)[:40]).all()


@pytest.mark.parametrize("site", ["ankle", "foot", "back", "chest"])
def test_each_sensor_works_alone_and_its_gyroscope_is_heard(shipped, course, site):
    truth = course.episodes.contains(step_centres_us(course.recording.duration_us))
    own = only(course, lambda channel: channel.site == site and channel.side != "left")
    both, plain = (shipped.score(each.recording) for each in (own, only(own, lambda channel: channel.kind == "acc")))
    assert min(roc_auc_score(truth, both), roc_auc_score(truth, plain)) > 0.75
    assert np.abs(both - plain).max() > 0.05


def test_the_legs_are_read_together_and_left_is_like_right(shipped, course):
    legs = only(course, lambda channel: channel.site == "ankle")
    together = shipped.score(legs.recording)
    apart = [shipped.score(only(legs, lambda c, side=side: c.side == side).recording) for side in ("left", "right")]
    assert np.abs(together - special.expit(special.logit(apart).mean(axis=0))).max() > 0.1
    swapped = tuple(replace(c, side="left" if c.side == "right" else "right") for c in legs.recording.channels)
    np.testing.assert_allclose(shipped.score(replace(legs.recording, channels=swapped)), together, atol=1e-4)


def test_two_short_episodes_stay_apart(shipped, data):
    """Two seconds of trembling, twice, with three seconds of walking between them."""
    samples = read(data / "daphnet/S02R01.txt").recording.samples[:3]
    walking, trembling = samples[:, 740 * 64 :][:, : 43 * 64], samples[:, 946 * 64 :][:, :128]
    parts = np.split(walking, [20 * 64, 23 * 64], axis=1)
    scores = shipped.score(accelerometer(np.hstack([parts[0], trembling, parts[1], trembling, parts[2]]), 64))
    found = suggest(scores, len(scores) * STEP_US, shipped.threshold, Smoothing(), possible_level([scores], 0.3))
    both = (found.likely | found.possible).overlap_us(np.array([(20, 22), (23, 24), (25, 27)]) * 1_000_000)
    assert (both > 0).tolist() == [True, False, True]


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


def test_it_finds_the_freezing_among_eleven_sensors(shipped, data):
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


def test_labels_outside_reviewed_time_do_not_reach_the_model(shipped):
    example = replace(simulated_example(3, 120), counted=Intervals.from_seconds([(0, 60)]))
    first = shipped.fit([example])
    second = shipped.fit([replace(example, episodes=example.episodes | Intervals.from_seconds([(60, 110)]))])
    assert (np.array_equal(first.layer, second.layer), first.threshold) == (True, second.threshold)
    assert first.layer.any()


def test_one_short_episode_is_still_found_after_retraining_on_it(shipped, data):
    """The rater marks 2 s of one episode, and calls all the other freezing normal."""
    example = only(read_example(data / "daphnet/S02R02.txt"), lambda channel: channel.site == "back")
    centres = step_centres_us(example.recording.duration_us)
    before = shipped.score(example.recording)
    for height in (shipped.threshold + 0.1, 0.9):
        lowest = ndimage.minimum_filter1d(before, 3) * example.episodes.contains(centres)
        middle_us = int(centres[np.argmin(np.abs(lowest - height))])
        marked = Intervals([(middle_us - 1_000_000, middle_us + 1_000_000)])
        tuned = shipped.fit([replace(example, episodes=marked)])
        assert frozen_steps(tuned.score(example.recording), tuned.threshold, Smoothing())[
            marked.contains(centres)
        ].any()


def test_the_more_is_labelled_the_further_it_follows_a_generous_rater(shipped):
    examples = [simulated_example(seed, 90) for seed in range(10, 15)]
    *labelled, later = [replace(each, episodes=each.episodes.widened(2_000_000) & each.counted) for each in examples]
    models = (shipped, shipped.fit([replace(labelled[0], counted=Intervals.from_seconds([(0, 15)]))]))
    truth = later.episodes.contains(step_centres_us(later.recording.duration_us))
    f1 = [f1_score(truth, each.score(later.recording) >= each.threshold) for each in (*models, shipped.fit(labelled))]
    assert abs(f1[1] - f1[0]) < f1[2] - f1[0]
    assert f1[2] > f1[0] + 0.1


def test_training_on_normal_gait_alone_does_not_forget_freezing(shipped, data):
    earlier, later = (only(read_example(data / f"daphnet/S02R0{n}.txt"), lambda c: c.site == "back") for n in (1, 2))
    tuned = shipped.fit([replace(earlier, counted=earlier.counted - earlier.episodes.widened(3_000_000))])
    frozen = later.episodes.contains(step_centres_us(later.recording.duration_us))
    before, after = (np.mean(each.score(later.recording)[frozen] >= each.threshold) for each in (shipped, tuned))
    assert after > max(0.5, 0.85 * before)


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
    (tmp_path / weights.FILE).write_bytes((tmp_path / weights.FILE).read_bytes()[:-4] + b"\1\1\1\1")
    with pytest.raises(FogReviewError, match="damaged"):
        reference.load(tmp_path)
