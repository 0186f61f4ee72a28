"""What the causal network sees of each sensor at each step. `graph.py` says the same in ONNX.

As in the reference model, every feature is a sum over the axes of products, so turning the sensor changes none.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg, signal

from fogreview.detection.causal.layout import Layout
from fogreview.detection.causal.windows import LENGTH, RATE_HZ, Values, Windows

# Band edges for the last 0.5, 1.25 and 3 s. The short look is quick to notice, and the long one sure.
_BANDS_HZ = {
    16: (1, 3, 5, 7, 11, 15),
    40: (0.4, 1.2, 2, 2.8, 3.6, 5.2, 6.8, 8.4, 10.8, 14),
    96: (0.2, 0.8, 1.2, 1.5, 2.2, 3.2, 4.2, 5.2, 6.5, 8.5, 10.5),
}
_DIRECTION_BANDS_HZ = {24: (0.5, 3, 9), 64: (0.3, 3, 8)}
_ROTATION_BANDS_HZ = {24: (0.5, 3, 6, 10), 64: (0.3, 0.8, 1.6, 3, 8)}

# The last second is compared with earlier ones, at the lags of trembling, of steps, of strides and of slow strides.
MATCHED = RATE_HZ
LAGS = np.arange(4, 64)
LAG_GROUPS = ((0, 7), (7, 20), (20, 40), (40, 60))
POWER_FLOOR, SHAPE_FLOOR, MATCH_FLOOR, ROTATION_FLOOR = 1e-5, 5e-5, 6e-3, 3.0
# A sensor whose power is far below this is dead or switched off, and has next to no say beside a live one.
DEAD, DEAD_ROTATION, DEAD_WEIGHT = 1e-8, 1e-4, 1e-3
# The wearer's usual gait is a fading mean over about a minute, of the steps in which they moved.
FADING, MOVING_POWER, USUAL_FLOOR = 1 - 1 / 240, 0.05**2, 0.02


def _bank(edges_by_length: Mapping[int, Sequence[float]]) -> tuple[Values, Values]:
    """Tapered waves that end with the window, and the matrix that adds their squared products up to band powers."""
    waves, bands = [], []
    for length, edges in edges_by_length.items():
        at = np.arange(length)
        taper = np.sin(np.pi * ((at + 0.5) / length) ** 1.5)
        hz = np.arange(1, length // 2) * RATE_HZ / length
        for low, high in pairwise(edges):
            phases = 2 * np.pi / RATE_HZ * np.outer(at, hz[(hz >= low) & (hz < high)])
            band = np.hstack([np.cos(phases), np.sin(phases)])
            band = taper[:, None] * (band - taper @ band / taper.sum()) * np.sqrt(2 / length / (taper @ taper))
            waves.append(np.pad(band, ((LENGTH - length, 0), (0, 0))))
            bands.append(np.ones((band.shape[1], 1)))
    return np.hstack(waves), linalg.block_diag(*bands)


def _with_totals(pooling: Values, sizes: Sequence[int]) -> tuple[Values, Values]:
    """Adds each time scale's total. The second matrix takes log powers to shares of that total, and to its level."""
    totals = linalg.block_diag(*(np.ones((size, 1)) for size in sizes))
    contrast = np.block([[np.eye(len(totals)), 0 * totals], [-totals.T, 0.5 * np.eye(len(sizes))]])
    return np.hstack([pooling, pooling @ totals]), contrast


WAVES, _pooling = _bank(_BANDS_HZ)
POOLING, CONTRAST = _with_totals(_pooling, [len(edges) - 1 for edges in _BANDS_HZ.values()])
DIRECTION_WAVES, DIRECTION_POOLING = _bank(_DIRECTION_BANDS_HZ)
ROTATION_WAVES, ROTATION_POOLING = _bank(_ROTATION_BANDS_HZ)
# The steady part of rotation over the last 0.5, 1.5 and 3 s is the speed of turning.
ROTATION_WAVES = np.column_stack([ROTATION_WAVES, *((np.arange(LENGTH) >= LENGTH - n) / n for n in (16, 48, 96))])
ROTATION_POOLING = linalg.block_diag(ROTATION_POOLING, np.eye(3))
POWERS, SHAPES, ROTATIONS = POOLING.shape[1], DIRECTION_POOLING.shape[1], ROTATION_POOLING.shape[1] + 1
# The freeze index compares the last two broad bands. The floors make it low for a sensor at rest.
INDEX, INDEX_FLOORS = np.array([0.0, 0, -2, 2]), np.array([1e-3, 2e-5, 1e-3, 2e-5])
# The total power of the last 1.25 s.
MOVEMENT = POWERS - 2
# Sums the energy of the last second and of the second that each lag compares it with.
_places = np.arange(LENGTH)[:, None] - (LENGTH - MATCHED)
LAG_ENERGY = 1.0 * (_places >= 0) + ((_places + LAGS >= 0) & (_places + LAGS < MATCHED))
USUAL = 1 + POWERS + 9 * SHAPES
COUNT = 2 * POWERS + SHAPES * (SHAPES + 1) + len(LAG_GROUPS) + ROTATIONS + 2 + 3
SITE_FLAGS = slice(COUNT - 3, COUNT)


