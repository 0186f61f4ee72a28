"""What sets each published method apart."""

import importlib
import json
from dataclasses import replace
from hashlib import sha256

import numpy as np
import pytest
import skops.io
import torch

from fogreview.detection.methods import CLASSIFIERS, METHODS
from fogreview.detection.protocol import Example, MissingInputError, step_centres_us
from fogreview.detection.published import bagged_ensemble, dgad, time_frequency
from fogreview.detection.published.windows import Material, magnitude
from fogreview.detection.setups import Setup
from fogreview.errors import FogReviewError
from fogreview.evaluation.importance import permutation_importance
from fogreview.signals.channel import Channel
from fogreview.signals.intervals import Intervals
from fogreview.signals.recording import Recording
from tests.models.small import small
from tests.samples import accelerometer, simulated_example

PUBLISHED = [name for name, method in METHODS.items() if method.variants]


def frozen_steps(example):
    return example.episodes.contains(step_centres_us(example.recording.duration_us))


def bursts(seed, lead_s=0.0):
    """Noise on three channels. The second, muscle activity, swells from `lead_s` before each episode to as long
    before its end."""
    episodes = Intervals.from_seconds((at, at + 4) for at in range(8, 150, 12))
    samples = np.random.default_rng(seed).normal(0, 0.1, (3, 160 * 200))
    samples[1, episodes.contains(np.arange(160 * 200) * 5_000 + round(lead_s * 1e6))] *= 6
    channels = (Channel("a", "acc", "x", "g", "ankle"), Channel("m", "emg", site="thigh"), Channel("s", "skin"))
    return Example(Recording(channels, samples.astype(np.float32), 200), episodes, Intervals([(0, 160_000_000)]), "P1")


@pytest.mark.parametrize("name", PUBLISHED)
def test_the_listed_variants_are_the_modules_presets_and_every_tuned_value_is_allowed(name):
    module = importlib.import_module(METHODS[name].module)
    assert set(module.PRESETS) == set(METHODS[name].variants) >= {"default", "paper"}
    for parameter, values in module.SEARCH.items():
        assert len({Setup(name, options={parameter: value}).config() for value in values}) == len(values)


@pytest.mark.parametrize("name", ["dgad", "elman", "lstm-fcn", "ngram-cnn-bilstm", "time-frequency"])
def test_the_published_size_runs(name):
    start = Setup(name, "paper").start().with_inputs_of([simulated_example(1, 20)])
    windows = np.random.default_rng(0).normal(size=(2, len(start.inputs), start.width)).astype(np.float32)
    scores = start.outputs(start.build().eval(), windows)[:, 0]
    assert ((scores > 0) & (scores < 1)).all()


def test_the_published_lstm_fcn_has_the_papers_layers():
    network = Setup("lstm-fcn", "paper").start().with_inputs_of([bursts(0)]).build()
    assert [each.out_channels for each in network.modules() if isinstance(each, torch.nn.Conv1d)] == [128, 256, 128]
    # After the dimension shuffle, the LSTM takes the window's 11 samples as its features.
    assert [each.input_size for each in network.modules() if isinstance(each, torch.nn.LSTM)] == [11]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"beta": 2}, "beta = 2"), ({"betta": 1}, "no parameter “betta”. It has rate_hz"), ({"learner": "x"}, "bagging")],
)
def test_a_bad_parameter_is_named(options, message):
    with pytest.raises(FogReviewError, match=message):
        Setup("bagged-ensemble", options=options).start()


@pytest.mark.parametrize(("beta", "frozen"), [(0, 40), (0.5, 220), (1, 400)])
def test_adasyn_fills_the_share_beta_of_the_gap(beta, frozen):
    labels = np.repeat([0, 1], [400, 40])
    table = np.random.default_rng(0).normal(labels[:, None], 1, (440, 3))
    assert np.bincount(bagged_ensemble.oversampled(table, labels, beta, 0)[1]) == pytest.approx([400, frozen], abs=12)


@pytest.mark.parametrize("learner", ["svm", "knn", "mlp", "adaboost"])
def test_a_dearer_miss_calls_more_freezing(learner):
    example, other = simulated_example(1, 90), simulated_example(2, 90).recording
    cheap, dear = (small("bagged-ensemble", learner, cost=cost).start().fit([example]).score(other) for cost in (1, 10))
    assert np.mean(dear >= 0.5) > np.mean(cheap >= 0.5)


