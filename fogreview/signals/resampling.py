"""Brings channels to another rate, in pieces, so that a day's recording needs little memory."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

_PIECE_S = 1_200
_FILTER_S = 0.75
_PASSED_SHARE = 0.44


def _filled(values: NDArray[np.float32]) -> NDArray[np.float32]:
    absent = np.isnan(values)
    if not absent.any():
        return values
    known = np.flatnonzero(~absent)
    if not known.size:
        return np.zeros_like(values)
    return np.interp(np.arange(len(values)), known, values[known]).astype(np.float32)


def resampled(values: NDArray[np.float32], rate_hz: float, to_hz: float, length: int) -> NDArray[np.float32]:
    """`length` samples at exactly `to_hz`, low-passed first. Gaps are bridged by a line: the caller masks them."""
    cutoff_hz = _PASSED_SHARE * to_hz
    half = round(_FILTER_S * rate_hz / 2)
    taps = signal.firwin(2 * half + 1, cutoff_hz, fs=rate_hz) if cutoff_hz < rate_hz / 2 and rate_hz != to_hz else None
    out = np.empty(length, np.float32)
    piece = round(_PIECE_S * to_hz)
    for at in range(0, length, piece):
        positions = np.minimum(np.arange(at, min(at + piece, length)) * (rate_hz / to_hz), len(values) - 1)
        first = max(0, int(positions[0]) - 2 * half)
        part = _filled(np.asarray(values[first : int(positions[-1]) + 2 * half + 2]))
        if taps is not None:
            part = signal.oaconvolve(np.pad(part, half, mode="edge"), taps.astype(np.float32), mode="valid")
        out[at : at + piece] = ndimage.map_coordinates(part, [positions - first], order=3, mode="nearest")
    return out
