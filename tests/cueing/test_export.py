import json
import sys
from itertools import pairwise
from math import ceil

import numpy as np
import pytest

from fogreview.detection.causal.trigger import CueSettings, Trigger
from fogreview.errors import FogReviewError
from fogreview.signals.recording import Recording
from fogreview.workflows.cueing import cue_replay, cue_settings, onnx_export
from fogreview.workflows.cueing.device_sensors import Sensor
from tests.cueing.test_streaming import holed_walk
from tests.samples import add_trial, read

onnx = pytest.importorskip("onnx")
onnxruntime = pytest.importorskip("onnxruntime")


def on_a_phone(content, recording):
    """Knows only what docs/cueing.md says and what is in the file."""
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(content, options)
    about = json.loads(session.get_modelmeta().custom_metadata_map["fogreview"])
    first_rows = {f"{c.site} {c.kind}": row for row, c in reversed(list(enumerate(recording.channels)))}
    rows = [first_rows[c["name"][:-2]] + "xyz".index(c["name"][-1]) for c in about["columns"]]
    state, results = np.zeros(about["state_size"], np.float32), []
    ends = [
        ceil(step * about["step_s"] * about["rate_hz"] - 1e-6) for step in range(recording.duration_us // 250_000 + 1)
    ]
    for first, last in pairwise(ends):
        inputs = {"samples": recording.samples[rows, first:last].T.copy(), "state": state}
        probability, cue, state = session.run(["probability", "cue", "next_state"], inputs)
        results.append((probability[0], cue[0]))
    return about, *np.array(results).T


def assert_same(content, model, settings, recording):
    about, probabilities, cues = on_a_phone(content, recording)
    trace = model.trace(recording)
    np.testing.assert_allclose(probabilities, trace.scores[: len(cues)], atol=1e-4, rtol=0)
    assert np.array_equal(cues, Trigger(settings).push(trace)[: len(cues)]) and 0 < cues.mean() < 1
    return about


@pytest.mark.parametrize(
    ("rate_hz", "settings"),
    [(30, CueSettings(0.3)), (102.4, CueSettings(0.05, 1, 1, 0.25, 0.3, 0.5)), (400, CueSettings(0.2, 3, 5, 3))],
)
def test_onnxruntime_gives_the_same_scores_and_cues_also_through_dropouts(shipped, rate_hz, settings):
    now = cue_settings.Cueing(cue_replay.choose(None, None)[0].model, cue_settings.Tuned(settings))
    sensors, recording = [Sensor("back"), Sensor("ankle", "gyro"), Sensor("ankle")], holed_walk(rate_hz)
    recording.samples[3:6, round(30 * rate_hz) :] = 0
    assert_same(onnx_export.as_onnx(now, shipped, sensors, rate_hz, 100), shipped, settings, recording)


def test_the_command_exports_a_patients_own_sensors_settings_and_cadence(workspace, shipped, cli, data, tmp_path):
    whole = read(data / "daphnet/S02R01.txt").recording
    recording, settings = Recording(whole.channels, whole.samples[:, 53_760:61_440], 64), CueSettings(0.4, 2, 2, 3)
    add_trial(workspace, recording, patient="Secret7")
    cue_settings.set_settings(workspace, 1, settings)
    cue_settings.set_cadence(workspace, 1, 96)
    cli("export-onnx", "--patient", "Secret7", "--out", tmp_path / "cues.onnx")
    content = (tmp_path / "cues.onnx").read_bytes()
    about = assert_same(content, shipped, settings, recording)
    assert (len(about["columns"]), about["cadence_steps_per_min"], about["settings"]["min_cue_s"]) == (9, 96, 3)
    assert b"Secret7" not in content
    names = [node.name for node in onnx.load_from_string(content).graph.node]
    assert len(set(names)) == len(names)  # older runtimes refuse the model otherwise


def test_what_stops_an_export_is_named(monkeypatch):
    chosen = cue_replay.choose(None, None)
    with pytest.raises(FogReviewError, match="does not read this sensor: lower back rotation"):
        onnx_export.as_onnx(*chosen, [Sensor("back"), Sensor("back", "gyro")], 50, 100)
    monkeypatch.setitem(sys.modules, "onnx", None)
    with pytest.raises(FogReviewError, match=r"pip install onnx"):
        onnx_export.as_onnx(*chosen, [Sensor("back")], 50, 100)
