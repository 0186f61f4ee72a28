"""One row of numbers for a whole trial, from the magnitude of each motion sensor. Labels play no part."""

from collections import defaultdict

import numpy as np
from scipy import ndimage

from fogreview.detection.inputs import on_steps
from fogreview.detection.published import features, summaries
from fogreview.detection.published.channels import MOTION, SLOWEST_HZ
from fogreview.detection.published.windows import Floats, magnitude, windows_at
from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording

RATE_HZ = 64
WIDTH = round(4.15 * RATE_HZ)
_MOST_WINDOWS = 600


def _described(windows: Floats) -> dict[str, float]:
    """Medians over the windows, but for the two that say how the windows differ."""
    centred = windows - windows.mean(axis=1, keepdims=True)
    six, strength = summaries.six_families(centred), centred.std(axis=1)
    index = np.log10(features.freeze_index(centred, RATE_HZ) + 1e-3)
    each = {
        "strength of movement": strength,
        "peaks of movement": six["absolute maximum"],
        "mean frequency (Hz)": six["spectral centroid"] * RATE_HZ / WIDTH,
        "spread of frequencies (Hz)": np.sqrt(six["spectral variance"]) * RATE_HZ / WIDTH,
        "skew of frequencies": six["spectral skew"],
        "tail of frequencies": six["spectral kurtosis"],
        "evenness of frequencies": six["fourier entropy 10"],
        "smoothness": six["autoregression 1"],
        "rebound": six["autoregression 2"],
        "irregularity": features.sample_entropy(centred),
        "usual freeze index (log)": index,
    }
    return {
        **{name: float(np.median(values)) for name, values in each.items()},
        "changes in strength": float(np.ptp(np.quantile(strength, [0.25, 0.75]))),
        "highest freeze index (log)": float(np.quantile(index, 0.9)),
    }


def trial_features(recording: Recording) -> dict[str, float]:
    """By sensor and feature, left and right averaged. Empty without 5 s of unbroken signal from a motion sensor."""
    found = defaultdict(list)
    for rows in (rows for kind in MOTION for rows in recording.sensors_of_kind(kind)):
        sensor, worn = on_steps(recording, rows, RATE_HZ), recording.channels[rows[0]]
        reach = WIDTH // sensor.hop // 2 + 1
        steps = np.flatnonzero(ndimage.minimum_filter1d(sensor.present, 2 * reach + 1, mode="constant"))
        if not len(steps) or recording.rate_hz < SLOWEST_HZ:
            continue
        windows = windows_at(sensor, steps[:: max(reach, len(steps) // _MOST_WINDOWS)], WIDTH, WIDTH // 2)
        for name, value in _described(magnitude(windows)).items():
            found[f"{Channel('', worn.kind, site=worn.site).sensor_name}: {name}"].append(value)
    return {name: float(np.mean(values)) for name, values in found.items()}
