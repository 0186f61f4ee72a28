from dataclasses import replace

import numpy as np
import pytest

from fogreview.detection.causal.trigger import CueSettings
from fogreview.detection.protocol import no_progress
from fogreview.errors import FogReviewError, NotAllowedError
from fogreview.evaluation import cue_tuning as checks
from fogreview.evaluation.cues import Tally
from fogreview.signals.intervals import Intervals
from fogreview.store.person import Person
from fogreview.store.tables import SettingRow
from fogreview.workflows.cueing import cue_replay, cue_settings, cue_tuning, cue_verdict
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.models import model_versions
from fogreview.workflows.recordings import patients
from tests.cueing.test_figures import paced
from tests.samples import accelerometer, add_example, add_file, add_trial, edit, read, simulated_example, span

PATIENT = 1


def tune(workspace, budget=9, retrain=False):
    return cue_tuning.run_tuning(workspace, patient_id=PATIENT, author="AB", budget=budget, retrain=retrain)


def swaying(seed):
    """Freezing of a kind that the shipped model has not met: a slow, wide sway."""
    example, time = simulated_example(seed, 90, proneness=0), np.arange(9000) / 100
    episodes = Intervals.from_seconds((at, at + 5) for at in range(12, 85, 14))
    frozen = episodes.contains((time * 1e6).astype(np.int64))
    example.recording.samples[[0, 6]] += (2 * np.sin(9 * time) * frozen).astype(np.float32)
    return replace(example, episodes=episodes)


def test_retraining_changes_the_cues_and_leaves_the_review_model(workspace, brief_training):
    trial = add_example(workspace, swaying(1))
    result = tune(workspace, retrain=True)
    assert (result["activated"], result["scored_by"]) == (True, "retrained")
    assert result["after"]["share_in_time"] >= 0.8 > 0.4 > result["before"]["share_in_time"]
    now = cue_settings.in_use(workspace, PATIENT)
    assert (now.model.number, now.tuned.settings) == (1, CueSettings(**result["settings"]))
    assert model_versions.active(workspace, PATIENT).key == "reference"
    assert "trained on this recording" in cue_replay.of_trial(workspace, trial).caution

    fresh = cue_replay.of_trial(workspace, add_example(workspace, swaying(2)))
    assert (fresh.caution, fresh.tally.onsets, fresh.tally.never) == ("", 6, 0)
    cue_settings.use_model(workspace, PATIENT, "causal")
    assert cue_settings.in_use(workspace, PATIENT).tuned.check is None
    with pytest.raises(FogReviewError, match="not a cueing model"):
        cue_settings.use_model(workspace, PATIENT, "reference")


def test_a_model_that_does_worse_is_kept_but_not_used(workspace, shipped, monkeypatch):
    def forgetful(self, examples, *_):
        weights = {**self.weights, "out": 0 * self.weights["out"], "out_bias": 0 * self.weights["out_bias"] - 9}
        return replace(self, weights=weights, trained_on=self.trained_on | {examples[0].recording.content_hash})

    monkeypatch.setattr(type(shipped), "fit", forgetful)
    add_example(workspace, simulated_example(1, 90))
    result = tune(workspace, retrain=True)
    assert not result["activated"] and "kept but not in use" in result["message"]
    assert (cue_settings.in_use(workspace, PATIENT).model.key, len(cue_settings.versions(workspace, PATIENT))) == (
        "causal",
        2,
    )


def test_time_that_the_shipped_weights_saw_is_checked_from_weights_that_did_not(workspace, shipped, data, monkeypatch):
    def rehearse(start, examples, progress):
        starts.append(start)
        return as_it_is(shipped, examples, progress)

    starts, as_it_is = [], checks.rehearse_as_it_is
    monkeypatch.setattr(checks, "rehearse_as_it_is", rehearse)
    monkeypatch.setattr(checks, "rehearse_training", rehearse)
    add_file(workspace, data / "turning/SUB14_1.txt", "P1")
    assert cue_verdict.STAND_IN in tune(workspace)["notes"]
    seen = read(data / "turning/SUB14_1.txt").recording.content_hash
    assert seen in shipped.trained_on - starts[0].trained_on and starts[0].weights
    # No stand-in leaves out both of these people.
    add_file(workspace, data / "turning/SUB15_1.txt", "P1")
    assert cue_verdict.FROM_NOTHING in tune(workspace)["notes"]
    assert (starts[1].weights, starts[1].trained_on) == (None, frozenset())


