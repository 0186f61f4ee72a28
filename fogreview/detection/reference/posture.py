"""A trunk sensor's movement along the body's own axes, and how the wearer leans.

Sensors are nearly always strapped on square, so the body's axes are the sensor's, in some order.
"""

from collections.abc import Sequence

import numpy as np

from fogreview.detection.reference.features import HOP, LEVEL_STEPS, Floats, Spectrum, averaged, per_step

# Where the spectral features' bands are joined into seven. The first four of those hold the stepping.
_JOINED, _STEPPING = (0, 1, 2, 4, 5, 7, 9), 4
_STEP_HZ = (1.3, 2.4)
_POWER_STEPS, _LEAN_STEPS = (3, 9), (3, 7, 17)
# The last feature is 1. Without the body's axes all are 0.
COUNT = len(_POWER_STEPS) * 3 * (len(_JOINED) + 1) + len(_LEAN_STEPS) * 4 + 1
_LEAST_GRAVITY_G = 0.4
_MOST_ASKEW_DEG = 40
_LEAN_RAD = 1 / 15


def _unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=0) + 1e-12), np.float32)


def _usual(values: Floats, activity: Floats) -> Floats:
    """The mean over the minutes around, in which rests hardly count."""
    around = np.maximum(averaged(activity, LEVEL_STEPS, "reflect"), 1e-7)
    return np.asarray(averaged(values * activity, LEVEL_STEPS, "reflect") / around, np.float32)


def _surge(spectrum: Spectrum, gravity: Floats) -> Floats:
    """Points forward. The trunk rises and surges with every step, and sways sideways only with every other one."""
    (stepping,), vertical = spectrum.bands(_STEP_HZ), np.repeat(gravity, HOP, axis=1)
    rising = (stepping * vertical).sum(axis=0)
    together = (stepping - rising * vertical) @ rising.conj()
    return np.asarray(together.real - together.imag)


def body_axes(usual_g: Floats, surge: Floats, names: Sequence[str]) -> list[int] | None:
    """The rows that point up, forward and sideways. None without gravity, or if the sensor is worn askew.

    The rows' names are believed if the one that is called vertical does carry gravity.
    """
    up, size_g = int(np.argmax(np.abs(usual_g))), np.linalg.norm(usual_g)
    if size_g < _LEAST_GRAVITY_G or abs(usual_g[up]) < size_g * np.cos(np.radians(_MOST_ASKEW_DEG)):
        return None
    if sorted(names) == ["forward", "lateral", "vertical"] and names[up] == "vertical":
        return [up, names.index("forward"), names.index("lateral")]
    return [up, *sorted({0, 1, 2} - {up}, key=lambda row: -abs(surge[row]))]


def posture_features(acceleration_g: Floats, spectrum: Spectrum, powers: Floats, names: Sequence[str]) -> Floats:
    """From the powers of the spectral features, as (band, axis, step), to (step, COUNT)."""
    by_step = per_step(acceleration_g)
    activity: Floats = np.maximum(averaged(powers.sum(axis=(0, 1)), 9), 0) + np.float32(1e-6)
    surge = _surge(spectrum, _unit(averaged(by_step, 7)))
    if (axes := body_axes(by_step @ activity / activity.sum(), surge, names)) is None:
        return np.zeros((len(activity), COUNT), np.float32)
    joined = 2 * np.add.reduceat(powers[:, axes], _JOINED)
    usual_stepping = np.maximum(_usual(joined[:_STEPPING].sum(axis=0), activity), 0) + 1e-4
    rows = []
    for steps in _POWER_STEPS:
        bands = np.maximum(averaged(joined, steps), 0) + 1e-5
        rows += [*(np.log(bands / bands.sum(axis=1, keepdims=True)) + 1.4)]
        rows += [0.7 * np.log(bands[:_STEPPING].sum(axis=0) / usual_stepping) + 0.5]
    for steps in _LEAN_STEPS:
        tilt = _unit(averaged(by_step, steps))[axes[1:]] / np.float32(_LEAN_RAD)
        lean = tilt - _usual(tilt, activity)
        change = steps * np.abs(np.diff(averaged(lean, 2), axis=1, append=lean[:, -1:]))
        rows += [np.arcsinh([np.sign(surge[axes[1]]) * lean[0], np.abs(lean[1])]), np.arcsinh(change)]
    return np.concatenate([*rows, np.ones((1, len(activity)))], dtype=np.float32).T
