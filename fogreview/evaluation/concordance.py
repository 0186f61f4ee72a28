"""Whether two ways of measuring the same trials give the same number."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

FEWEST_TRIALS = 3


@dataclass(frozen=True)
class Icc:
    """The 95 % interval takes the trials as independent."""

    value: float
    low: float
    high: float


def icc_2_1(first: ArrayLike, second: ArrayLike) -> Icc | None:
    """Two-way random effects, absolute agreement, single measure. None with too few trials or no spread at all."""
    table = np.column_stack([first, second]).astype(float)
    n = len(table)
    if n < FEWEST_TRIALS or np.ptp(table) == 0:
        return None
    rows = 2 * table.mean(axis=1).var(ddof=1)
    columns = n * table.mean(axis=0).var(ddof=1)
    error = np.diff(table).var(ddof=1) / 2
    value = float((rows - error) / (rows + error + 2 * (columns - error) / n))
    if error == 0 and (columns == 0 or rows == 0):
        return Icc(value, value, value)
    # McGraw and Wong 1996, with Satterthwaite's degrees of freedom.
    a, b = 2 * value * columns, (n * (1 + value) - 2 * value) * error
    freedom = max((a + b) ** 2 / (a**2 + b**2 / (n - 1)), 1e-3)
    upper, lower = special.fdtri(n - 1, freedom, 0.975), special.fdtri(freedom, n - 1, 0.975)
    rest = 2 * columns + (n - 2) * error
    low, high = (
        n * (rows / upper - error) / (rest + n * rows / upper),
        n * (lower * rows - error) / (rest + n * lower * rows),
    )
    return Icc(value, float(low), float(high))


def limits_of_agreement(reference: ArrayLike, estimate: ArrayLike) -> tuple[float, float, float] | None:
    """Bland and Altman's mean difference, and the range that holds 95 % of differences."""
    differences = np.subtract(estimate, reference, dtype=float)
    if len(differences) < FEWEST_TRIALS:
        return None
    bias, spread = float(differences.mean()), 1.96 * float(differences.std(ddof=1))
    return bias, bias - spread, bias + spread