def test_every_classic_classifier_learns_and_is_stored_with_trusted_types_only():
    first, second = simulated_example(1, 120), simulated_example(2, 60)
    start = small("feature-classifiers", threshold=0.5, energy_only=True).start().with_inputs_of([first])
    train, test = start.material([first]), start.material([second])
    for name in CLASSIFIERS:
        model = replace(start, config=start.config.model_copy(update={"classifier": name})).fit_windows(train)
        if hasattr(model.model.members[0], "estimators_"):
            del model.model.members[0].estimators_[3:]
        scores = replace(model, model=model.decode(model.encode(model.model))).predict(test.windows)[:, 0]
        assert scores[test.labels == 1].mean() > scores[test.labels == 0].mean(), name


def test_boosting_weighs_its_members():
    model = small("bagged-ensemble", "boosting").start().fit([simulated_example(1, 90)])
    assert len(set(model.model.votes)) > 1


def test_a_stored_model_with_a_foreign_type_is_refused(tmp_path):
    model = small("feature-classifiers").start().fit([simulated_example(1)])
    model.save(tmp_path)
    data = skops.io.dumps({"scaler": Channel("foreign"), "members": [], "votes": []})
    (tmp_path / model.weights_file).write_bytes(data)
    card = json.loads((tmp_path / "model.json").read_text())
    card["details"]["weights_sha256"] = sha256(data).hexdigest()
    (tmp_path / "model.json").write_text(json.dumps(card))
    with pytest.raises(FogReviewError, match="damaged"):
        METHODS["feature-classifiers"].load(tmp_path)


def test_dgad_is_tuned_on_normal_gait_only_and_in_its_last_layers():
    setup = small("dgad", specificity=0.99, radius=0.05)
    base = setup.start().fit([simulated_example(seed, 90, patient=f"P{seed}") for seed in (1, 2)])
    new = simulated_example(3, 120, patient="P3")
    new.recording.samples[:] *= 0.4
    tuned = base.fit([new])
    normal = ~new.episodes.widened(2_500_000).contains(step_centres_us(new.recording.duration_us))
    alarms = [np.mean(model.score(new.recording)[normal] >= 0.5) for model in (base, tuned)]
    assert alarms[1] < alarms[0] - 0.2
    moved = {key[0] for key, value in tuned.model.state_dict().items() if not value.equal(base.model.state_dict()[key])}
    assert moved == {"2", "3"}
    content = replace(base, config=base.config.model_copy(update={"radius": 5})).fit([new])
    assert content.model[2][-1].weight.equal(base.model[2][-1].weight)

    # The freezing is hidden by leaving it unreviewed, and the result is the very same.
    hidden = replace(new, episodes=Intervals(), counted=new.counted - new.episodes.widened(1_000_000))
    assert np.array_equal(base.fit([hidden]).score(new.recording), tuned.score(new.recording))

    unfiltered = replace(tuned, config=tuned.config.model_copy(update={"at_least": 1, "of_last": 1}))
    scores, tracks = unfiltered.tracks(new.recording)
    x, y, centre_x, centre_y = tracks.values()
    assert np.array_equal(scores >= 0.5, np.hypot(x - centre_x, y - centre_y) >= 0.05)
    assert tuned.steadied(np.array([1, 0, 0, 1, 0, 1, 1, 0, 0])).tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 0]


def test_mirroring_swaps_the_legs_and_turns_what_points_sideways():
    kinds = (("acc", "lateral"), ("acc", "forward"), ("gyro", "lateral"), ("gyro", "vertical"))
    inputs = [Channel("", kind, axis, site="ankle", side=side) for side in ("left", "right") for kind, axis in kinds]
    windows = np.arange(1, 9, dtype=np.float32).reshape(1, 8, 1)
    assert dgad.mirrored(windows, inputs).ravel().tolist() == [-5, 6, 7, -8, -1, 2, 3, -4]


def test_pre_fog_is_a_class_and_a_lane_of_its_own_in_all_three_ensembles():
    episodes = Intervals.from_seconds([(5, 7), (8, 9)])
    start = small("time-frequency", patience=3).start()
    assert start.labels(episodes, np.arange(10) * 10**6 + 1).tolist() == [0, 0, 0, 2, 2, 1, 1, 2, 1, 0]

    def tones(seed):
        """Stepping, then faster stepping for two seconds, then trembling."""
        time = np.arange(160 * 32) / 32
        hz = np.select([time % 10 < 4, time % 10 < 6], [1.5, 4], 9)
        vertical = (
            1 + 0.5 * np.sin(2 * np.pi * np.cumsum(hz) / 32) + np.random.default_rng(seed).normal(0, 0.02, len(time))
        )
        frozen = Intervals.from_seconds((at + 6, at + 10) for at in range(0, 160, 10))
        return Example(accelerometer([0 * time, vertical, 0 * time], 32), frozen, Intervals([(0, 160_000_000)]))

    model, calls = start.fit([tones(0)]), []
    for ensemble in ("stacked", "average", "vote"):
        combined = replace(model, config=model.config.model_copy(update={"ensemble": ensemble}))
        scores, lanes = combined.tracks(tones(1).recording)
        at_3_5_and_9_s = np.array([scores, lanes["pre-fog"]]).reshape(2, -1, 40)[..., [13, 22, 37]].mean(axis=1)
        assert (at_3_5_and_9_s > 0.5).tolist() == [[False, False, True], [False, True, False]], ensemble
        calls.append(scores.tobytes())
    assert len(set(calls)) == 3
    assert model.opinions(model.model, magnitude(np.ones((2, 3, 32), np.float32))).shape == (2, 6, 3)


