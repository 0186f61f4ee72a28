"""Steps per minute, from how a walk repeats itself."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft, signal

from fogreview.signals.intervals import US_PER_S, Intervals
from fogreview.signals.recording import Recording

SLOWEST, FASTEST = 50, 180
_SITES = ("ankle", "foot", "thigh", "back", "hip", "chest", None)
_TRUNK = ("back", "hip", "chest")
_WINDOW_S, _HOP_S = 6, 3
_MOST_WINDOWS, _FEWEST_WINDOWS = 200, 3
_SLOWEST_RATE_HZ = 10
_LAGS_PER_S = 200
_QUIETEST_G = 0.04
_WEAKEST_RHYTHM = 0.45


@dataclass(frozen=True)
class Cadence:
    """The median over `windows` stretches of steady walking, and the range of their middle half."""

    steps_per_min: float
    quartiles: tuple[float, float]
    windows: int


def _self_similarity(window: NDArray[np.float32], rate_hz: float) -> NDArray[np.float64] | None:
    """At every lag in 1/_LAGS_PER_S s, summed over the axes. None where the sensor hardly moves."""
    length = window.shape[1]
    hz = fft.rfftfreq(2 * length, 1 / rate_hz)
    power = np.square(np.abs(fft.rfft(window - window.mean(axis=1, keepdims=True), 2 * length))).sum(axis=0)
    power *= hz**4 / (hz**4 + 0.4**4) / (1 + (hz / 4) ** 4)
    if np.sqrt(power.sum()) / length < _QUIETEST_G:
        return None
    lags = round(length / rate_hz * _LAGS_PER_S)
    products = fft.irfft(power, 2 * lags)[: lags // 2]
    return np.asarray(products / products[0] / (1 - np.arange(lags // 2) / lags))


def _is_one_step(window: NDArray[np.float32], rate_hz: float, lag: int) -> bool:
    """The trunk rises and falls once in a step, so after half of one it does the opposite."""
    gravity = window.mean(axis=1)
    vertical = _self_similarity((gravity @ window)[None], rate_hz) if np.linalg.norm(gravity) > 0.5 else None
    return vertical is not None and bool(vertical[lag // 2] < -0.3)


def _of_window(window: NDArray[np.float32], rate_hz: float, *, on_trunk: bool) -> float | None:
    """A leg repeats itself with each stride of two steps. The trunk does so with each step too, if less exactly."""
    similarity = None if np.isnan(window).any() else _self_similarity(window, rate_hz)
    if similarity is None:
        return None
    peaks = signal.find_peaks(similarity, height=0.15)[0]
    strides = peaks[(peaks >= 120 * _LAGS_PER_S / FASTEST) & (peaks <= 120 * _LAGS_PER_S / SLOWEST)]
    if not strides.size or (best := similarity[strides].max()) < _WEAKEST_RHYTHM:
        return None
    # Two strides repeat as well as one, so the shortest lag that is nearly the best is taken.
    lag = int(strides[similarity[strides] >= 0.8 * best][0])
    return (60 if on_trunk and _is_one_step(window, rate_hz, lag) else 120) * _LAGS_PER_S / lag


def window_cadences(recording: Recording, within: Intervals) -> list[float]:
    """One value for each stretch of steady walking that lies in `within`, by the sensor nearest the ground."""
    sensors = {recording.channels[rows[0]].site: rows for rows in recording.sensors_of_kind("acc")}
    sites = [site for site in _SITES if site in sensors]
    if not sites or recording.rate_hz < _SLOWEST_RATE_HZ:
        return []
    rows, length = sensors[sites[0]], int(_WINDOW_S * recording.rate_hz)
    starts_us = [at for start, end in within for at in range(start, end - _WINDOW_S * US_PER_S + 1, _HOP_S * US_PER_S)]
    found = []
    for start_us in starts_us[:: len(starts_us) // _MOST_WINDOWS + 1]:
        first = int(start_us * recording.rate_hz / US_PER_S)
        window = recording.samples[rows, first : first + length]
        found.append(_of_window(window, recording.rate_hz, on_trunk=sites[0] in _TRUNK))
    return [each for each in found if each is not None]


def cadence_of(cadences: Sequence[float]) -> Cadence | None:
    """None if there is too little steady walking to tell."""
    if len(cadences) < _FEWEST_WINDOWS:
        return None
    low, middle, high = np.quantile(cadences, [0.25, 0.5, 0.75]).tolist()
    return Cadence(middle, (low, high), len(cadences))