def test_neither_signal_nor_labels_outside_reviewed_time_are_learnt_from(shipped, brief_training):
    example = replace(simulated_example(1), counted=Intervals.from_seconds([(0, 30)]))
    other = replace(simulated_example(1), episodes=example.episodes | Intervals.from_seconds([(30, 60)]))
    other.recording.samples[:, 3000:] = 0
    first, second = (shipped.fit([each]) for each in (example, replace(other, counted=example.counted)))
    assert all(np.array_equal(first.weights[name], second.weights[name]) for name in first.weights)
    assert not np.array_equal(first.weights["out"], shipped.weights["out"])


def test_only_the_two_seconds_from_an_onset_answer_for_it():
    import torch

    from fogreview.detection.causal.training import missed_onsets

    frozen, logits = torch.zeros(24, 2), torch.zeros(1, 48, requires_grad=True)
    # The second crop begins in an episode, and ends too soon after its last onset.
    frozen[5:20, 0] = frozen[:3, 1] = frozen[20:, 1] = 1
    (loss := missed_onsets(logits, frozen.flatten(), torch.ones(48), crops=2)).backward()
    assert loss.item() == pytest.approx(np.log(2) / 48)
    assert (logits.grad.view(24, 2) < 0).nonzero().tolist() == [[step, 0] for step in range(5, 13)]


def test_settings_belong_to_one_patient_and_flatter_the_trials_they_were_chosen_on(workspace):
    trial = add_example(workspace, simulated_example(1, 90))
    add_trial(workspace, accelerometer(np.ones((3, 900)), site="wrist"), [span("reviewed", 0, 9)])
    other = patients.add(workspace, "P2").id
    assert cue_replay.of_trial(workspace, trial).caution == ""
    result = tune(workspace, budget=3)
    assert result["scored_by"] == "as it is" and "1 of 2 trials lack its sensors" in result["message"]
    assert (cue_settings.in_use(workspace, PATIENT).budget, cue_settings.in_use(workspace, other).budget) == (3, 9)
    assert "settings were chosen on this recording" in cue_replay.of_trial(workspace, trial).caution
    assert cue_replay.of_trial(workspace, trial).cues
    cue_settings.set_settings(workspace, PATIENT, CueSettings(0.999999))
    assert not cue_replay.of_trial(workspace, trial).cues


def propose(workspace):
    job = cue_tuning.start(workspace, PATIENT, "AB", 9, retrain=False)
    with workspace.writing() as session:
        row = session.get(job_queue.JobRow, job.id)
        arguments = row.arguments
    result = cue_tuning.run_tuning(workspace, **arguments)
    with workspace.writing() as session:
        row = session.get(job_queue.JobRow, job.id)
        row.state, row.result = "done", result
    return cue_tuning.proposed(workspace, PATIENT)


def test_the_page_shows_new_settings_beside_the_old_and_applies_them_only_when_told(workspace):
    add_example(workspace, simulated_example(1, 90))
    cue_settings.set_settings(workspace, PATIENT, never := CueSettings(0.999999))
    proposal = propose(workspace)
    assert cue_settings.in_use(workspace, PATIENT).tuned.settings == never
    assert proposal.after.check.before.sounding == 0 < proposal.after.check.held_out.sounding
    cue_tuning.apply(workspace, PATIENT, proposal)
    assert cue_settings.in_use(workspace, PATIENT).tuned.settings == proposal.after.settings != never
    assert cue_tuning.proposed(workspace, PATIENT) is None

    proposal = propose(workspace)
    cue_settings.set_settings(workspace, PATIENT, never)
    with pytest.raises(FogReviewError, match="changed meanwhile"):
        cue_tuning.apply(workspace, PATIENT, proposal)


@pytest.mark.parametrize(
    ("changes", "expected", "words"),
    [
        ({}, True, "7 of 10"),
        ({"sounding": 6}, False, "only 6 of 10"),
        ({"false_cues": 10}, False, "more than 9 false cues"),
        ({"walking_cued_us": 26}, False, "over 25% of normal walking"),
        ({"never": 4, "sounding": 4}, None, "fewer than 5"),
    ],
)
def test_whether_cues_are_good_enough(changes, expected, words):
    tally = Tally(never=10, sounding=7, false_cues=9, reviewed_us=300_000_000, walking_us=100, walking_cued_us=25)
    check = cue_settings.Check(9, CueSettings(0.5), True, replace(tally, **changes), "as it is", [])
    good_enough, said = cue_verdict.verdict(check)
    assert good_enough is expected and words in said