def test_smote_evens_the_three_classes():
    labels = np.repeat([0, 1, 2], [50, 10, 3])
    series = np.random.default_rng(0).normal(size=(63, 8)).astype(np.float32)
    assert np.bincount(time_frequency.balanced(series, labels, 0)[1]).tolist() == [50, 50, 50]


@pytest.mark.parametrize("variant", ["default", "plain-lstm"])
def test_the_horizon_makes_it_answer_ahead_from_muscle_activity_alone(variant):
    setup = small("lstm-fcn", variant, horizon_s=2, window_s=0.5, threshold=0.5)
    model, other = setup.start().fit([bursts(0, lead_s=2)]), bursts(1, lead_s=2)
    called = model.score(other.recording) >= 0.5
    assert np.mean(called[:-8] == frozen_steps(other)[8:]) > 0.9 > np.mean(called == frozen_steps(other))


def test_importance_finds_the_one_channel_that_carries_the_answer():
    model = small("lstm-fcn", horizon_s=0, window_s=1).start().fit([bursts(0)])
    found = permutation_importance(model, [bursts(1)], lambda _: None)
    assert {name for name, fall in found["sensor"].items() if fall > 0.05} == {"Thigh muscle activity"}
    assert max(found["channel"], key=found["channel"].get) == "Thigh muscle activity, m"
    assert [float(name) for name in found["time"]] == pytest.approx(np.arange(-15, 0, 2) / 16, abs=1e-3)
    assert max(found["time"].values()) > 0
    assert permutation_importance(model, [replace(bursts(1), episodes=Intervals())], lambda _: None) == {}


def test_no_window_reaches_outside_reviewed_time_nor_does_its_horizon():
    example = replace(bursts(0), counted=Intervals.from_seconds([(20, 40)]))
    material = small("lstm-fcn", horizon_s=3).start().with_inputs_of([example]).material([example])
    assert ((material.times_us[[0, -1]] + 125_000) / 1e6).tolist() == [22, 37]


def test_held_back_time_keeps_its_distance():
    times_us = np.arange(800) * 250_000
    rest, held_back = Material(np.zeros((800, 1, 1)), np.zeros(800, int), times_us).split(2_000_000)
    assert (len(held_back), np.abs(rest.times_us[:, None] - held_back.times_us).min() > 2_000_000) == (160, True)


def test_channels_are_found_by_meaning():
    def worn(example, side, order):
        channels = tuple(replace(example.recording.channels[row], side=side, name=f"{side}{row}") for row in order)
        return Recording(channels, example.recording.samples[order], 100)

    first, second = simulated_example(1), simulated_example(2)
    both = [
        replace(first, recording=worn(first, "left", [0, 1, 2, 6, 7, 8])),
        replace(second, recording=worn(second, "right", [2, 1, 0])),
    ]
    model = small("feature-classifiers").start().fit(both)
    assert ([channel.site for channel in model.inputs], len(model.trained_on)) == (["ankle"] * 3, 2)
    assert np.array_equal(model.score(worn(first, "right", [8, 1, 2, 0])), model.score(first.recording))
    with pytest.raises(MissingInputError, match="lacks: ankle acceleration, lateral"):
        model.score(worn(first, "left", [0, 1]))


def test_the_change_test_needs_most_sensors_and_ignores_a_stop():
    time = np.arange(40 * 64) / 64
    steady = 0.3 * np.sin(2 * np.pi * 2 * time)
    changing = steady + 0.3 * np.clip((time - 20) / 6, 0, 1) * np.sin(2 * np.pi * 6 * time)

    def marks(*rows):
        channels = tuple(Channel(site, "acc", "forward", "g", site) for site in ("ankle", "thigh", "back"))
        scores = Setup("kruskal-wallis", "freeze-index").start().score(Recording(channels, np.float32(rows), 64))
        return (scores[4 * 22 : 4 * 26] == 1).all()

    assert marks(changing, changing, steady)
    assert not marks(changing, steady, steady)
    assert not marks(*[changing / 50] * 3)
