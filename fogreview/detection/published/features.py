"""Features of gait. Each takes any number of windows, with time along the last axis."""

import numpy as np
import pywt

from fogreview.detection.freeze_index import band_powers
from fogreview.detection.published.windows import Floats

TINY = 1e-12
_SAMPLES_IN_CACHE = 40_000


def freeze_index(windows: Floats, rate_hz: float) -> Floats:
    walking, freezing = band_powers(windows, rate_hz)
    return np.asarray(freezing / (walking + TINY), np.float32)


def wavelet_mean(windows: Floats) -> Floats:
    """The mean size of the third level's db4 details, which at 64 Hz hold 4 to 8 Hz."""
    approximation = pywt.dwt(pywt.dwt(windows, "db4")[0], "db4")[0]
    return np.asarray(np.abs(pywt.dwt(approximation, "db4")[1]).mean(axis=-1), np.float32)


def _matches(series: Floats, order: int, tolerance: float) -> tuple[Floats, Floats]:
    """Pairs of templates that match for `order` samples, and for one more. Time runs down `series`."""
    templates = len(series) - order
    within = np.ascontiguousarray(np.broadcast_to(tolerance * series.std(axis=0), series.shape), np.float32)
    short, long = np.zeros((2, templates, series.shape[1]), np.min_scalar_type(templates))
    room = np.empty_like(series)
    for lag in range(1, templates):
        pairs, distance = templates - lag, room[lag:]
        np.abs(np.subtract(series[lag:], series[:-lag], out=distance), out=distance)
        close = (distance < within[lag:]).view(np.uint8)
        match = close[:pairs]
        for offset in range(1, order):
            match = match & close[offset : offset + pairs]
        short[:pairs] += match
        long[:pairs] += match & close[order:]
    return short.sum(axis=0, dtype=np.float32), long.sum(axis=0, dtype=np.float32)


def sample_entropy(windows: Floats, order: int = 2, tolerance: float = 0.2) -> Floats:
    """Richman and Moorman's, with `tolerance` in standard deviations.

    Where it is undefined it stays finite: a flat window has 0, and no longer match counts as one.
    """
    flat = windows.reshape(-1, windows.shape[-1])
    entropy, at_once = np.empty(len(flat), np.float32), max(1, _SAMPLES_IN_CACHE // flat.shape[1])
    for at in range(0, len(flat), at_once):
        short, long = _matches(np.ascontiguousarray(flat[at : at + at_once].T, np.float32), order, tolerance)
        entropy[at : at + at_once] = np.log(np.maximum(short, 1) / np.maximum(long, 1))
    return np.where(np.ptp(flat, axis=1) > 0, entropy, np.float32(0)).reshape(windows.shape[:-1])