@dataclass(frozen=True)
class Steps:
    """`features` is (step, sensor, feature). `weights` is each sensor's say, and is 0 where it has no signal.

    `index` is the freeze index as a logit.
    """

    features: Values
    weights: Values
    movement_g: Values
    index: Values


def _times(values: Values, matrix: Values) -> Values:
    """One large product is far quicker than NumPy's stack of small ones."""
    flat = values.reshape(-1, values.shape[-1]) @ matrix.astype(values.dtype, copy=False)
    return flat.reshape(*values.shape[:-1], -1)


def _powers(motion: Values, waves: Values, pooling: Values) -> Values:
    return _times(np.square(_times(motion, waves)).sum(axis=2), pooling)


def _shapes(motion: Values) -> tuple[Values, Values]:
    """Each broad band's covariance over its power, as (step, sensor, 9, band), and that power."""
    parts = _times(motion, DIRECTION_WAVES)
    covariance = _times(parts[:, :, :, None] * parts[:, :, None], DIRECTION_POOLING).reshape(*motion.shape[:2], 9, -1)
    power = covariance[:, :, ::4].sum(axis=2)
    return covariance / (power[:, :, None] + SHAPE_FLOOR), power


def _rhythm(motion: Values) -> Values:
    earlier = sliding_window_view(motion, MATCHED, axis=-1)[..., -1 - LAGS[-1] : -LAGS[0], :]
    products = np.einsum("tsaln,tsan->tsl", earlier, motion[..., -MATCHED:])[..., ::-1]
    match = 2 * products / (_times(np.square(motion).sum(axis=2), LAG_ENERGY) + MATCH_FLOOR)
    return np.maximum.reduceat(match, [first for first, _ in LAG_GROUPS], axis=-1)


def _rotation(windows: Windows, layout: Layout) -> Values:
    """All 0 for a sensor without a working gyroscope."""
    count = len(layout.sites)
    found = np.zeros((len(windows.motion), count, ROTATIONS), windows.motion.dtype)
    if layout.rotating:
        motion = windows.motion[:, count:]
        spread = np.square(motion).mean(axis=(2, 3))[..., None]
        works = spread / (spread + DEAD_ROTATION) * (1 - windows.lacking[:, count:, :1])
        powers = _powers(motion + windows.mean[:, count:, :, None], ROTATION_WAVES, ROTATION_POOLING)
        found[:, layout.rotating] = np.concatenate([(0.6 * np.log(powers + ROTATION_FLOOR) - 3) * works, works], -1)
    return found


class Describer:
    """Remembers the wearer's usual gait from one call to the next."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._memory = np.zeros((1, len(layout.sites), USUAL))

    def _usual(self, now: Values, power: Values) -> tuple[Values, Values]:
        """The usual value of each of `now`, and how far it is known yet, from 0 to 1. The first is times the second."""
        moving = power / (power + MOVING_POWER)
        weighted = np.concatenate([moving, moving * now], axis=-1)
        sums, self._memory = signal.lfilter([1 - FADING], [1, -FADING], weighted, axis=0, zi=self._memory)
        means = (sums / (sums[..., :1] + USUAL_FLOOR)).astype(now.dtype)
        return means[..., 1:], means[..., :1]

    def describe(self, windows: Windows) -> Steps:
        layout, count = self._layout, len(self._layout.sites)
        motion = windows.motion[:, :count]
        each = (len(motion), count, -1)
        powers, (shapes, broad) = _powers(motion, WAVES, POOLING), _shapes(motion)
        levels, power = np.log(powers + POWER_FLOOR), powers[..., MOVEMENT, None]
        usual, known = self._usual(np.concatenate([levels, shapes.reshape(each)], axis=-1), power)
        parts = [
            _times(levels, CONTRAST) + 2,
            0.5 * (levels * known - usual[..., :POWERS]),
            4 * (shapes.swapaxes(2, 3) @ shapes).reshape(each) - 1.6,
            4 * (shapes * usual[..., POWERS:].reshape(shapes.shape)).sum(axis=2) - 1.6 * known,
            4 * _rhythm(motion) - 1.2,
            _rotation(windows, layout),
            3 * windows.lacking[:, :count],
            np.broadcast_to(layout.site_flags, (len(motion), count, 3)),
        ]
        longest = powers[..., -1]
        weights = windows.present[:, :count] * layout.weights * (longest / (longest + DEAD) + DEAD_WEIGHT)
        movement_g = np.sqrt(power[..., 0]) * layout.to_leg_movement
        index = np.log(broad + INDEX_FLOORS) @ INDEX
        return Steps(np.concatenate(parts, axis=-1), weights, movement_g, index)
