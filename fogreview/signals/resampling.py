"""Brings channels to another rate, in pieces, so that a day's recording needs little memory."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

_PIECE_S = 1_200
_FILTER_S = 0.75
_PASSED_SHARE = 0.44
# Up to this length, a filter is several times quicker by matrix products than by a Fourier transform.
_MOST_TAPS_BY_MATRICES = 200


def _filled(values: NDArray[np.float32]) -> NDArray[np.float32]:
    absent = np.isnan(values)
    if not absent.any():
        return values
    known = np.flatnonzero(~absent)
    if not known.size:
        return np.zeros_like(values)
    return np.interp(np.arange(len(values)), known, values[known]).astype(np.float32)


def _by_matrices(values: NDArray[np.float32], taps: NDArray[np.float32]) -> NDArray[np.float32]:
    """Cut into rows as long as the filter, each row of the result follows from two of the signal."""
    width, half = len(taps), len(taps) // 2
    shifted = np.ascontiguousarray(sliding_window_view(np.pad(taps, (width - 1, width)), width)[:, ::-1])
    rows = np.pad(values, (half, width - half + -len(values) % width), mode="edge").reshape(-1, width)
    return np.asarray(rows[:-1] @ shifted[:width] + rows[1:] @ shifted[width:]).ravel()[: len(values)]


def _low_passed(values: NDArray[np.float32], cutoff: float, half: int) -> NDArray[np.float32]:
    """A Hamming-windowed sinc; `cutoff` is in cycles per sample. Importing `scipy.signal` takes longer than this."""
    sinc = np.sinc(2 * cutoff * np.arange(-half, half + 1)) * np.hamming(2 * half + 1)
    taps = np.asarray(sinc / sinc.sum(), np.float32)
    if len(taps) <= _MOST_TAPS_BY_MATRICES:
        return _by_matrices(values, taps)
    padded = np.pad(values, half, mode="edge")
    size = fft.next_fast_len(len(padded), real=True)
    return np.asarray(fft.irfft(fft.rfft(padded, size) * fft.rfft(taps, size), size)[2 * half : len(padded)])


def resampled(values: NDArray[np.float32], rate_hz: float, to_hz: float, length: int) -> NDArray[np.float32]:
    """`length` samples at exactly `to_hz`, low-passed first. Gaps are bridged by a line: the caller masks them."""
    cutoff_hz = _PASSED_SHARE * to_hz
    half = round(_FILTER_S * rate_hz / 2)
    out = np.empty(length, np.float32)
    piece = round(_PIECE_S * to_hz)
    for at in range(0, length, piece):
        positions = np.minimum(np.arange(at, min(at + piece, length)) * (rate_hz / to_hz), len(values) - 1)
        first = max(0, int(positions[0]) - 2 * half)
        part = _filled(np.asarray(values[first : int(positions[-1]) + 2 * half + 2]))
        if cutoff_hz < rate_hz / 2 and rate_hz != to_hz:
            part = _low_passed(part, cutoff_hz / rate_hz, half)
        if rate_hz % to_hz:
            out[at : at + piece] = ndimage.map_coordinates(part, [positions - first], order=3, mode="nearest")
        else:
            out[at : at + piece] = part[positions.astype(np.int64) - first]
    return out
