"""Seeded studies with a known truth, which check every interval and test that the app shows.

Each draws studies from a large made-up population with ties and many zeros, and gives for each figure how often its
interval held the population's value, or how often its test cried wolf. Studies in which it is not shown do not count.
"""

from collections import defaultdict
from dataclasses import replace
from functools import cache

import numpy as np
from scipy import special

from fogreview.detection.decision import Smoothing
from fogreview.detection.protocol import STEP_US
from fogreview.evaluation import concordance, figure_intervals, onsets, summary, whole_trials
from fogreview.evaluation.cases import Case
from fogreview.questionnaires import paired
from fogreview.signals.intervals import Intervals, true_runs
from fogreview.workflows.outcomes import visit_changes

_STEPS = 240
_POPULATION = 20_000


class Rates(defaultdict):
    """By figure, whether each study's interval held, or its test rejected."""

    def __init__(self):
        super().__init__(list)

    def add_intervals(self, intervals, truth):
        for name, ends in intervals.items():
            if ends:
                self[name].append(ends[0] <= truth[name] <= ends[1])

    def shares(self):
        return {name: float(np.mean(outcomes)) for name, outcomes in self.items()}


def _proneness(rng, count, never):
    """The share of time frozen: none for some, little for most, and much for a few."""
    return np.where(rng.random(count) < never, 0, 0.02 + rng.beta(0.8, 4, count))


def _time_frozen(rng, proneness):
    """A quarter of even a freezer's trials have no freezing."""
    return np.minimum(100, 100 * proneness * rng.gamma(3, 1 / 3, proneness.shape)) * (
        rng.random(proneness.shape) > 0.25
    )


class _Case(Case):
    """It is drawn into many studies, and has the same reach in each."""

    def reach(self, level):
        known = vars(self).setdefault("reaches", {})
        if level not in known:
            known[level] = super().reach(level)
        return known[level]


def _patients_cases(rng, number, proneness):
    """One to four trials of a minute. The detector suits some patients far better than others; its scores have ties."""
    skill, offset, lag = rng.normal(3, 0.8), rng.normal(-2.2, 0.7), rng.integers(-3, 4)
    for trial, share in enumerate(_time_frozen(rng, np.full(rng.integers(1, 5), proneness))):
        wave, noise = (np.convolve(rng.normal(size=_STEPS + w - 1), np.hanning(w), "valid") for w in (40, 12))
        truth = wave > np.quantile(wave, 1 - share / 100)
        scores = special.expit(skill * np.roll(truth, lag) + offset + 0.5 * noise).round(1).astype(np.float32)
        time = Intervals(true_runs(truth) * STEP_US), Intervals([(0, _STEPS * STEP_US)])
        yield _Case(str(number), 4 * number + trial, _STEPS * STEP_US, *time, scores, 0.5, Smoothing())


@cache
def detected_population(never):
    rng = np.random.default_rng(1)
    patients = [list(_patients_cases(rng, *each)) for each in enumerate(_proneness(rng, 400, never))]
    cases = [case for own in patients for case in own]
    found = summary.figures(cases)
    truth = vars(found) | onsets.figures(cases) | {"episodes_found": found.episodes_found / found.episodes}
    return patients, [[onsets.tally(case) for case in own] for own in patients], truth


def detector_figures(patients, never, studies):
    """Model review, Compare methods and `evaluate`."""
    cases, tallies, truth = detected_population(never)
    rng, rates = np.random.default_rng(2), Rates()
    for picked in (rng.choice(len(cases), patients, replace=False) for _ in range(studies)):
        rates.add_intervals(figure_intervals.of_figures([case for at in picked for case in cases[at]]), truth)
        rates.add_intervals(figure_intervals.of_tallies([tallies[at] for at in picked]), truth)
    return rates


def two_raters(patients, never, studies):
    """Agreement's two ICCs and the Bland-Altman limits. Raters differ more in some patients, in all of their trials."""
    rng, rates = np.random.default_rng(3), Rates()
    shape, used = (_POPULATION, 4), np.arange(4) <= rng.integers(4, size=(_POPULATION, 1))
    first = _time_frozen(rng, np.broadcast_to(_proneness(rng, _POPULATION, never)[:, None], shape))
    stray = (rng.random(shape) < 0.2) * rng.exponential(2, shape)
    second = np.minimum(100, first * rng.lognormal(-0.1, 0.4, (_POPULATION, 1)) * rng.lognormal(0, 0.2, shape) + stray)
    measures = {"ICC of time frozen": (first, second), "ICC of episodes": (np.ceil(first / 8), np.ceil(second / 8))}
    truth = {name: concordance.icc_2_1(a[used], b[used]).value for name, (a, b) in measures.items()}
    differences = np.sort((second - first)[used])
    for picked in rng.integers(_POPULATION, size=(studies, patients)):
        kept, whose = used[picked], np.nonzero(used[picked])[0]
        found = {n: concordance.icc_2_1(a[picked][kept], b[picked][kept], whose) for n, (a, b) in measures.items()}
        rates.add_intervals({name: icc and icc.interval for name, icc in found.items()}, truth)
        if limits := concordance.limits_of_agreement(first[picked][kept], second[picked][kept], whose):
            rates["limits of agreement"].append(np.ptp(np.searchsorted(differences, limits[1:])) / len(differences))
    return rates


