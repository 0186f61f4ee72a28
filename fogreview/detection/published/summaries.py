"""Two published sets of statistics of a window. Time runs along the last axis, and the statistics replace it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, signal, special, stats

from fogreview.detection.freeze_index import band_powers
from fogreview.detection.published.features import TINY
from fogreview.detection.published.windows import Floats

Doubles = NDArray[np.float64]
AR_ORDER = 10
ENTROPY_BINS = (2, 3, 5, 10, 100)


def _entropy(weights: NDArray[np.number]) -> Doubles:
    return np.asarray(special.entr(weights / (weights.sum(axis=-1, keepdims=True) + TINY)).sum(axis=-1))


def _mode(ordered: Doubles) -> Doubles:
    """The commonest value to a thousandth, the lowest among equals."""
    rounded, places = ordered.round(3), np.arange(ordered.shape[-1])
    run_starts = np.maximum.accumulate(np.where(np.diff(rounded, prepend=-np.inf) > 0, places, 0), axis=-1)
    return np.take_along_axis(rounded, (places - run_starts).argmax(axis=-1)[..., None], -1)[..., 0]


def time_and_frequency(windows: Floats, rate_hz: float) -> dict[str, Doubles]:
    """The 27 entries of Ashfaque Mostafa et al. 2021, of which the first holds two values."""
    values, width = windows.astype(np.float64), windows.shape[-1]
    ordered, mean, spread = np.sort(values), values.mean(axis=-1), values.std(axis=-1)
    centred = values - mean[..., None]
    standard = centred / (spread[..., None] + TINY)
    squared = standard * standard
    low, median, high = np.quantile(ordered, [0.25, 0.5, 0.75], axis=-1)
    spectrum = np.abs(fft.rfft(centred))
    walking, freezing = (power.astype(np.float64) for power in band_powers(windows, rate_hz))
    return {
        "minimum": ordered[..., 0],
        "maximum": ordered[..., -1],
        "range": ordered[..., -1] - ordered[..., 0],
        "mean": mean,
        "median": median,
        "mode": _mode(ordered),
        "trimmed mean": stats.trim_mean(ordered, 0.1, axis=-1),
        "standard deviation": spread,
        "variance": spread**2,
        "root mean square": np.hypot(mean, spread),
        "mean absolute value": np.abs(values).mean(axis=-1),
        "median absolute deviation": np.median(np.abs(values - median[..., None]), axis=-1),
        "lower quartile": low,
        "upper quartile": high,
        "interquartile range": high - low,
        "magnitude area": np.abs(standard).mean(axis=-1),
        "skewness": (squared * standard).mean(axis=-1),
        "kurtosis": (squared * squared).mean(axis=-1) - 3,
        "mean crossing rate": np.diff(centred > 0).sum(axis=-1) / width,
        "vector magnitude": np.linalg.norm(values, axis=-1) / width,
        "spectral peak": spectrum.max(axis=-1) / width,
        "spectral entropy": _entropy(spectrum**2),
        "energy": np.square(values).sum(axis=-1),
        "peak frequency": spectrum.argmax(axis=-1) * rate_hz / width,
        "freeze power": freezing,
        "locomotor power": walking,
        "freeze index": freezing / (walking + TINY),
        "band power": walking + freezing,
    }


def _autoregression(values: Doubles) -> Doubles:
    """The constant, then the weights of the latest sample to the earliest, by least squares."""
    mean = values.mean(axis=-1, keepdims=True)
    lagged = sliding_window_view(values - mean, values.shape[-1] - AR_ORDER, axis=-1)[..., ::-1, :]
    rows = np.concatenate([lagged[..., :1, :], np.ones_like(lagged[..., :1, :]), lagged[..., 1:, :]], axis=-2)
    products = rows @ rows.swapaxes(-1, -2)
    # The ridge matters only to a window that is flat or a pure tone.
    ridge = (1e-10 * products[..., :1, :1] + TINY) * np.eye(AR_ORDER + 1)
    weights = np.linalg.solve(products[..., 1:, 1:] + ridge, products[..., 1:, :1])[..., 0]
    weights[..., 0] += mean[..., 0] * (1 - weights[..., 1:].sum(axis=-1))
    return np.asarray(weights)


def _spectral_moments(values: Doubles) -> dict[str, Doubles]:
    spectrum = np.abs(fft.rfft(values))
    shares = spectrum / (spectrum.sum(axis=-1, keepdims=True) + TINY)
    centroid = shares @ np.arange(shares.shape[-1])
    distance = np.arange(shares.shape[-1]) - centroid[..., None]
    weighted = shares * distance * distance
    variance = weighted.sum(axis=-1)
    wide = np.where(variance < 0.5, np.inf, variance)
    return {
        "spectral centroid": centroid,
        "spectral variance": variance,
        "spectral skew": (weighted * distance).sum(axis=-1) / wide**1.5,
        "spectral kurtosis": (weighted * distance * distance).sum(axis=-1) / wide**2,
    }


def _fourier_entropies(values: Doubles) -> dict[str, Doubles]:
    width = min(values.shape[-1], 256)
    segments = sliding_window_view(values, width, axis=-1)[..., :: width - width // 2, :]
    tapered = (segments - segments.mean(axis=-1, keepdims=True)) * signal.get_window("hann", width)
    density = np.square(np.abs(fft.rfft(tapered))).mean(axis=-2)
    density[..., 1 : (width + 1) // 2] *= 2
    flat = density.reshape(-1, density.shape[-1])
    levels = (flat - flat.min(axis=1, keepdims=True)) / (np.ptp(flat, axis=1, keepdims=True) + TINY)
    found = {}
    for bins in ENTROPY_BINS:
        cells = np.minimum((levels * bins).astype(np.int64), bins - 1) + bins * np.arange(len(flat))[:, None]
        counts = np.bincount(cells.ravel(), minlength=bins * len(flat)).reshape(*density.shape[:-1], bins)
        found[f"fourier entropy {bins}"] = _entropy(counts)
    return found


def six_families(windows: Floats) -> dict[str, Doubles]:
    """The six tsfresh features that Mohamad Beigi chose, at tsfresh's default parameters: 23 values."""
    values = windows.astype(np.float64)
    return {
        "length": np.full(values.shape[:-1], float(values.shape[-1])),
        "energy": np.square(values).sum(axis=-1),
        "absolute maximum": np.abs(values).max(axis=-1),
        **{f"autoregression {lag}": each for lag, each in enumerate(np.moveaxis(_autoregression(values), -1, 0))},
        **_spectral_moments(values),
        **_fourier_entropies(values),
    }
