"""Trains the cueing model: `python -m models.train_causal DATA_FOLDER`.

It first trains one model without each fold of patients. Their cues on the patients they left out give the threshold,
and they are shipped as stand-ins for checks on those patients. The checkpoint folder lets a run resume.
"""

import argparse
from dataclasses import replace
from pathlib import Path

from fogreview.detection import cards
from fogreview.detection.causal.model import CausalModel, load
from fogreview.detection.causal.trigger import CueSettings
from fogreview.detection.protocol import Example
from fogreview.evaluation.cue_tuning import DEFAULT_BUDGET, best_settings
from fogreview.evaluation.cues import CueCase
from models.cohorts import FOLDS, fold_of_patient, read_cohorts

SEED = 0


def _trained(examples: list[Example], folder: Path) -> CausalModel:
    if not (folder / cards.FILE).exists():
        CausalModel().fit(examples, SEED).save(folder)
    print(f"trained {folder.name}", flush=True)
    return load(folder)


def _with_threshold(model: CausalModel, cases: list[CueCase]) -> CausalModel:
    usual = CueSettings(model.threshold)
    return replace(
        model, threshold=best_settings(cases, DEFAULT_BUDGET, usual, [(usual.m, usual.n)]).settings.threshold
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("--checkpoints", type=Path, default=Path("build/causal"))
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "causal")
    options = parser.parse_args()
    cohorts, raw = read_cohorts(options.data), options.checkpoints / "raw"
    folds, everything = fold_of_patient(cohorts), [example for cohort in cohorts.values() for example in cohort]
    final = _trained(everything, raw / "all")
    without = [_trained([e for e in everything if folds[e.patient] != n], raw / f"without-{n}") for n in range(FOLDS)]

    left_out = [(folds[e.patient], CueCase.of(e, without[folds[e.patient]].trace(e.recording))) for e in everything]
    for fold, model in enumerate(without):
        others = [case for number, case in left_out if number != fold]
        _with_threshold(model, others).save(options.out / f"without-{fold}")
    final = _with_threshold(final, [case for _, case in left_out])
    final.save(options.out)
    print(f"wrote {options.out}, threshold {final.threshold}")


if __name__ == "__main__":
    main()
