"""Trains the reference model: `python -m models.train DATA_FOLDER`.

It first trains one model without each fold of patients and one without each cohort. Their scores on what they left
out give the calibration and the threshold. Finished models are kept in the checkpoint folder, so a run can resume.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import torch
from scipy import special

from fogreview.detection import cards
from fogreview.detection.protocol import Example, step_centres_us
from fogreview.detection.reference.model import ReferenceModel, load
from fogreview.evaluation.calibration import Setting, best_threshold, platt
from models.cohorts import FOLDS, SETTINGS, fold_of_patient, only, read_cohorts

SEED = 0
CHECKPOINTS = Path("build/reference")
# A setting's name and whether the whole cohort was left out; then, for each trial, its fold, truth and logits.
LeftOut = dict[tuple[str, bool], list[tuple[int, np.ndarray, np.ndarray]]]


def _train(examples: list[Example], folder: Path) -> None:
    torch.set_num_threads(1)
    if not (folder / cards.FILE).exists():
        ReferenceModel().fit(examples, SEED).save(folder)
    print(f"trained {folder.name}", flush=True)


def _left_out_logits(cohorts: dict[str, list[Example]], raw: Path) -> LeftOut:
    folds, found = fold_of_patient(cohorts), LeftOut()
    for name, (cohort, keep) in SETTINGS.items():
        for example in (only(each, keep) for each in cohorts[cohort]):
            fold, centres = folds[example.patient], step_centres_us(example.recording.duration_us)
            # The other cohort has no gyroscope, so a model without this one knows nothing of rotation.
            for whole_cohort in (False, True) if name != "turning" else (False,):
                logits = load(raw / f"without-{cohort if whole_cohort else fold}").logits(example.recording)
                judged = example.counted.contains(centres) & ~np.isnan(logits)
                found.setdefault((name, whole_cohort), []).append(
                    (fold, example.episodes.contains(centres)[judged], logits[judged])
                )
    return found


def _calibrated(model: ReferenceModel, left_out: LeftOut, without_fold: int | None) -> ReferenceModel:
    """A fold's own patients take no part in its model's calibration or threshold.

    Left-out cohorts count for the threshold only: their models learnt from half the data and are less sure.
    """
    settings: dict[tuple[str, bool], Setting] = {}
    for key, trials in left_out.items():
        kept = [trial for trial in trials if trial[0] != without_fold]
        settings[key] = np.concatenate([t[1] for t in kept]), np.concatenate([t[2] for t in kept])
    lines = [
        platt([each for (name, whole), each in settings.items() if not whole and (name == "turning") == has_rotation])
        for has_rotation in (False, True)
    ]
    assert model.network is not None
    model.network.calibration.copy_(torch.tensor(lines))
    probabilities = [
        (truth, special.expit(np.polyval(lines[name == "turning"], logits)))
        for (name, _), (truth, logits) in settings.items()
    ]
    return replace(model, threshold=best_threshold(probabilities))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--checkpoints", type=Path, default=CHECKPOINTS)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "reference")
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    cohorts, raw = read_cohorts(options.data), options.checkpoints / "raw"
    folds, everything = fold_of_patient(cohorts), [example for cohort in cohorts.values() for example in cohort]
    plans = {f"without-{fold}": [e for e in everything if folds[e.patient] != fold] for fold in range(FOLDS)}
    plans |= {"without-daphnet": cohorts["turning"], "without-turning": cohorts["daphnet"], "all": everything}
    with ProcessPoolExecutor(options.workers, get_context("spawn")) as pool:
        list(pool.map(_train, plans.values(), (raw / name for name in plans)))

    left_out = _left_out_logits(cohorts, raw)
    for fold in range(FOLDS):
        _calibrated(load(raw / f"without-{fold}"), left_out, fold).save(options.checkpoints / f"without-{fold}")
    final = _calibrated(load(raw / "all"), left_out, None)
    final.save(options.out)
    print(f"wrote {options.out}, threshold {final.threshold}")


if __name__ == "__main__":
    main()
