"""Cues on Daphnet time that neither the model nor its settings have seen, beside a causal freeze index.

Each patient starts from the shipped stand-in that was trained without them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, special

from benchmarks.common import Row, public_data
from fogreview.detection.causal.model import CausalModel, shipped_without
from fogreview.detection.causal.scorer import Trace
from fogreview.detection.causal.trigger import CueSettings
from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import Example, Progress, no_progress
from fogreview.evaluation import cue_tuning
from fogreview.evaluation.cues import CueCase, Tally, tally_of
from fogreview.signals.cadence import cadence_of, window_cadences
from fogreview.signals.intervals import Intervals
from fogreview.signals.recording import Recording
from models.cohorts import only, read_cohorts, read_example

TARGET = "≥ 90% in time at ≤ 9 false cues per 5 min"
Start = Callable[[Example], CausalModel]


@dataclass(frozen=True)
class _FreezeIndex:
    """Power in 3-8 Hz over that in 0.5-3 Hz in the last 2 s of the first sensor. Its movement is the model's."""

    model: CausalModel

    def trace(self, recording: Recording, progress: Progress) -> Trace:
        trace, hop = self.model.trace(recording), round(recording.rate_hz / 4)
        padded = np.pad(recording.samples[:3], ((0, 0), (7 * hop, hop)), "edge")
        windows = sliding_window_view(padded, 8 * hop, axis=1)[:, ::hop][:, : len(trace.scores)]
        hz, power = signal.periodogram(np.nan_to_num(windows), recording.rate_hz, "hann")
        freeze, gait = (power[..., (hz >= low) & (hz < high)].sum(axis=(0, 2)) for low, high in ((3, 8), (0.5, 3)))
        index = special.expit(2 * np.log((freeze + 1e-9) / (gait + 2e-3)))
        return replace(trace, scores=np.where(np.isnan(trace.scores), np.nan, index).astype(np.float32))


def _written(tally: Tally) -> str:
    walking = (
        f"{tally.false_cues_per_5_min:.1f} false per 5 min, {tally.share_of_walking_cued or 0:.0%} of walking cued"
    )
    if not tally.onsets:
        return walking
    counts = ", ".join(f"{count} {verdict}" for verdict, count in tally.by_verdict.items())
    shares = f"{tally.share_in_time:.1%} in time, {tally.share_in_time_without_running or 0:.1%} without running"
    return f"{shares} ({counts}); {walking}"


def _tuned(rehearsals: Sequence[cue_tuning.Rehearsal]) -> Tally:
    return cue_tuning.tune(rehearsals, cue_tuning.DEFAULT_BUDGET, CueSettings(0.5)).held_out


def _per_patient(name: str, examples: Sequence[Example], start: Start, *, each: bool) -> Iterator[Row]:
    """As in the app, a patient without freezing gets settings but no model of their own."""
    own, shared, index = {}, {}, {}
    for patient in dict.fromkeys(example.patient for example in examples):
        trials = [example for example in examples if example.patient == patient]
        model = start(trials[0])
        assert model.trained_on.isdisjoint(trial.recording.content_hash for trial in trials)
        own[patient] = shared[patient] = _tuned(cue_tuning.rehearse_as_it_is(model, trials, no_progress))
        index[patient] = _tuned(cue_tuning.rehearse_as_it_is(_FreezeIndex(model), trials, no_progress))
        if shared[patient].onsets:
            own[patient] = _tuned(cue_tuning.rehearse_training(model, trials, no_progress))
        if each:
            yield f"{name}; {patient}, own model", _written(own[patient]), "", ""
    baseline = f"freeze index: {_written(Tally.total(index.values()))}"
    yield f"{name}; own model and settings", _written(Tally.total(own.values())), baseline, TARGET
    yield f"{name}; own settings only", _written(Tally.total(shared.values())), "", ""


def _untuned(examples: Sequence[Example], start: Start, **changes: float) -> str:
    tallies = [
        tally_of([CueCase.of(e, start(e).trace(e.recording))], CueSettings(start(e).threshold, **changes))
        for e in examples
    ]
    return _written(Tally.total(tallies))


def _with_lost_packets(example: Example) -> Example:
    """One in twenty packets of four samples."""
    recording = example.recording
    lost = np.repeat(np.random.default_rng(0).random(recording.length // 4 + 1) < 0.05, 4)[: recording.length]
    return replace(example, recording=replace(recording, samples=np.where(lost, np.float32("nan"), recording.samples)))


def _cadences(examples: Sequence[Example]) -> str:
    """No steps were counted in Daphnet, so two sensors are compared with each other."""
    apart = []
    for patient in dict.fromkeys(example.patient for example in examples):
        ankle, back = (
            cadence_of(
                [
                    value
                    for e in examples
                    if e.patient == patient
                    for value in window_cadences(
                        only(e, lambda c, at=site: c.site == at).recording, e.counted - e.episodes
                    )
                ]
            ).steps_per_min
            for site in ("ankle", "back")
        )
        apart.append(abs(ankle - back))
    return f"median {np.median(apart):.1f}, at most {max(apart):.1f} steps per minute apart"


def run(scratch: Path) -> Iterator[Row]:
    data = public_data()
    cohorts = read_cohorts(data)
    daphnet, everything = cohorts["daphnet"], [example for cohort in cohorts.values() for example in cohort]
    unaware = {example.patient: shipped_without([example.recording.content_hash]) for example in everything}

    def start(example: Example) -> CausalModel:
        return unaware[example.patient]

    yield from _per_patient("three sensors", daphnet, start, each=True)
    yield from _per_patient("lower back", [only(e, lambda c: c.site == "back") for e in daphnet], start, each=False)
    yield "three sensors; nothing tuned", _untuned(daphnet, start), "", ""
    yield "the same, 5% of packets lost", _untuned([_with_lost_packets(e) for e in daphnet], start), "", ""
    yield "turning; nothing tuned", _untuned(cohorts["turning"], start), "", ""
    stanford = read_example(next(data.glob("stanford/*.xlsx")))
    yield "one Stanford trial; nothing tuned", _untuned([stanford], lambda _: METHODS["causal"].shipped()), "", ""
    standing = [read_example(path) for path in sorted(data.glob("turning/*standing.txt"))]
    standing = [replace(e, counted=Intervals([(0, e.recording.duration_us)])) for e in standing]
    yield "standing", _untuned(standing, start), f"without the stop gate: {_untuned(standing, start, still_g=0)}", ""
    yield "cadence, ankle against lower back", _cadences(daphnet), "", ""
