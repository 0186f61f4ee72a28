"""Power by time and frequency, for the timeline's spectrogram lane."""

import numpy as np
from numpy.typing import NDArray

WINDOW_S = 2.0
STEP_HZ = 0.25
ROWS = 48


def spectrogram_db(
    samples: NDArray[np.float32], rows: list[int], rate_hz: float, centres_s: NDArray[np.float64]
) -> NDArray[np.float32]:
    """Shaped (time, ROWS), from 0.25 to 12 Hz, with the axes' power summed.

    NaN where the window's centre lies in a gap or outside the recording, and above half the sampling rate.
    """
    width = max(4, round(WINDOW_S * rate_hz))
    indices = np.round(centres_s * rate_hz).astype(np.int64)[:, None] + np.arange(width) - width // 2
    outside = (indices < 0) | (indices >= samples.shape[1])
    indices = np.clip(indices, 0, samples.shape[1] - 1)
    taper = np.hanning(width)
    frequencies = STEP_HZ * np.arange(1, ROWS + 1)
    phases = 2 * np.pi * np.outer(np.arange(width) / rate_hz, frequencies)
    basis = (np.hstack([np.cos(phases), np.sin(phases)]) * (taper / taper.sum())[:, None]).astype(np.float32)
    power = np.zeros((len(centres_s), ROWS), np.float32)
    blank = np.ones(len(centres_s), bool)
    for row in rows:
        windows = samples[row][indices]
        absent = outside | np.isnan(windows)
        windows[absent] = 0
        windows -= windows.sum(axis=1, keepdims=True) / np.maximum((~absent).sum(axis=1, keepdims=True), 1)
        windows[absent] = 0
        parts = np.square(windows @ basis)
        power += parts[:, :ROWS] + parts[:, ROWS:]
        blank &= absent[:, width // 2]
    decibels: NDArray[np.float32] = (10 * np.log10(power + 1e-12)).astype(np.float32)
    decibels[blank] = np.nan
    decibels[:, frequencies > rate_hz / 2] = np.nan
    return decibels
