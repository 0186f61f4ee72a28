import json
import subprocess
import sys
from dataclasses import replace
from itertools import cycle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, special
from scipy.spatial.transform import Rotation
from sklearn.metrics import roc_auc_score

from fogreview.detection.causal import model as causal
from fogreview.detection.causal import network
from fogreview.detection.causal.layout import IndexSay
from fogreview.detection.causal.runner import Runner
from fogreview.detection.causal.scorer import Trace
from fogreview.detection.causal.trigger import CueSettings, Trigger, cues_for
from fogreview.detection.protocol import MissingInputError, step_centres_us
from fogreview.errors import FogReviewError
from fogreview.signals.intervals import Intervals
from fogreview.signals.simulation import simulate_walk
from models.cohorts import only, read_example
from tests.samples import accelerometer, simulated_example


def holed_walk(rate_hz, duration_s=40):
    """With single samples dropped, a sensor that drops out, and a gap in all."""
    recording = simulate_walk(3, duration_s, 1, rate_hz)[0]
    recording.samples[:, 7::97] = np.nan
    recording.samples[:3, round(8 * rate_hz) : round(10 * rate_hz)] = np.nan
    recording.samples[:, round(25 * rate_hz) : round(27 * rate_hz)] = np.nan
    return recording


@pytest.mark.parametrize(
    ("rate_hz", "sizes"), [(64, [1]), (30, [7, 0, 1, 300]), (102.4, [25, 26, 1000]), (59.94, [13]), (500, [10**6])]
)
def test_chunks_of_any_size_give_the_batch_result(shipped, rate_hz, sizes):
    recording, settings = holed_walk(rate_hz), CueSettings(shipped.threshold)
    batch = shipped.trace(recording)
    runner, decided, at = Runner(shipped, settings, recording.channels, rate_hz), [], 0
    for size in cycle(sizes):
        decided.append(runner.push(recording.samples[:, at : at + size]))
        if (at := at + size) >= recording.length:
            break
    scores, on = np.concatenate([d.trace.scores for d in decided]), np.concatenate([d.on for d in decided])
    assert len(scores) == 160
    np.testing.assert_array_equal(scores, batch.scores[:160])
    assert np.array_equal(on, Trigger(settings).push(batch)[:160])
    assert 0 < on.sum() < 160


@pytest.mark.parametrize("rate_hz", [30, 64, 102.4])
@pytest.mark.parametrize("later", [np.nan, 0.0, 3.0])
def test_no_later_sample_changes_a_score(shipped, rate_hz, later):
    recording = holed_walk(rate_hz)
    recording.samples[6:, : round(22 * rate_hz)] = 0  # the back sensor wakes up only after the moment in question
    is_past = np.arange(recording.length) / rate_hz < 20.25
    changed = replace(recording, samples=np.where(is_past, recording.samples, np.float32(later)))
    before, after = shipped.score(recording), shipped.score(changed)
    np.testing.assert_array_equal(before[:81], after[:81])
    assert before[81] != after[81]


@pytest.fixture(scope="module")
def ankle(data):
    example = only(read_example(data / "daphnet/S02R01.txt"), lambda channel: channel.site == "ankle")
    return example.recording.samples[:, 53_760:61_440]


@pytest.mark.parametrize("rate_hz", [30, 50, 100, 500])
def test_the_rate_hardly_matters(shipped, ankle, rate_hz):
    other = accelerometer(signal.resample_poly(ankle, rate_hz, 64, axis=1, padtype="line"), rate_hz)
    assert np.abs(shipped.score(other) - shipped.score(accelerometer(ankle, 64))).mean() < 0.02


def test_orientation_does_not_matter(shipped, ankle):
    expected = shipped.score(accelerometer(ankle, 64))
    assert expected.min() < 0.1 < 0.8 < expected.max()
    np.testing.assert_allclose(
        shipped.score(accelerometer(Rotation.random(rng=1).as_matrix() @ ankle, 64)), expected, atol=1e-4
    )


def test_it_recovers_from_dropped_samples(shipped, ankle):
    whole, holed = shipped.score(accelerometer(ankle, 64)), ankle.copy()
    holed[:, 3::16] = holed[:, 40 * 64 : 45 * 64] = np.nan
    scores = shipped.score(accelerometer(holed, 64))
    assert np.flatnonzero(np.isnan(scores)).tolist() == list(range(160, 180))
    assert np.abs(scores - whole)[np.r_[:160, 220:480]].mean() < 0.04


def test_a_dead_sensor_does_not_outvote_a_live_one(shipped):
    example = simulated_example(1)
    back = shipped.score(only(example, lambda channel: channel.site == "back").recording)
    example.recording.samples[:6] = 0
    np.testing.assert_allclose(shipped.score(example.recording), back, atol=0.02)


def test_the_shipped_weights_find_simulated_freezing(shipped):
    example = simulated_example(2, 120)
    frozen = example.episodes.contains(step_centres_us(example.recording.duration_us))
    assert roc_auc_score(frozen, shipped.score(example.recording)) > 0.85


