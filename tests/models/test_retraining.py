from contextlib import closing
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from fogreview.detection.decision import Smoothing
from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import no_progress
from fogreview.errors import FogReviewError, NotAllowedError
from fogreview.evaluation import held_out, splits
from fogreview.signals.intervals import Intervals
from fogreview.workflows import demo
from fogreview.workflows.access.roles import Person
from fogreview.workflows.labelling import ground_truth
from fogreview.workflows.models import cross_validation, model_versions, retraining, trial_scores
from fogreview.workflows.raters import assignments
from fogreview.workflows.recordings import deletion, patients
from fogreview.workflows.workspace import Workspace
from tests import workspaces
from tests.models.small import small
from tests.samples import add_example, add_file, add_trial, edit, simulated_example, span


def contrary(seed, patient="P1"):
    """A patient whose rater calls freezing what the shipped model does not, so that there is much to learn."""
    example = simulated_example(seed, 90, patient=patient)
    return replace(example, episodes=example.counted - example.episodes)


def retrain(workspace, code="P1", method="reference"):
    patient_id = code and patients.by_code(workspace, code).id
    return retraining.run_retraining(workspace, patient_id=patient_id, author="AB", method=method)


@pytest.mark.parametrize(
    ("method", "split"),
    [
        *((method, splits.by_time) for method in METHODS),
        *(
            (method, split)
            for method in ("reference", "freeze-index")
            for split in (splits.by_trial, splits.by_patient)
        ),
    ],
)
def test_changing_held_out_labels_changes_neither_weights_nor_threshold(method, split, monkeypatch):
    start, examples = small(method).start(), [simulated_example(seed, patient=f"P{seed}") for seed in (1, 2)]
    probe, fit, fitted = examples[0].recording, held_out.fit, []
    monkeypatch.setattr(held_out, "fit", lambda *given: fitted.append(fit(*given)) or fitted[-1])

    def first_fold(labelled):
        fold = split(labelled, 2)[0]
        (case, *_) = held_out.score_folds(start, [fold], Smoothing(), no_progress)
        return fold, fitted.pop(), case

    fold, first, case = first_fold(examples)
    flipped = [
        replace(e, episodes=(e.episodes - fold.test[i].counted) | (fold.test[i].counted - e.episodes))
        if i in fold.test
        else e
        for i, e in enumerate(examples)
    ]
    _, second, flipped_case = first_fold(flipped)
    assert np.array_equal(case.truth, ~flipped_case.truth)
    assert np.array_equal(case.scores, flipped_case.scores)
    assert first.threshold == second.threshold == case.threshold
    assert np.array_equal(first.score(probe), second.score(probe))
    if method == "reference":
        assert np.array_equal(first.layer, second.layer)


def test_a_better_model_is_activated_kept_and_can_be_rolled_back(workspace):
    trial_ids = [add_example(workspace, contrary(seed)) for seed in (1, 2, 3)]
    patient = patients.by_code(workspace, "P1").id
    result = retrain(workspace)
    assert (result["activated"], result["verdict"], result["held_out"]) == (True, "better", "trials")
    assert result["after"]["f1"] > result["before"]["f1"] + 0.2
    model = model_versions.active(workspace, patient)
    assert (model.title, [stamp["trial"] for stamp in model.labels]) == ("Patient model 1", trial_ids)
    assert "trained on this recording" in trial_scores.models_for_trial(workspace, trial_ids[0])["models"][0]["caution"]

    assert ground_truth.changed_since(workspace, patient, model.labels) == 0
    edit(workspace, trial_ids[1], [span("excluded", 0, 1)])
    add_example(workspace, contrary(4))
    assert ground_truth.changed_since(workspace, patient, model.labels) == 2
    second = retrain(workspace)
    assert (second["against"], second["after"]["reviewed_min"], second["before"]["trained_on"]) == (
        "Patient model 1",
        1.5,
        False,
    )

    model_versions.activate(workspace, patient, "reference")
    assert [each.title for each in model_versions.available(workspace, patient)[:2]] == [
        "Patient model 2",
        "Patient model 1",
    ]
    assert model_versions.active(workspace, patient).key == "reference"
    deletion.delete_patients(workspace, [patient])
    assert not list((workspace.folder / "models").iterdir())


def test_a_worse_model_is_kept_but_not_activated(workspace, data):
    for name in ("SUB01_1", "SUB01_2"):
        add_file(workspace, data / f"turning/{name}.txt", "P1")
    add_file(workspace, data / "turning/SUB03_2.txt", "P1")
    result = retrain(workspace, method="freeze-index")
    assert (result["activated"], result["verdict"], result["before"]["trained_on"]) == (False, "worse", True)
    assert "flatters" in result["message"]
    assert model_versions.active(workspace, patients.by_code(workspace, "P1").id).key == "reference"


def test_one_short_trial_is_enough_and_the_doubt_is_stated(workspace):
    add_example(workspace, simulated_example(5, 20))
    result = retrain(workspace)
    assert (result["activated"], result["before"], result["after"]) == (True, None, None)
    assert "too little reviewed data to tell" in result["message"]


