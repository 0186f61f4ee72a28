"""The reference model on patients and cohorts that it has not seen, beside PyPI's `freeze-index`.

Run `python -m models.train` first: this uses the models that it leaves in its checkpoint folder.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
from freezing.freezeindex import VARIANTS, compute_fi_variant
from scipy import special

from benchmarks.common import Row, public_data
from fogreview.detection.decision import Smoothing
from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import Detector, Example, Scores, no_progress, step_centres_us
from fogreview.detection.reference.model import load
from fogreview.evaluation import held_out, summary
from fogreview.evaluation.cases import Case
from fogreview.evaluation.splits import GUARD_US, first_part
from fogreview.signals.intervals import Intervals, true_runs
from fogreview.signals.recording import Recording
from models.cohorts import SETTINGS, fold_of_patient, only, read_cohorts, read_example
from models.train import CHECKPOINTS

MINUTE_US = 60_000_000
TARGETS = {
    "Daphnet, three sensors": "AUROC ≥ 0.90 pooled, ≥ 0.94 per patient",
    "turning": "AUROC ≥ 0.96, F1 ≥ 0.82, ICC ≥ 0.95",
}


def _cases(examples: Sequence[Example], model_for: Callable[[Example], Detector]) -> list[Case]:
    models = [model_for(example) for example in examples]
    return [
        Case.of(example, index, model.score(example.recording), model.threshold, Smoothing(), False)
        for index, (example, model) in enumerate(zip(examples, models, strict=True))
    ]


def _package_scores(recording: Recording) -> Scores:
    """The package's default variant on the first sensor's vertical axis. It returns ln(100 × index)."""
    row = next(index for index, c in enumerate(recording.channels) if (c.kind, c.axis) == ("acc", "vertical"))
    places = step_centres_us(recording.duration_us) * recording.rate_hz / 1e6
    scores = np.full(len(places), np.nan, np.float32)
    for first, last in true_runs(~recording.missing):
        samples = recording.samples[row, first:last].astype(float)
        with np.errstate(divide="ignore"):
            shares, index = compute_fi_variant(samples, recording.rate_hz, VARIANTS.MULTITAPER)
        inside = (places >= first) & (places < last)
        scores[inside] = special.expit(np.interp(places[inside], first + shares * len(samples), index) / 10)
    return scores


def _package(examples: Sequence[Example]) -> str:
    """It has no threshold of its own, so it is given the best one in hindsight, which favours it."""
    cases = [
        Case.of(e, index, _package_scores(e.recording), 0.5, Smoothing(), False) for index, e in enumerate(examples)
    ]
    levels = [float(level) for level in np.quantile(summary.pooled(cases)[1], np.linspace(0.02, 0.98, 49))]
    best = max(zip(levels, summary.sweep(cases, levels), strict=True), key=lambda pair: pair[1].f1 or 0)[0]
    return _written([replace(case, threshold=best) for case in cases], intervals=False)


def _written(cases: Sequence[Case], *, intervals: bool = True) -> str:
    found, ends = summary.figures(cases), summary.bootstrap(cases) if intervals else {}
    parts = []
    for name, key in (("AUROC", "auroc"), ("F1", "f1"), ("ICC", "tf_icc")):
        if (value := getattr(found, key)) is not None:
            parts.append(f"{name} {value:.3f}" + (" ({:.2f} to {:.2f})".format(*ends[key]) if key in ends else ""))
    if len(summary.by_patient(cases)) > 1:
        parts.insert(1, f"per patient {summary.mean_per_patient(cases)['auroc']:.3f}")
    return ", ".join(parts)


def _earliest(examples: Sequence[Example], minutes: float) -> list[Example]:
    """The first minutes of a patient's reviewed time, across their trials."""
    left_us, taken = round(minutes * MINUTE_US), []
    for example in examples:
        taken.append(replace(example, counted=first_part(example.counted, left_us)))
        left_us -= taken[-1].counted.duration_us
    return taken


