"""Statistics for the same patients measured twice. All tests are two-sided, and a figure that is undefined is None."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import permutations
from math import sqrt

import numpy as np
from numpy.typing import NDArray
from scipy import stats

SMALL_SAMPLE = 20
MOST_PATIENTS = 100_000
_EXACT_UP_TO = 50

Numbers = NDArray[np.float64]


@dataclass(frozen=True)
class Paired:
    """Change is after less before. `effect_size` is Cohen's dz: the mean change over its standard deviation."""

    n: int
    mean_before: float | None = None
    mean_after: float | None = None
    range_before: tuple[float, float] | None = None
    range_after: tuple[float, float] | None = None
    mean_change: float | None = None
    rose: int = 0
    fell: int = 0
    sign_p: float | None = None
    wilcoxon_p: float | None = None
    t_p: float | None = None
    change_interval: tuple[float, float] | None = None
    effect_size: float | None = None
    patients_needed: int | None = None


def sign_test(rose: int, fell: int) -> float:
    """Exact, with ties dropped."""
    return min(1.0, 2 * float(stats.binom.cdf(min(rose, fell), rose + fell, 0.5)))


def wilcoxon(changes: Numbers) -> float:
    """Zeros are dropped. Exact up to 50 patients, also with tied ranks, which questionnaire scores always have."""
    changes = changes[changes != 0]
    if len(changes) > _EXACT_UP_TO:
        return float(stats.wilcoxon(changes, method="asymptotic").pvalue)
    doubled_ranks = np.round(2 * stats.rankdata(np.abs(changes))).astype(int)
    chances = np.zeros(doubled_ranks.sum() + 1)
    chances[0] = 1
    for rank in doubled_ranks:
        chances = (chances + np.roll(chances, rank)) / 2
    smaller = min(doubled_ranks[changes > 0].sum(), doubled_ranks[changes < 0].sum())
    return min(1.0, 2 * float(chances[: smaller + 1].sum()))


def patients_needed(effect_size: float, power: float = 0.8, alpha: float = 0.05, sides: int = 2) -> int | None:
    """For a paired t-test. None if that is more than MOST_PATIENTS."""

    def is_enough(n: int) -> bool:
        critical, shift = stats.t.isf(alpha / sides, n - 1), abs(effect_size) * sqrt(n)
        wrong_way = np.nan_to_num(stats.nct.sf(critical, n - 1, -shift)) * (sides == 2)
        return bool(np.nan_to_num(stats.nct.sf(critical, n - 1, shift), nan=1.0) + wrong_way >= power)

    # The normal approximation is a little too low, never by more than a few patients.
    rough = ((stats.norm.isf(alpha / sides) + stats.norm.ppf(power)) / max(abs(effect_size), 1e-9)) ** 2
    if rough > MOST_PATIENTS:
        return None
    candidates = range(max(2, int(rough) - 1), int(rough) + 12)
    return candidates[bisect_left(candidates, True, key=is_enough)]


def compare(before: Sequence[float], after: Sequence[float]) -> Paired:
    first, second = np.array(before, float), np.array(after, float)
    n = len(first)
    if not n:
        return Paired(0)
    # Rounding keeps 0.3 − 0.1 and 0.4 − 0.2 the tie that they are.
    changes = np.round(second - first, 9)
    rose, fell, mean = int((changes > 0).sum()), int((changes < 0).sum()), float(changes.mean())
    t_p = interval = effect = needed = None
    if np.ptp(changes) > 0:
        spread = float(changes.std(ddof=1))
        margin, effect = float(stats.t.isf(0.025, n - 1)) * spread / sqrt(n), mean / spread
        t_p, interval = 2 * float(stats.t.sf(abs(effect) * sqrt(n), n - 1)), (mean - margin, mean + margin)
        needed = patients_needed(effect)
    ranges = [(float(side.min()), float(side.max())) for side in (first, second)]
    means = float(first.mean()), float(second.mean())
    tests = sign_test(rose, fell), wilcoxon(changes), t_p
    return Paired(n, *means, ranges[0], ranges[1], mean, rose, fell, *tests, interval, effect, needed)


def spearman(first: Sequence[float], second: Sequence[float]) -> tuple[float, float] | None:
    """Rho and its p value; exact up to 8 patients, where the usual approximation is far too hopeful."""
    if len(first) < 4 or np.ptp(first) == 0 or np.ptp(second) == 0:
        return None
    if len(first) <= 8:
        a, b = (stats.zscore(stats.rankdata(side)) for side in (first, second))
        every = np.abs(np.array(list(permutations(a))) @ b)
        return float(a @ b / len(a)), float(np.mean(every >= abs(a @ b) - 1e-9))
    result = stats.spearmanr(first, second)
    return float(result.statistic), float(result.pvalue)