@pytest.mark.parametrize("samples", [1, 17, 640])
def test_short_trials_are_scored_throughout(shipped, samples):
    scores = shipped.score(accelerometer(np.ones((3, samples)), 64, site=None))
    assert (len(scores), np.isfinite(scores).all()) == (-(-samples // 16), True)


def test_what_is_missing_is_named(shipped):
    with pytest.raises(MissingInputError, match=r"ankle, thigh, lower back.*wrist"):
        shipped.score(accelerometer(np.ones((3, 100)), site="wrist"))
    with pytest.raises(MissingInputError, match="at least 28 Hz"):
        shipped.score(accelerometer(np.ones((3, 100)), 20))
    channels = accelerometer(np.ones((3, 1))).channels
    with pytest.raises(FogReviewError, match="each of the 3 channels"):
        Runner(shipped, CueSettings(0.5), channels, 100).push(np.ones((25, 3)))


def test_damaged_weights_are_refused(shipped, tmp_path):
    shipped.save(tmp_path)
    recording = simulated_example(1, 10).recording
    assert np.array_equal(causal.load(tmp_path).score(recording), shipped.score(recording))
    content = (tmp_path / causal.WEIGHTS).read_bytes()
    (tmp_path / causal.WEIGHTS).write_bytes(content[:-4] + bytes(4))
    with pytest.raises(FogReviewError, match="damaged"):
        causal.load(tmp_path)


def drawn_weights(seed, members):
    rng = np.random.default_rng(seed)
    return {name: rng.normal(0, 0.08, shape).astype(np.float32) for name, shape in network.shapes(members).items()}


def logits_of(weights, site, *index):
    recording = accelerometer(simulated_example(1, 10).recording.samples[:3], 100, site)
    return special.logit(causal.CausalModel(weights, index=IndexSay(*index)).score(recording).astype(float))


def test_joined_networks_give_the_mean_of_their_members():
    one, two = drawn_weights(1, 1), drawn_weights(2, 2)
    expected = (logits_of(one, "back") + 2 * logits_of(two, "back")) / 3
    np.testing.assert_allclose(logits_of(network.joined([one, two]), "back"), expected, atol=1e-5)


def test_a_card_says_how_much_the_freeze_index_counts_and_one_of_0_2_0_keeps_its_half(tmp_path):
    weights, recording = drawn_weights(1, 3), accelerometer(simulated_example(1, 10).recording.samples[:3], 100)
    learnt, index = logits_of(weights, "ankle", {}), logits_of(weights, "ankle", {"ankle": 1})
    causal.CausalModel(weights, index=IndexSay({"ankle": 0.75}, -1)).save(tmp_path)
    expected = special.expit(0.25 * learnt + 0.75 * (index - 1))
    np.testing.assert_allclose(causal.load(tmp_path).score(recording), expected, atol=1e-4)
    card = json.loads((tmp_path / "model.json").read_text())
    del card["details"]["inputs"]["freeze_index"]
    (tmp_path / "model.json").write_text(json.dumps(card))
    np.testing.assert_allclose(causal.load(tmp_path).score(recording), special.expit((learnt + index) / 2), atol=1e-4)


def test_cueing_needs_no_torch():
    code = (
        "import sys; from fogreview.workflows.cueing import cue_replay; from tests.samples import walk;"
        "cue_replay.choose(None, None)[1].score(walk(10)); sys.exit('torch' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def drawn(steps):
    """ "#" is a high score and "." a low one, both while moving; "s" is a high one while still; "?" is missing."""
    values = [{"#": (0.9, 0.5), ".": (0.1, 0.5), "s": (0.9, 0.01), "?": (np.nan, np.nan)}[each] for each in steps]
    return Trace(*np.array(values, np.float32).reshape(-1, 2).T)


@pytest.mark.parametrize(
    ("steps", "settings", "expected"),
    [
        (".#..#.#..##...", {"m": 2, "n": 3}, "......#...##.."),
        (".#.....######..", {"min_cue_s": 1}, ".####..######.."),
        (".#..#....", {"min_cue_s": 1}, ".####...."),
        (".#...#....", {"min_cue_s": 1}, ".#####...."),
        ("sss#ssssss#", {"still_s": 1}, "...####...#"),
        ("sss", {"still_g": 0}, "###"),
        ("#??#??????#", {}, "########..#"),
        ("??.??#", {}, ".....#"),
    ],
)
def test_votes_minimum_length_stop_gate_and_dropouts(steps, settings, expected):
    on = Trigger(CueSettings(0.5, **{"m": 1, "n": 1, "min_cue_s": 0.25, **settings})).push(drawn(steps))
    assert "".join(".#"[each] for each in on.tolist()) == expected


@given(st.lists(st.text("#.s?", max_size=9), max_size=12), st.integers(1, 3), st.integers(0, 2), st.integers(1, 9))
def test_the_trigger_does_not_notice_chunks(chunks, m, spare, shortest):
    settings = CueSettings(0.5, m, m + spare, shortest / 4, still_s=0.75)
    trigger = Trigger(settings)
    in_parts = [flag for chunk in chunks for flag in trigger.push(drawn(chunk))]
    assert in_parts == Trigger(settings).push(drawn("".join(chunks))).tolist()


def test_a_cue_starts_only_when_its_step_is_over():
    assert cues_for(drawn("....#......."), CueSettings(0.5, 1, 1, 1), 3_000_000) == Intervals.from_seconds(
        [(1.25, 2.25)]
    )


@pytest.mark.parametrize(
    ("changes", "words"),
    [({"threshold": 1}, "between 0 and 1"), ({"m": 4}, "4 of the last 3"), ({"min_cue_s": 0}, "shortest cue")],
)
def test_impossible_settings_are_refused(changes, words):
    with pytest.raises(FogReviewError, match=words):
        replace(CueSettings(0.5), **changes)