def _in_two_minute_parts(example: Example) -> list[Example]:
    """So that %TF agreement has enough values to stand on."""
    edges = [
        first_part(example.counted, at) for at in range(0, example.counted.duration_us + 2 * MINUTE_US, 2 * MINUTE_US)
    ]
    parts = [later - earlier for earlier, later in zip(edges, edges[1:], strict=False)]  # noqa: RUF007
    return [replace(example, counted=part) for part in parts if part.duration_us >= MINUTE_US // 2]


def _learning_curve(
    name: str, examples: Sequence[Example], start: Callable[[Example], Detector], minutes: Sequence[float]
) -> Iterator[Row]:
    """Every point is judged on the same later time: what follows the longest training time and a guard gap."""
    own = {patient: [e for e in examples if e.patient == patient] for patient in {e.patient: 0 for e in examples}}
    later = {
        patient: [
            part
            for example, used in zip(trials, _earliest(trials, max(minutes)), strict=True)
            for part in _in_two_minute_parts(replace(example, counted=example.counted - used.counted.widened(GUARD_US)))
        ]
        for patient, trials in own.items()
    }
    for amount in minutes:
        models = {
            patient: held_out.fit(start(trials[0]), _earliest(trials, amount), no_progress)
            if amount
            else start(trials[0])
            for patient, trials in own.items()
            if later[patient]
        }
        cases = _cases([part for parts in later.values() for part in parts], lambda e, models=models: models[e.patient])
        found = summary.figures(cases)
        corrections = 10 * sum(len(case.slips) for case in cases) / found.reviewed_min
        measured = f"F1 {found.f1:.3f}, ICC {found.tf_icc:.3f}, {corrections:.1f} corrections per 10 min"
        yield (
            f"{name}, {amount:g} min labelled",
            measured,
            f"{len(models)} patients, {found.reviewed_min:.0f} min judged",
            "",
        )


def run(scratch: Path) -> Iterator[Row]:
    data = public_data()
    cohorts = read_cohorts(data)
    folds, model, shipped = (
        fold_of_patient(cohorts),
        cache(lambda name: load(CHECKPOINTS / name)),
        METHODS["reference"].shipped(),
    )
    settings = {name: [only(e, keep) for e in cohorts[cohort]] for name, (cohort, keep) in SETTINGS.items()}

    # It reads one axis of the first sensor, so some settings are the same to it.
    scored = cache(lambda name: _package(settings[name]))
    same = {"Daphnet, three sensors": "Daphnet, ankle", "turning, without rotation": "turning"}

    def package(name: str) -> str:
        return scored(same.get(name, name))

    def left_out(example: Example) -> Detector:
        return model(f"without-{folds[example.patient]}")

    for name, examples in settings.items():
        yield (
            f"{name}; patient left out",
            _written(_cases(examples, left_out)),
            package(name),
            TARGETS.get(name, ""),
        )
    for name in ("Daphnet, ankle", "Daphnet, lower back", "turning, without rotation"):
        other = model(f"raw/without-{SETTINGS[name][0]}")
        found = summary.figures(_cases(settings[name], lambda _, other=other: other))
        yield f"{name}; cohort left out", f"AUROC {found.auroc:.3f}", "", ""
    stanford = read_example(next(data.glob("stanford/*.xlsx")))
    for name, keep in (("all sensors", lambda c: True), ("lower back", lambda c: c.site == "back")):
        yield f"one Stanford trial, {name}", _written(_cases([only(stanford, keep)], lambda _: shipped)), "", ""
    standing = [read_example(path) for path in sorted(data.glob("turning/*standing.txt"))]
    standing = [replace(e, counted=Intervals([(0, e.recording.duration_us)])) for e in standing]
    called = 1 - (summary.figures(_cases(standing, left_out)).specificity or 0)
    yield "standing still; patient left out", f"{called:.1%} of the time called freezing", "", ""
    yield from _learning_curve("Daphnet, lower back", settings["Daphnet, lower back"], left_out, (0, 1, 2, 5, 10))
    yield from _learning_curve("Daphnet, three sensors", settings["Daphnet, three sensors"], left_out, (0, 2, 5, 10))
    yield from _learning_curve(
        "turning, without rotation", settings["turning, without rotation"], left_out, (0, 0.5, 2)
    )
