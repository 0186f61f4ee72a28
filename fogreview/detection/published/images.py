"""Pictures of a window. Each turns (window, sample) into (window, row, time)."""

import numpy as np
import pywt
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft, signal

from fogreview.detection.published.windows import Floats

FRAME, FRAME_HOP = 32, 4
LAGS = 32


def recurrence_plot(windows: Floats, share: float = 0.2) -> Floats:
    """1 where two samples differ by less than `share` of the window's range."""
    distance = np.abs(windows[:, :, None] - windows[:, None, :])
    return np.asarray(distance < share * np.ptp(windows, axis=1)[:, None, None], np.float32)


def short_time_fourier(windows: Floats) -> Floats:
    """Magnitudes under a Hann window, of the frames that lie wholly inside."""
    frames = sliding_window_view(windows, FRAME, axis=1)[:, ::FRAME_HOP]
    return np.asarray(np.abs(fft.rfft(frames * signal.get_window("hann", FRAME).astype(np.float32))).swapaxes(1, 2))


def haar_scalogram(windows: Floats, levels: int = 4) -> Floats:
    """The approximation, then the details from coarse to fine, each spread over the time that it covers."""
    bands = pywt.wavedec(windows, "haar", level=levels)
    spans = [2**levels, *(2**level for level in range(levels, 0, -1))]
    rows = [np.repeat(band, span, axis=1)[:, : windows.shape[1]] for band, span in zip(bands, spans, strict=True)]
    return np.stack(rows, axis=1, dtype=np.float32)


def pseudo_wigner_ville(windows: Floats) -> Floats:
    """Of the analytic signal, under a Hann window of lags. Row k is at k / (4 × LAGS) of the sampling rate."""
    analytic = np.pad(signal.hilbert(windows).astype(np.complex64), ((0, 0), (LAGS, LAGS)))
    around = sliding_window_view(analytic, 2 * LAGS + 1, axis=1)
    taper = signal.get_window("hann", 2 * LAGS + 1, fftbins=False)[LAGS:].astype(np.float32)
    products = around[..., LAGS:] * around[..., LAGS::-1].conj() * taper
    return np.asarray(fft.hfft(products, 2 * LAGS).swapaxes(1, 2), np.float32)
