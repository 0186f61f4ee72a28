"""Cues for patients whom the model never saw, beside a causal freeze index, as shipped and once tuned.

Each patient starts from the shipped stand-in that was trained without them.
"""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal, special

from benchmarks.common import Row, public_data
from fogreview.detection.causal.model import CausalModel, shipped_without
from fogreview.detection.causal.scorer import Trace
from fogreview.detection.causal.trigger import CueSettings, shipped_settings
from fogreview.detection.methods import METHODS
from fogreview.detection.protocol import Example, Progress, no_progress
from fogreview.evaluation import cue_tuning
from fogreview.evaluation.cues import CueCase, Tally, tally_of
from fogreview.signals.cadence import cadence_of, window_cadences
from fogreview.signals.recording import Recording
from models.cohorts import only, read_example
from models.corpus import read_corpus, without_freezing
from models.train_causal import on_the_belt

TARGET = "a mean of 70% over lower back, turning and Stanford, at ≤ 15% of unfrozen time"
_LONG_US = 10_000_000
Start = Callable[[Example], CausalModel]


def _index_of(recording: Recording, trace: Trace) -> Trace:
    """Power in 3-8 Hz over that in 0.5-3 Hz in the last 2 s, at the ankle if there is one. Movement is the model's."""
    sensors, hop = recording.sensors_of_kind("acc"), round(recording.rate_hz / 4)
    rows = next((rows for rows in sensors if recording.channels[rows[0]].site == "ankle"), sensors[0])
    padded = np.pad(recording.samples[rows], ((0, 0), (7 * hop, hop)), "edge")
    windows = sliding_window_view(padded, 8 * hop, axis=1)[:, ::hop][:, : len(trace.scores)]
    hz, power = signal.periodogram(np.nan_to_num(windows), recording.rate_hz, "hann")
    freeze, gait = (power[..., (hz >= low) & (hz < high)].sum(axis=(0, 2)) for low, high in ((3, 8), (0.5, 3)))
    index = special.expit(2 * np.log((freeze + 1e-9) / (gait + 2e-3)))
    return replace(trace, scores=np.where(np.isnan(trace.scores), np.nan, index).astype(np.float32))


@dataclass(frozen=True)
class _FreezeIndex:
    model: CausalModel

    def trace(self, recording: Recording, progress: Progress) -> Trace:
        return _index_of(recording, self.model.trace(recording))


def _written(tally: Tally) -> str:
    walking = (
        f"{tally.false_cues_per_5_min:.1f} false per 5 min, {tally.share_of_unfrozen_cued:.1%} of unfrozen time cued"
    )
    if not tally.onsets:
        return walking
    return f"{tally.share_sounding:.1%} of {tally.onsets} sounding, {tally.share_in_time:.1%} in time; {walking}"


def _tuned(rehearsals: Sequence[cue_tuning.Rehearsal]) -> Tally:
    return cue_tuning.tune(rehearsals, cue_tuning.DEFAULT_BUDGET, CueSettings(0.5)).held_out


def _per_patient(name: str, examples: Sequence[Example], start: Start) -> Iterator[Row]:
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
    baseline = f"freeze index: {_written(Tally.total(index.values()))}"
    yield f"{name}; own model and settings", _written(Tally.total(own.values())), baseline, ""
    yield f"{name}; own settings only", _written(Tally.total(shared.values())), "", ""


def _frozen_time_cued(cases: Sequence[CueCase], settings: CueSettings) -> str:
    frozen = [(case.episodes & case.counted, case.cues(settings)) for case in cases]
    lengths_us = np.concatenate([np.diff(episodes.bounds_us)[:, 0] for episodes, _ in frozen])
    cued_us = np.concatenate([cues.overlap_us(episodes.bounds_us) for episodes, cues in frozen])
    is_long = lengths_us >= _LONG_US
    shares = cued_us.sum() / lengths_us.sum(), cued_us[is_long].sum() / lengths_us[is_long].sum()
    return f"{shares[0]:.0%} of frozen time cued, and {shares[1]:.0%} in the {is_long.sum()} episodes of 10 s or more"


def _as_shipped(name: str, examples: Sequence[Example], start: Start, target: str = "") -> Row:
    """The freeze index gets, in hindsight, the threshold at which it cues no more unfrozen time than the model."""
    cases = [CueCase.of(e, start(e).trace(e.recording)) for e in examples]
    settings = shipped_settings(start(examples[0]).threshold)
    tally = tally_of(cases, settings)
    if not tally.onsets:
        return name, _written(tally), "", target
    frozen = _frozen_time_cued(cases, settings)
    indexed = [replace(case, trace=_index_of(e.recording, case.trace)) for e, case in zip(examples, cases, strict=True)]
    low, high = 0.0, 1.0
    for _ in range(10):
        middle = (low + high) / 2
        is_within = tally_of(indexed, shipped_settings(middle)).unfrozen_cued_us <= tally.unfrozen_cued_us
        low, high = (low, middle) if is_within else (middle, high)
    baseline = tally_of(indexed, shipped_settings(min(high, 0.9999)))
    return name, f"{_written(tally)}; {frozen}", f"freeze index: {_written(baseline)}", target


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
    data, contest = public_data(), os.environ.get("FOGREVIEW_CONTEST")
    corpus = read_corpus(data, Path(contest) if contest else None)
    daphnet = corpus["daphnet"]
    one_of = {each.patient: each.recording.content_hash for examples in corpus.values() for each in examples}
    unaware = cache(lambda patient: shipped_without([one_of[patient]]))

    def start(example: Example) -> CausalModel:
        return unaware(example.patient)

    for name in [each for each in ("contest", "turning", "stanford") if each in corpus]:
        yield _as_shipped(name, corpus[name], start, TARGET)
    yield _as_shipped("Daphnet, three sensors", daphnet, start)
    yield _as_shipped("the same, 5% of packets lost", [_with_lost_packets(e) for e in daphnet], start)
    for site in ("ankle", "thigh", "back"):
        yield _as_shipped(f"Daphnet, {site}", [only(e, lambda c, at=site: c.site == at) for e in daphnet], start)
    for name in ("turning", "stanford"):
        ankles = [only(e, lambda c: (c.site, c.kind) == ("ankle", "acc")) for e in corpus[name]]
        yield _as_shipped(f"{name}, ankles without gyroscopes", ankles, start)
    yield _as_shipped("everyday movement", [on_the_belt(e) for e in corpus["everyday"]], start)
    standing = [without_freezing(read_example(path)) for path in sorted(data.glob("turning/*standing.txt"))]
    yield _as_shipped("standing", standing, lambda _: METHODS["causal"].shipped())
    yield from _per_patient("Daphnet, three sensors", daphnet, start)
    yield "cadence, ankle against lower back", _cadences(daphnet), "", ""
