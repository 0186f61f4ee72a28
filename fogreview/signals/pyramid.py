"""Minimum and maximum per bin at every zoom, so that a one-sample spike is never averaged away.

A bin at level L holds 4**L samples. Fine levels are cheap to work out on request; coarse ones are stored.
"""

import numpy as np
from numpy.typing import NDArray

FACTOR = 4
TILE_BINS = 2048
FIRST_STORED_LEVEL = 3

Floats = NDArray[np.float32]


def _coarser(bins: Floats) -> Floats:
    """(..., 2, n) minima and maxima to the next level. NaN survives only where a whole bin is missing."""
    out = bins[..., ::FACTOR].copy()
    for offset in range(1, FACTOR):
        part = bins[..., offset::FACTOR]
        n = part.shape[-1]
        np.fmin(out[..., 0, :n], part[..., 0, :], out=out[..., 0, :n])
        np.fmax(out[..., 1, :n], part[..., 1, :], out=out[..., 1, :n])
    return out


def _bins(samples: Floats, level: int) -> Floats:
    bins = np.broadcast_to(samples[..., None, :], (*samples.shape[:-1], 2, samples.shape[-1]))
    for _ in range(level):
        bins = _coarser(bins)
    return bins


def _bin_count(length: int, level: int) -> int:
    return int(-(-length // FACTOR**level))


def top_level(length: int) -> int:
    """The level at which the whole recording fits one tile."""
    level = FIRST_STORED_LEVEL
    while _bin_count(length, level) > TILE_BINS:
        level += 1
    return level


def build(samples: Floats) -> Floats:
    """The stored levels, end to end, shaped (channel, 2, bin)."""
    length = samples.shape[1]
    starts = np.arange(0, length, FACTOR**FIRST_STORED_LEVEL)
    levels = [np.empty((len(samples), 2, len(starts)), np.float32)]
    for row, (lowest, highest) in zip(samples, levels[0], strict=True):
        np.fmin.reduceat(row, starts, out=lowest)
        np.fmax.reduceat(row, starts, out=highest)
    for _ in range(FIRST_STORED_LEVEL, top_level(length)):
        levels.append(_coarser(levels[-1]))
    return np.concatenate(levels, axis=-1)


def tile(samples: Floats, stored: Floats, level: int, index: int) -> Floats:
    """Shaped (channel, 2, TILE_BINS), with NaN past the recording's end."""
    length = samples.shape[1]
    first = index * TILE_BINS
    if level < FIRST_STORED_LEVEL:
        size = FACTOR**level
        bins = _bins(samples[:, first * size : (first + TILE_BINS) * size], level)
    else:
        offset = sum(_bin_count(length, finer) for finer in range(FIRST_STORED_LEVEL, level))
        bins = stored[..., offset : offset + _bin_count(length, level)][..., first : first + TILE_BINS]
    out = np.full((len(samples), 2, TILE_BINS), np.nan, np.float32)
    out[..., : bins.shape[-1]] = bins
    return out
