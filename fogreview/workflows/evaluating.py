"""Cross-validates a method over the workspace."""

from dataclasses import asdict
from typing import Any

from fogreview.detection.methods import method_named
from fogreview.detection.protocol import Progress, no_progress
from fogreview.errors import FogReviewError
from fogreview.evaluation import held_out, splits, summary
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.reviewed import reviewed_trials

TIME_BLOCKS = 3


def evaluate(
    workspace: Workspace, method_name: str, split: str, most_folds: int = 10, progress: Progress = no_progress
) -> dict[str, Any]:
    """By patient, a model learns from the other patients. By trial or time, from the same patient's other data.

    If the shipped weights have seen any of these recordings, every fold starts from nothing instead.
    """
    method = method_named(method_name)
    if split not in splits.SPLITS:
        raise FogReviewError(f"There is no split “{split}”. Choose from {', '.join(splits.SPLITS)}.")
    material = reviewed_trials(workspace)
    if not material:
        raise FogReviewError("No trial in the workspace has reviewed time. Import labelled files, or review a trial.")
    examples = [each.example(workspace) for each in material]
    from_nothing = any(each.trial.content_hash in method.card.trained_on for each in material)
    start = method.load(None) if from_nothing else method.shipped()
    notes = [
        "The shipped weights were trained on some of these recordings, so each fold started from nothing."
    ] * from_nothing
    notes += ["All of these trials are simulated."] * material[0].trial.patient.simulated

    if split == "by-patient":
        folds = splits.by_patient(examples, most_folds)
    else:
        folds = []
        for patient in dict.fromkeys(example.patient for example in examples):
            own = [index for index, example in enumerate(examples) if example.patient == patient]
            chosen = [examples[index] for index in own]
            try:
                made = (
                    splits.by_trial(chosen, most_folds) if split == "by-trial" else splits.by_time(chosen, TIME_BLOCKS)
                )
            except FogReviewError:
                made = []
            if not made or not all(fold.train for fold in made):
                notes.append(f"{patient} was left out: too little is reviewed for a split {split.replace('-', ' ')}.")
                continue
            folds += [splits.Fold(fold.train, {own[index]: test for index, test in fold.test.items()}) for fold in made]
        if not folds:
            raise FogReviewError(f"No patient has enough reviewed for a split {split.replace('-', ' ')}. Try another.")

    cases = held_out.score_folds(start, folds, settings.load(workspace).smoothing, progress)
    if unread := {index for fold in folds for index in fold.test} - {case.trial for case in cases}:
        notes.append(f"{len(unread)} trials were left out: they lack the sensors that this method needs.")
    return {
        "method": method.name,
        "split": split,
        "folds": len(folds),
        "pooled": asdict(summary.figures(cases)),
        "intervals": summary.bootstrap(cases),
        "per_patient": summary.mean_per_patient(cases),
        "patients": {patient: asdict(summary.figures(own)) for patient, own in summary.by_patient(cases).items()},
        "notes": notes,
    }
