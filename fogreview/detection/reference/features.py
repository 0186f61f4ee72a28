"""The spectral features of one sensor, four times a second. Models of release 0.2.0 read them too: change none.

Every feature is a sum over the three axes of products of band-passed signals. So none changes when the sensor is
turned, mirrored, or freed of gravity, and the networks do not have to learn that.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import combinations_with_replacement, pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy import fft, ndimage

Floats = NDArray[np.float32]

RATE_HZ = 32
HOP = 8
# No step's features depend on signal further away than this.
CONTEXT_STEPS = 280

_BANDS_HZ = (0.3, 0.7, 1.1, 1.6, 2.2, 3, 4, 5.2, 6.6, 8.3, 10.5, 13.5)
_BROAD_BANDS_HZ = (0.3, 1.5, 3, 8, 13.5)
_ROTATION_BANDS_HZ = (0, 0.25, 0.8, 1.6, 3, 8)
# Lags in samples: of trembling, of a step and of a stride.
_LAGS = ((4, 11), (11, 24), (24, 61))
_SCALES_STEPS = (3, 11, 41)
LEVEL_STEPS = 481
_QUIET_G = 0.03
_MARGIN = 8 * RATE_HZ
# A sensor is at rest if its RMS acceleration stays under this for so long on either side.
# A standing leg sways more than the back, and freezes harder.
_STILL_LEG_G, _STILL_ELSEWHERE_G = 0.025, 0.014
_STILL_STEPS = 4 * 15

_PER_SCALE = {"shape": 11, "relative": 1, "level": 1, "direction": 10, "habit": 4, "rhythm": 10, "rotation": 5}
# The family of each feature. The last one says whether there is a gyroscope.
FAMILIES = np.array([name for name, rows in _PER_SCALE.items() for _ in range(rows)] * 3 + ["level", "rotation"])


def _frequencies_hz(size: int) -> Floats:
    return np.asarray(fft.fftfreq(size, 1 / RATE_HZ), np.float32)


@lru_cache(maxsize=8)
def _bells(size: int, edges_hz: tuple[float, ...]) -> Floats:
    """The gain of each band. Only a band from 0 Hz lets the steady part through."""
    hz, gains = _frequencies_hz(size), []
    for low, high in pairwise(edges_hz):
        bell = np.exp(-0.5 * np.square((hz - (low + high) / 2) / (0.45 * (high - low))))
        gains.append(bell * (hz > 0) * -np.expm1(-16 * hz**2) if low else np.exp(-0.5 * (hz / high) ** 2))
    # Products that come out smaller than a float can hold are very slow to work out.
    return np.asarray(np.where(np.greater(gains, 1e-12), gains, 0), np.float32)


class Spectrum:
    """Filters a signal many times for the price of one forward transform."""

    def __init__(self, signal: Floats) -> None:
        self._kept = slice(_MARGIN, _MARGIN + signal.shape[1])
        padded = np.pad(signal, ((0, 0), (_MARGIN, _MARGIN)), "reflect")
        self._size = fft.next_fast_len(padded.shape[1])
        self._values, self._hz = fft.fft(padded, self._size), _frequencies_hz(self._size)

    def _filtered(self, gain: Floats) -> NDArray[np.complex64]:
        return np.asarray(fft.ifft(self._values * gain, overwrite_x=True)[..., self._kept])

    def bands(self, edges_hz: tuple[float, ...]) -> Iterator[NDArray[np.complex64]]:
        """Analytic signals, whose size is the band's envelope. The transform is quickest on four rows at a time."""
        gains = _bells(self._size, edges_hz)[:, None]
        for at in range(0, len(gains), 4):
            yield from self._filtered(gains[at : at + 4])

    def integral(self, low_hz: float) -> NDArray[np.complex64]:
        """The analytic signal of the integral over time, less its drift."""
        hz = np.maximum(self._hz, 1e-3)
        return self._filtered(np.asarray(hz**4 / (hz**4 + low_hz**4) / (np.pi * hz), np.float32))

    def between(self, low_hz: float, high_hz: float) -> Floats:
        half = slice(self._size // 2 + 1)
        fourth = np.square(np.square(self._hz[half]))
        gain = fourth / (fourth + low_hz**4) / (1 + fourth / high_hz**4)
        return np.ascontiguousarray(fft.irfft(self._values[:, half] * gain, self._size)[:, self._kept])


def per_step(values: NDArray[np.floating]) -> Floats:
    return np.asarray(values.reshape(*values.shape[:-1], -1, HOP) @ np.full(HOP, 1 / HOP, np.float32), np.float32)


def averaged(values: Floats, steps: int, mode: str = "nearest") -> Floats:
    return np.asarray(ndimage.uniform_filter1d(values, steps, mode=mode))


def band_powers(spectrum: Spectrum, edges_hz: tuple[float, ...] = _BANDS_HZ) -> Floats:
    """As (band, axis, step)."""
    pairs = (band.view(np.float32).reshape(len(band), -1, 2 * HOP) for band in spectrum.bands(edges_hz))
    return np.array([np.einsum("ask,ask->as", each, each) / np.float32(HOP) for each in pairs])


def centred(acceleration_g: Floats) -> Spectrum:
    return Spectrum(acceleration_g - acceleration_g.mean(axis=1, keepdims=True))


def _geometry(spectrum: Spectrum) -> tuple[Floats, Floats]:
    """How far the bands move along the same lines, and how far each moves as it does in the minutes around."""
    pairs = list(combinations_with_replacement(range(3), 2))
    weights = np.array([1 if a == b else np.sqrt(2) for a, b in pairs], np.float32)[:, None]
    shapes, habits = [], []
    for band in spectrum.bands(_BROAD_BANDS_HZ):
        products = [band[a].real * band[b].real + band[a].imag * band[b].imag for a, b in pairs]
        covariance = 2 * weights * per_step(np.array(products))
        now, usual = ndimage.gaussian_filter1d(covariance, 2), averaged(covariance, LEVEL_STEPS, "reflect")
        shapes.append(now / (now[[0, 3, 5]].sum(axis=0) + 5e-5))
        habits.append(
            (now * usual).sum(axis=0) / np.sqrt(((now**2).sum(axis=0) + 1e-9) * ((usual**2).sum(axis=0) + 1e-9))
        )
    return np.array([(a * b).sum(axis=0) for a, b in combinations_with_replacement(shapes, 2)]), np.array(habits)


def _rhythm(signal: Floats, steps: int, lag_ranges: Sequence[tuple[int, int]]) -> Iterator[Floats]:
    """For each range of lags, how well the signal repeats itself next, and how well it repeats what came before."""
    count, reach = signal.shape[1] // HOP, lag_ranges[-1][1]
    padded = np.pad(signal, ((0, 0), (0, reach + HOP)))
    # Row k holds sample k of every step, so that a lag is a shift of rows and each product runs over adjacent memory.
    by_phase = np.ascontiguousarray(sliding_window_view(padded, reach + HOP, axis=1)[:, : count * HOP : HOP].mT)
    lagged = sliding_window_view(by_phase, HOP, axis=1)
    energy = sliding_window_view(np.square(by_phase).sum(axis=0), HOP, axis=0)
    own = energy[0].mean(axis=-1)
    for first, last in lag_ranges:
        products = np.einsum("alsk,aks->ls", lagged[:, first:last], by_phase[:, :HOP]) / HOP
        matches = 2 * averaged(products, steps) / (averaged(own + energy[first:last].mean(axis=-1), steps) + 2e-4)
        ahead, behind = matches.max(axis=0), np.full(count, -1, np.float32)
        for lag, match in enumerate(matches, first):
            late = min(count, round(lag / HOP))
            np.maximum(behind[:late], 0, out=behind[:late])
            np.maximum(behind[late:], match[: count - late], out=behind[late:])
        # Near either end one of the two has nothing to compare with, which must not pass for a broken rhythm.
        either, edge = np.maximum(ahead, behind), last // HOP + steps // 2
        ahead[-edge:], behind[:edge] = either[-edge:], either[:edge]
        yield ahead
        yield behind


def step_features(spectrum: Spectrum, by_axis: Floats, rotation_deg_s: Floats | None) -> Floats:
    """From the acceleration's spectrum and band powers to (step, feature), each feature roughly between -3 and 3."""
    powers = 2 * by_axis.sum(axis=1)
    impacts = Spectrum(np.sqrt(np.square(spectrum.between(2, 13)).sum(axis=0, keepdims=True))).between(0.5, 4)
    direction, habit = _geometry(spectrum)
    rhythm = np.array([*_rhythm(spectrum.between(0.4, 8), 7, _LAGS), *_rhythm(impacts, 9, _LAGS[1:])])
    shapes = 4 * np.concatenate([direction - 0.4, habit - 0.7, rhythm - 0.3])
    has_rotation = rotation_deg_s is not None
    rotation = np.zeros((len(_ROTATION_BANDS_HZ) - 1, powers.shape[1]), np.float32)
    if rotation_deg_s is not None:
        rotation = band_powers(Spectrum(np.asarray(rotation_deg_s / 100, np.float32)), _ROTATION_BANDS_HZ).sum(axis=1)

    # Weighting power by itself gives the level while moving, however long the rests in between are.
    activity = np.maximum(averaged(powers.sum(axis=0), 9), 0)
    weighted, plain = (np.maximum(averaged(each, LEVEL_STEPS, "reflect"), 0) for each in (activity**2, activity))
    level = weighted / (plain + 1e-7) + _QUIET_G**2
    rows = []
    for steps in _SCALES_STEPS:
        bands = np.maximum(averaged(powers, steps), 0) + 1e-5
        total = bands.sum(axis=0, keepdims=True)
        rows += [np.log(bands / total) + 2.7, 0.7 * np.log(total / level) + 1, 0.5 * np.log(total) + 1.5]
        rows += [
            averaged(shapes, steps),
            (0.6 * np.log(np.maximum(averaged(rotation, steps), 0) + 3e-4) + 2) * has_rotation,
        ]
    rows += [0.5 * np.log(level[None]) + 1, np.full((1, len(level)), has_rotation)]
    return np.ascontiguousarray(np.concatenate(rows, dtype=np.float32).T)


def stillness_ceiling(features: Floats, *, on_leg: bool) -> Floats:
    """The highest logit that each step may have. A freeze interrupts an attempt to move, so rest is none."""
    movement_g = np.exp(features[:, np.flatnonzero(FAMILIES == "level")[1]] - 1.5)
    nearby_g = ndimage.maximum_filter1d(movement_g, 2 * _STILL_STEPS + 1)
    still_g = _STILL_LEG_G if on_leg else _STILL_ELSEWHERE_G
    return np.asarray(np.interp(nearby_g, (still_g, 2 * still_g, 3 * still_g), (-5, 5, 100)), np.float32)
