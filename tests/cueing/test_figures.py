from dataclasses import dataclass, replace

import numpy as np
import pytest
from pytest import approx

from fogreview.detection.causal.scorer import Trace
from fogreview.detection.causal.trigger import CueSettings
from fogreview.detection.protocol import no_progress, step_centres_us
from fogreview.evaluation import cue_tuning
from fogreview.evaluation.cues import VERDICTS, CueCase
from fogreview.signals.cadence import cadence_of, window_cadences
from fogreview.signals.intervals import Intervals
from tests.samples import accelerometer, simulated_example

seconds = Intervals.from_seconds
TIMES_US = step_centres_us(300_000_000)


def case(episodes, counted=((0, 300),), levels=(), walking=((0, 300),)):
    scores = np.full(len(TIMES_US), 0.001, np.float32)
    for start, end, level in levels:
        scores[seconds([(start, end)]).contains(TIMES_US)] = level
    movement_g = np.where(seconds(walking).contains(TIMES_US), 0.5, 0.01).astype(np.float32)
    return CueCase(Trace(scores, movement_g), 300_000_000, seconds(episodes), seconds(counted))


@pytest.mark.parametrize(
    ("cues", "expected"),
    [
        ([(8.75, 12)], "already running"),
        ([(9, 12)], "early"),
        ([(10, 12)], "within 2 s"),
        ([(12, 14)], "within 2 s"),
        ([(12.25, 14)], "late"),
        ([(20, 22)], "never"),
        ([(7, 10)], "never"),
        ([(5, 7), (11, 13)], "within 2 s"),
        ([], "never"),
    ],
)
def test_an_onsets_verdict(cues, expected):
    assert [VERDICTS[each] for each in case([(10, 20)]).verdicts(seconds(cues))] == [expected]


def test_one_cue_answers_one_onset():
    tally = case([(10, 10.5), (11, 15)]).tally(seconds([(10.25, 14)]))
    assert (tally.in_time, tally.already_running) == (1, 1)


def test_a_cue_that_never_stops_earns_nothing():
    tally = case([(10, 20), (50, 60)]).tally(seconds([(0, 300)]))
    assert (tally.share_in_time, tally.already_running, tally.share_of_walking_cued) == (0, 2, 1)


def test_only_reviewed_time_counts_and_standing_is_not_walking():
    judged = case([(10, 20), (200, 210)], counted=[(0, 150)], walking=[(0, 110)])
    tally = judged.tally(seconds([(11, 22), (40, 43), (120, 125), (170, 175), (200, 210)]))
    assert (tally.onsets, tally.false_cues, tally.false_cues_per_5_min) == (1, 2, 4)
    assert tally.share_of_walking_cued == approx((2 + 3) / 100)


def test_a_larger_budget_buys_the_faint_onsets():
    episodes = [(20, 25), (60, 65), (100, 105), (140, 145)]
    levels = [(*each, level) for each, level in zip(episodes, (0.9, 0.9, 0.3, 0.3), strict=True)]
    cases = [case(episodes, levels=[*levels, *((at, at + 2, 0.5) for at in range(200, 250, 10))])]
    for budget, in_time, false_cues in ((4, 2, 0), (5, 4, 5)):
        settings = cue_tuning.best_settings(cases, budget, CueSettings(0.5, min_cue_s=3)).settings
        tally = cases[0].tally(cases[0].cues(settings))
        assert (tally.in_time, tally.false_cues, settings.min_cue_s) == (in_time, false_cues, 3)


def test_votes_are_used_to_pass_over_brief_spikes():
    cases = [case([(20, 25)], levels=[(20, 25, 0.6), *((at, at + 0.25, 0.999) for at in range(100, 200, 10))])]
    choice = cue_tuning.best_settings(cases, 1, CueSettings(0.5))
    assert choice.keeps_budget and choice.settings.m > 1 and choice.settings.threshold < 0.6


def test_an_endless_cue_is_not_within_any_budget():
    assert not cue_tuning.best_settings([case([], levels=[(0, 300, 0.999)])], 9, CueSettings(0.5)).keeps_budget


@dataclass(frozen=True)
class Memoriser:
    """Knows the episodes that it was shown and nothing else, so any leak makes it look good."""

    known: Intervals

    def fit(self, examples, seed, progress):
        return Memoriser(examples[0].episodes)

    def trace(self, recording):
        scores = np.where(self.known.contains(step_centres_us(recording.duration_us)), 0.9, 0.001)
        return Trace(scores.astype(np.float32), np.ones(len(scores), np.float32))


def test_no_model_scores_time_that_it_learnt_from_and_every_onset_is_tested_once():
    example = replace(simulated_example(1, 90), episodes=seconds([(5, 9), (28, 33), (45, 50), (70, 75)]))
    rehearsals = cue_tuning.rehearse_training(Memoriser(Intervals()), [example], no_progress)
    held_out = cue_tuning.tune(rehearsals, 9, CueSettings(0.5)).held_out
    assert (held_out.onsets, held_out.never, held_out.reviewed_us) == (4, 4, 90_000_000)
    for rehearsal in rehearsals:
        hidden = rehearsal.tested[0].counted
        assert rehearsal.tested[0].trace.scores.max() > 0.5
        for other in rehearsal.chosen_on:
            assert not (other.counted & hidden.widened(5_000_000)) and not (other.episodes & hidden)
            assert other.trace.scores[(hidden | other.counted).contains(step_centres_us(90_000_000))].max() < 0.5


def paced(steps_per_min, site, rate_hz=50):
    """A leg swings once in two steps. The trunk rises with each step, and sways a little with each stride."""
    stride = np.pi * steps_per_min / 60 * np.arange(40 * rate_hz) / rate_hz
    leg = [0.5 * np.sin(stride) + 0.3 * np.sin(2 * stride), 1 + 0.3 * np.cos(3 * stride), 0 * stride]
    trunk = [0.1 * np.sin(2 * stride + 1), 1 + 0.2 * np.sin(2 * stride), 0.03 * np.sin(stride)]
    noise = np.random.default_rng(0).normal(0, 0.03, (3, len(stride)))
    return accelerometer((trunk if site == "back" else leg) + noise, rate_hz, site)


@pytest.mark.parametrize("site", ["ankle", "back"])
@pytest.mark.parametrize("steps_per_min", [62, 85, 110, 150])
def test_cadence_is_neither_halved_nor_doubled(site, steps_per_min):
    found = cadence_of(window_cadences(paced(steps_per_min, site), seconds([(0, 40)])))
    assert found.steps_per_min == approx(steps_per_min, abs=1.5)


@pytest.mark.parametrize("size_g", [0.003, 0.3])
def test_neither_standing_nor_noise_has_a_cadence(size_g):
    recording = accelerometer(np.random.default_rng(0).normal(0, size_g, (3, 6000)))
    assert cadence_of(window_cadences(recording, seconds([(0, 60)]))) is None
