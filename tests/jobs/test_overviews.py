"""Figures that a job keeps for a page: as on the spot, flagged once out of date, never for the wrong eyes."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

from fogreview.detection.decision import Smoothing
from fogreview.evaluation import summary
from fogreview.evaluation.cases import Case
from fogreview.evaluation.samples import Confusion
from fogreview.signals.channel import Channel
from fogreview.signals.intervals import Intervals
from fogreview.store.tables import JobRow
from fogreview.workflows.access.roles import Person
from fogreview.workflows.jobs import job_runner, overviews
from fogreview.workflows.labelling import ground_truth
from fogreview.workflows.models import accuracy_overview, model_versions
from fogreview.workflows.raters import agreement_overview, assignments, trial_agreement
from fogreview.workflows.recordings import deletion
from tests.browser.planted import suggested_trial
from tests.samples import accelerometer, add_trial, span

PAIR, WHOLE = ("AB", "CD"), span("reviewed", 0, 60)
UNUSABLE = tuple(Channel(name) for name in "abc")


def finish(workspace, job_id):
    row = job_runner.claim_next(workspace, JobRow.id == job_id)
    job_runner.run_job(workspace.folder, row.id, row.kind, row.arguments)


def agreement(workspace, earlier_job=None):
    question = agreement_overview.question(workspace, trial_agreement.sets_by_trial(workspace), PAIR)
    return overviews.answer(workspace, question, earlier_job)


@pytest.fixture
def rated(workspace, rate):
    """Two trials, on which 10 s and 5 s of marks share 5 s, and the finished job that says so."""
    ids = [add_trial(workspace, patient=patient) for patient in ("P1", "P2")]
    for trial in ids:
        rate(trial, "AB", [span("episode", 10, 20), WHOLE])
        rate(trial, "CD", [span("episode", 15, 20), WHOLE])
    asked = agreement(workspace.used_by(Person("Reader", "read-only")))
    assert asked.is_under_way
    finish(workspace, asked.job_id)
    return ids, asked.job_id


def test_kept_figures_serve_everyone_until_a_label_changes(workspace, rate, rated):
    ids, job_id = rated
    kept = agreement(workspace.used_by(Person("EF")))
    found = agreement_overview.FORM.validate_python(kept.figures)
    assert (kept.job_id, kept.is_current, found) == (job_id, True, agreement_overview.overview(workspace, PAIR))
    assert found.across.agreement.positive_agreement == approx(2 / 3)

    rate(ids[0], "CD", [span("episode", 10, 15)])
    assert agreement(workspace, job_id) == replace(kept, is_current=False)
    assert agreement(workspace).is_under_way


def test_a_rater_who_has_been_blinded_since_gets_figures_without_that_trial(workspace, rated):
    ids, job_id = rated
    assignments.assign(workspace, ids[:1], ["EF"], blinded=True)
    blinded = workspace.used_by(Person("EF"))
    own = agreement(blinded, job_id)
    assert own.figures is None
    finish(workspace, own.job_id)
    assert [each[0] for each in agreement(blinded, own.job_id).figures["trials"]] == ids[1:]
    assert len(agreement(workspace.used_by(Person("AB")), own.job_id).figures["trials"]) == 2


def test_a_deletion_clears_them(workspace, rated):
    ids, job_id = rated
    deletion.delete_trials(workspace, ids[:1])
    with workspace.reading() as session:
        assert session.get_one(JobRow, job_id).result == {}
    assert agreement(workspace, job_id).is_under_way


def test_the_cohorts_job_scores_what_it_can_and_counts_what_it_cannot(workspace, rate):
    planted = suggested_trial(workspace, likely=[(10, 20), (40, 45)])
    unreadable = add_trial(workspace, replace(accelerometer(np.ones((3, 6000))), channels=UNUSABLE))
    for trial in (planted, unreadable):
        rate(trial, "AB", [span("episode", 10, 20), WHOLE])

    def asked():
        given = {"patient_id": None, "trial_id": None, "keys": ["reference"], "with_seen": False}
        return accuracy_overview.question(workspace, ground_truth.listed_trials(workspace), **given)

    finish(workspace, job_id := overviews.start(workspace, asked()))
    found = accuracy_overview.FORM.validate_python(overviews.answer(workspace, asked(), None).figures)
    assert (found.trial_ids, found.unscored, bool(found.problem)) == ([planted], 1, True)
    assert found.models[0].confusion == found.sweep[49] == Confusion(40, 0, 20, 180)
    assert [(each.slip.kind, each.slip.start_us) for each in found.worst] == [("false alarm", 40_000_000)]
    model_versions.set_threshold(workspace, None, "reference", 0.6)
    assert not overviews.answer(workspace, asked(), job_id).is_current


@pytest.mark.parametrize("smoothing", [Smoothing(), Smoothing(1, 6, 0, 1.5), Smoothing(3, 5, 2.1, 1)])
def test_sweeping_trials_end_to_end_calls_the_same_steps_as_one_by_one(smoothing):
    rng, cases = np.random.default_rng(0), []
    for trial, steps in enumerate(rng.integers(6, 40, 30).tolist()):
        scores = np.where(rng.random(steps) < 0.1, np.nan, rng.random(steps) ** 2).astype(np.float32)
        whole = Intervals([(0, steps * 250_000)])
        cases.append(Case("P", trial, steps * 250_000, Intervals([(0, 10**6)]), whole, scores, 0.5, smoothing))
    one_by_one = [summary.pooled([replace(case, threshold=each) for case in cases]) for each in (0.2, 0.5, 0.9)]
    assert summary.sweep(cases, (0.2, 0.5, 0.9)) == [Confusion.of(truth, called) for truth, _, called in one_by_one]