def _changes(rng, kind, effect):
    if kind == "points":
        chances = [0.05, 0.1, 0.3, 0.4, 0.15, 0] if effect else [0, 0.05, 0.2, 0.5, 0.2, 0.05]
        return rng.choice(np.arange(-3.0, 3), _POPULATION, p=chances)
    proneness = _proneness(rng, _POPULATION, 0.4)
    return _time_frozen(rng, proneness / (1 + effect)) - _time_frozen(rng, proneness)


def _studies_with_a_t_test(rng, changes, patients, studies):
    drawn = rng.choice(changes, (60 * studies, patients))
    return drawn[np.count_nonzero(drawn, axis=1) >= paired.FEWEST_CHANGED_FOR_T][:studies]


def mean_change(patients, kind, studies):
    """The Study page's interval, where %TF halves or a score falls by half a point."""
    rng, rates = np.random.default_rng(4), Rates()
    changes = _changes(rng, kind, effect=True)
    for own in _studies_with_a_t_test(rng, changes, patients, studies):
        rates.add_intervals({"mean change": np.ptp(own) and paired.mean_interval(own)}, {"mean change": changes.mean()})
    return rates


def paired_tests(patients, kind, studies):
    """The Study page's three tests, where nothing changes."""
    rng, rates = np.random.default_rng(5), Rates()
    changes = _changes(rng, kind, effect=False)
    few = patients < paired.FEWEST_FOR_T
    for own in (
        rng.choice(changes, (studies, patients)) if few else _studies_with_a_t_test(rng, changes, patients, studies)
    ):
        found = paired.compare(np.zeros(patients), own)
        for name in ("sign_p", "wilcoxon_p", "t_p"):
            if (p := getattr(found, name)) is not None:
                rates[name].append(p < 0.05)
    return rates


def correlation(patients, studies):
    """Spearman's p for a score that has nothing to do with %TF. Most patients have 0 in both."""
    rng, rates = np.random.default_rng(6), Rates()
    for _ in range(studies):
        score = rng.integers(1, 4, patients) * (rng.random(patients) < 0.3)
        if found := paired.spearman(_time_frozen(rng, _proneness(rng, patients, 0.6)), score):
            rates["spearman_p"].append(found[1] < 0.05)
    return rates


def visit_change(before, after, studies):
    """How often a patient's report calls a change real, in so many trials of two visits that do not differ."""
    rng, rates = np.random.default_rng(9), Rates()
    for proneness in _proneness(rng, studies, 0):
        first, second = (_time_frozen(rng, np.full(count, proneness)).round() for count in (before, after))
        rates["called real"].append(
            visit_changes.reading(first, second, second.mean() - first.mean()) == visit_changes.BEYOND
        )
    return rates


def _trial_groups(rng, patients, shift, *, both):
    """Two trials each, alike within a patient. `both` puts each patient in both groups, as for ON and OFF."""
    own = np.repeat(np.arange(patients), 2)
    second = (np.arange(2 * patients) if both else own) % 2 == 1
    table = rng.normal(size=(patients, 4))[own] + rng.normal(0, 0.5, (2 * patients, 4))
    table[:, 0] += shift * second
    return whole_trials.Groups(np.maximum(0, table).round(1), list("abcd"), second, own)


def whole_trial_intervals(shift, studies, *, both):
    """At the fewest patients. The truth is what this procedure scores on average in studies of this size."""
    rng, rates, found = np.random.default_rng(7), Rates(), []
    for _ in range(studies):
        groups = _trial_groups(rng, whole_trials.FEWEST_PATIENTS * (2 - both), shift, both=both)
        scores = whole_trials.held_out_chances(groups, "linear-svm")
        values = whole_trials.balanced_accuracy(groups.second, scores), summary.Ranking.of(groups.second, scores).auroc
        found.append((values, whole_trials.intervals(groups, scores)))
    truth = dict(zip(("balanced_accuracy", "auroc"), np.mean([values for values, _ in found], axis=0), strict=True))
    for _, intervals in found:
        rates.add_intervals(intervals, truth)
    return rates


def whole_trial_test(cohorts, studies):
    """Six patients' ON and OFF differ, but in no common way. Each of the 64 ways to deal them is run once."""
    rng, rates = np.random.default_rng(8), Rates()
    for _ in range(cohorts):
        groups = _trial_groups(rng, whole_trials.FEWEST_PATIENTS, 0, both=True)

        @cache
        def accuracy(second, groups=groups):
            dealt = replace(groups, second=np.array(second))
            return whole_trials.balanced_accuracy(dealt.second, whole_trials.held_out_chances(dealt, "linear-svm"))

        levels = np.array([accuracy(tuple(whole_trials.reassigned(groups, rng).second)) for _ in range(600)])
        for flipped in rng.random((studies, whole_trials.FEWEST_PATIENTS)) < 0.5:
            observed = accuracy(tuple(groups.second ^ flipped[groups.patients]))
            rates["permutation p"].append(whole_trials.p_value(observed, rng.choice(levels, 199)) < 0.05)
    return rates