def test_new_settings_are_a_setback_only_if_the_old_ones_cue_more_within_the_budget():
    tally = Tally(never=10, sounding=7, false_cues=9, reviewed_us=300_000_000)
    befores = [replace(tally, sounding=9), replace(tally, sounding=9, false_cues=10), tally]
    checked = [cue_settings.Check(9, CueSettings(0.5), True, tally, "as it is", [], each) for each in befores]
    assert list(map(cue_verdict.is_setback, checked)) == [True, False, False]


def test_settings_for_an_earlier_shipped_model_are_kept_and_called_outdated(workspace):
    add_trial(workspace)
    assert not cue_settings.in_use(workspace, PATIENT).is_outdated
    with workspace.writing() as session:
        session.add(SettingRow(key="cue-settings:causal:1", value={"settings": {"threshold": 0.3}, "tuned_on": []}))
    now = cue_settings.in_use(workspace, PATIENT)
    assert (now.is_outdated, now.tuned.settings.threshold) == (True, 0.3)


def test_what_stops_tuning_is_said_before_a_job_starts(workspace):
    def start(budget=9, retrain=False):
        return cue_tuning.start(workspace, PATIENT, "AB", budget, retrain=retrain)

    add_trial(workspace, spans=[span("reviewed", 0, 40)])
    with pytest.raises(FogReviewError, match="at least 60 s"):
        start()
    add_trial(workspace, spans=[span("reviewed", 0, 40)])
    with pytest.raises(FogReviewError, match="No freezing is labelled"):
        start(retrain=True)
    with pytest.raises(FogReviewError, match="from 0 to 60"):
        start(budget=float("nan"))
    assert cue_tuning.latest(workspace, PATIENT) is None
    assert start().id == start().id
    assert "cannot be told" in tune(workspace)["notes"][-1]


def test_the_metronome_follows_normal_walking_until_it_is_set(workspace):
    add_trial(workspace, paced(150, "ankle"), task="turning")
    assert cue_settings.metronome(workspace, PATIENT) == cue_settings.USUAL_CADENCE
    add_trial(workspace, paced(140, "ankle"), [span("reviewed", 0, 40), span("episode", 0, 40)])
    walk = add_trial(workspace, paced(80, "ankle"))
    assert cue_settings.metronome(workspace, PATIENT) == 80
    edit(workspace, walk, [span("reviewed", 0, 40), span("episode", 0, 40)])
    assert cue_settings.metronome(workspace, PATIENT) == cue_settings.USUAL_CADENCE
    cue_settings.set_cadence(workspace, PATIENT, 88)
    with pytest.raises(NotAllowedError):
        cue_settings.set_cadence(workspace.used_by(Person("RO", "read-only")), PATIENT, 90)
    with pytest.raises(FogReviewError, match="40 to 200"):
        cue_settings.set_cadence(workspace, PATIENT, 900)
    assert cue_settings.metronome(workspace, PATIENT) == 88


def test_a_long_trial_is_replayed_by_a_job(workspace, monkeypatch):
    monkeypatch.setattr(cue_replay, "_AT_ONCE_US", 0)
    trial = add_trial(workspace)
    job_queue.cancel(workspace, cue_replay.of_trial(workspace, trial).id)
    assert cue_replay.of_trial(workspace, trial).state == "cancelled"
    assert cue_replay.of_trial(workspace, trial, retry=True).state == "queued"
    cue_replay.run_scoring(workspace, no_progress, trial, "causal")
    replay = cue_replay.of_trial(workspace, trial)
    assert (len(replay.trace.scores), replay.tally, replay.onsets) == (240, None, [])


def test_the_replay_command_gives_the_pages_cues(workspace, cli, data):
    path = data / "turning/SUB14_1.txt"
    trial = add_file(workspace, path, "P1")
    cue_settings.set_settings(workspace, PATIENT, CueSettings(0.6, 3, 4))
    result, shown = cli("replay", path, "--patient", "P1", "--json").json, cue_replay.of_trial(workspace, trial)
    assert shown.cues and Intervals.from_seconds((c["start_s"], c["end_s"]) for c in result["cues"]) == shown.cues
    assert result["figures"] == shown.tally.figures()
    assert result["step_ms_p95"] > 0 and "trained on this recording" in result["caution"]
