"""Each method at a size that trains in a moment, and a small simulated study."""

from fogreview.detection.setups import Setup
from fogreview.signals.simulation import simulate_walk
from tests.samples import add_trial

_QUICK = {"training.most_updates": 40, "training.learning_rate": 0.01, "training.batch": 32}
OPTIONS = {
    "bagged-ensemble": {"rounds": 1, "rate_hz": 32, "history": 2, "most_windows": 600},
    "dgad": {**_QUICK, "filters": [8, 8, 16], "tuning.most_updates": 30, "tuning.learning_rate": 0.001},
    "elman": {**_QUICK, "training.most_updates": 120, "window_s": 1},
    "time-frequency": {
        **_QUICK,
        "recurrent.most_updates": 20,
        "filters": [4, 4, 4, 4],
        "units": 4,
        "window_s": 1,
        "most_windows": 400,
        "ensemble": "average",
    },
    "feature-classifiers": {"classifier": "linear-svm", "rate_hz": 32, "per_class": 80, "most_windows": 500},
    "ngram-cnn-bilstm": {**_QUICK, "filters": 8, "units": 4, "window_s": 1},
    "lstm-fcn": {**_QUICK, "filters": [8, 8, 8]},
}


def small(method, variant="default", **options):
    return Setup(method, variant, {**OPTIONS.get(method, {}), **options})


def add_on_and_off(workspace, count):
    """OFF, a patient freezes more and moves less."""
    for patient in range(count):
        for state, proneness, vigour in (("ON", 0.1, 1), ("OFF", 1, 0.75)):
            recording = simulate_walk(2 * patient + (state == "ON"), 30, proneness)[0]
            recording.samples[3:6] *= vigour
            add_trial(workspace, recording, patient=f"P{patient}", medication=state)
