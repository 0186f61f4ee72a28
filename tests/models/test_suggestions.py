import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogreview.detection.decision import Smoothing, frozen_steps, intervals_of
from fogreview.detection.protocol import STEP_US
from fogreview.detection.suggestions import possible_level, suggest
from fogreview.evaluation.cases import Case
from fogreview.evaluation.summary import figures
from fogreview.signals.intervals import Intervals


def curve(seconds, *bumps, base=0.001):
    scores = np.full(4 * seconds, base, np.float32)
    for start_s, end_s, height in bumps:
        scores[4 * start_s : 4 * end_s] = height
    return scores


def tiers(scores, *others, threshold=0.4):
    level = possible_level([scores, *others], threshold)
    return suggest(scores, len(scores) * STEP_US, threshold, Smoothing(), level)


def test_a_lower_peak_is_possible_and_the_flanks_of_a_likely_one_are_not():
    found = tiers(curve(60, (9, 15, 0.2), (10, 14, 0.9), (30, 32, 0.2)))
    assert (found.likely, found.possible) == (Intervals.from_seconds([(10, 14)]), Intervals.from_seconds([(30, 32)]))


@pytest.mark.parametrize("scores", [curve(60, (10, 12, 0.02)), curve(60, base=0.2), curve(9, base=np.nan), curve(0)])
def test_a_quiet_flat_or_empty_curve_suggests_nothing(scores):
    found = tiers(scores)
    assert not found.likely | found.possible


def test_a_very_low_peak_is_possible_in_a_patient_who_freezes_elsewhere_but_stillness_never_is():
    own = curve(60, (10, 12, 0.02), (30, 32, 0.0067))
    assert tiers(own, curve(60, (10, 12, 0.25))).possible == Intervals.from_seconds([(10, 12)])
    assert not tiers(own, curve(60, (10, 11, 0.25))).possible


def test_a_peak_is_ranked_within_all_of_a_patients_recordings():
    own, busier = curve(60, (30, 32, 0.1)), curve(60, *[(at, at + 4, 0.3 + at / 1000) for at in range(0, 60, 6)])
    assert tiers(own).possible == Intervals.from_seconds([(30, 32)])
    assert not tiers(own, busier).possible


@settings(max_examples=60, deadline=None)
@given(st.lists(st.floats(0, 1, width=32) | st.just(np.nan), min_size=1, max_size=80), st.floats(0.05, 0.95))
def test_likely_is_the_detection_and_possible_keeps_clear_of_it_and_of_gaps(values, threshold):
    scores = np.array(values, np.float32)
    found, duration_us = tiers(scores, threshold=threshold), len(scores) * STEP_US
    assert found.likely == intervals_of(frozen_steps(scores, threshold, Smoothing()), duration_us)
    assert not found.possible & (found.likely.widened(1) | intervals_of(np.isnan(scores), duration_us))


def test_figures_count_both_tiers():
    episodes, scores = Intervals.from_seconds([(10, 14), (31, 33), (50, 54)]), curve(60, (10, 15, 0.9), (30, 32, 0.2))
    found = figures([Case("P", 0, 60_000_000, episodes, Intervals.from_seconds([(0, 60)]), scores, 0.4, Smoothing())])
    assert (found.episodes_found, found.reached, found.covered) == (1, 2 / 3, 2 / 50)
    assert found.tf_error == found.tf_worst_error == pytest.approx(100 * (10 - 5) / 60)