def test_too_little_to_check_never_puts_a_model_in_use_that_loses_the_labelled_episode(workspace, monkeypatch):
    monkeypatch.setattr(held_out, "fit", lambda start, *_: replace(start, threshold=1.0))
    add_example(workspace, example := simulated_example(1, 50))
    result = retrain(workspace)
    assert example.episodes
    assert (result["activated"], result["in_use"], result["after"]) == (False, "reference", None)


def test_the_starting_model_is_put_back_when_it_beats_the_patients_own(workspace):
    for seed in (1, 2):
        add_example(workspace, contrary(seed))
    assert retrain(workspace)["activated"]
    for seed in (3, 4):
        add_example(workspace, simulated_example(seed, 90))
    result = retrain(workspace)
    assert result["start"]["f1"] > max(result["current"]["f1"], result["new"]["f1"])
    assert (result["activated"], result["best"], model_versions.active(workspace, 1).key) == (
        False,
        "start",
        "reference",
    )
    assert result["message"].startswith("Reference model did best, so it is now in use.")
    assert all(title in result["details"] for title in ("Reference model", "Patient model 1", "Patient model 2"))


def test_a_patient_with_a_model_of_the_last_release_is_told_of_the_better_start(tmp_path):
    with closing(Workspace(workspaces.unpacked("0005", tmp_path / "old"))) as old:
        assert "Retraining would start from a better model" in retraining.advice(old, 1)
        model_versions.activate(old, 1, "reference")
        assert retraining.advice(old, 1) == ""


def test_a_patient_who_has_not_frozen_is_judged_on_specificity(workspace):
    add_example(workspace, simulated_example(6, 120, proneness=0))
    result = retrain(workspace)
    assert (result["activated"], result["measure"], result["after"]["sensitivity"]) == (True, "specificity", None)


def test_unreviewed_marks_train_nothing(workspace):
    add_trial(workspace, spans=[span("episode", 5, 25)])
    with pytest.raises(FogReviewError, match="reviewed time only"):
        retrain(workspace)


def test_new_patients_start_from_the_workspace_model_which_ignores_the_demo(workspace):
    demo.run_demo(workspace, no_progress)
    with pytest.raises(FogReviewError, match="Only simulated"):
        retrain(workspace, None)
    for seed in (1, 2):
        add_example(workspace, contrary(seed, f"P{seed}"))
    assert retrain(workspace, None)["held_out"] == "patients"
    add_example(workspace, replace(contrary(3, "P3"), counted=Intervals.from_seconds([(0, 30)])))
    patient = patients.by_code(workspace, "P3").id
    assert (model_versions.active(workspace, patient).title, len(model_versions.active(workspace, patient).labels)) == (
        "Workspace model 1",
        2,
    )
    retrain(workspace, "P3")
    assert model_versions.active(workspace, patient).started_from == "Workspace model 1"


def test_what_learnt_from_a_withheld_trial_is_withheld_for_every_patient(workspace):
    rated = add_example(workspace, contrary(1))
    add_example(workspace, contrary(2, "P2"))
    key = retrain(workspace, None)["model"]
    model_versions.set_threshold(workspace, None, "reference", 0.77, [contrary(1).recording.content_hash])
    assignments.assign(workspace, [rated], ["CD"], blinded=True)
    blinded, other = (workspace.used_by(Person(name)) for name in ("CD", "AB"))
    assert (model_versions.active(other, 2).key, model_versions.by_key(other, 2, "reference").threshold) == (key, 0.77)
    stand_in = model_versions.active(blinded, 2)
    assert (stand_in.key, stand_in.threshold) == ("reference", stand_in.own_threshold)
    assert key not in {model.key for model in model_versions.available(blinded, 2)}
    with pytest.raises(NotAllowedError):
        retraining.start(blinded, 2, "CD")


def test_evaluation_never_starts_from_weights_that_saw_the_recordings(workspace, data):
    for name in ("SUB14_1", "SUB27_2"):
        add_file(workspace, data / f"turning/{name}.txt")
    result = cross_validation.evaluate(workspace, "reference", "by-patient")
    assert (result["pooled"]["trained_on"], "started from nothing" in result["notes"][0]) == (False, True)
    assert result["per_patient"]["auroc"] == pytest.approx(
        np.mean([each["auroc"] for each in result["patients"].values()])
    )


def test_the_commands(cli, workspace, data, tmp_path):
    for seed in (1, 2):
        add_example(workspace, contrary(seed))
    assert {"name": "reference", "causal": False}.items() <= cli("methods", "--json").json["methods"][0].items()
    figures = cli("evaluate", "--method", "freeze-index", "--split", "by-trial", "--json").json
    assert all(
        0 <= figures[part][key] <= 1 for part in ("pooled", "per_patient") for key in ("auroc", "f1", "sensitivity")
    )
    assert "at least two patients" in cli("evaluate", "--method", "freeze-index", ok=False).stderr
    assert cli("retrain", "--patient", "p1", "--json").json["activated"] is True
    path = data / "turning/SUB14_1.txt"
    assert "was trained on this recording" in cli("detect", path, "--out", tmp_path / "shipped").stdout
    cli("detect", path, "--out", tmp_path / "own", "--patient", "P1")
    shipped, own = (pd.read_csv(tmp_path / name / "SUB14_1.csv").probability for name in ("shipped", "own"))
    assert (shipped - own).abs().mean() > 0.05
