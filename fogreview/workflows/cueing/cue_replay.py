"""A trial or a file as the patient would have met it: with the cues that their model would have given."""

import time
from dataclasses import asdict, dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from fogreview.detection.causal.model import METHOD, CausalModel
from fogreview.detection.causal.runner import Runner
from fogreview.detection.causal.scorer import Trace
from fogreview.detection.causal.trigger import CueSettings, cue_times
from fogreview.detection.causal.windows import samples_before
from fogreview.detection.methods import method_named
from fogreview.detection.protocol import MissingInputError, Progress, no_progress, step_count
from fogreview.evaluation.cues import VERDICTS, CueCase, Tally
from fogreview.formats.recordings.parsed import Parsed
from fogreview.labels.outcomes import counted_time
from fogreview.labels.spans import time_of
from fogreview.signals import cadence
from fogreview.signals.intervals import US_PER_S, Intervals
from fogreview.signals.recording import Recording
from fogreview.store import files
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.cueing import cue_settings
from fogreview.workflows.cueing.cue_settings import Cueing
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.labelling.ground_truth import reviewed_trials
from fogreview.workflows.models import model_versions
from fogreview.workflows.recordings import patients, trials

KIND = "cue-scoring"
# A trial up to this long is scored in a part of the second that a page may take.
_AT_ONCE_US = 1200 * US_PER_S
_TIMED_STEPS = 2400
_UNTIMED_CHUNK_STEPS = 1200


@dataclass(frozen=True)
class Replay:
    """`onsets` has the time and verdict of each reviewed one. `tally` is None if nothing is reviewed."""

    cues: Intervals
    trace: Trace
    onsets: list[tuple[int, str]]
    tally: Tally | None
    caution: str


def _judged(case: CueCase, cues: Intervals, caution: str) -> Replay:
    onsets = [(at, VERDICTS[verdict]) for at, verdict in zip(case.onsets_us.tolist(), case.verdicts(cues), strict=True)]
    return Replay(cues, case.trace, onsets, case.tally(cues) if case.counted else None, caution)


def _names(model: model_versions.Model) -> tuple[str, str]:
    return model.scores_key, f"{model.scores_key}-movement"


def _stored_trace(workspace: Workspace, row: TrialRow, model: model_versions.Model) -> Trace | None:
    scores, movement_g = (files.read_scores(workspace, row.folder, name) for name in _names(model))
    return None if scores is None or movement_g is None else Trace(scores, movement_g)


def _new_trace(workspace: Workspace, row: TrialRow, model: model_versions.Model, progress: Progress) -> Trace:
    trace = cue_settings.detector(workspace, model).trace(trials.recording_of(workspace, row), progress)
    for name, values in zip(_names(model), (trace.scores, trace.movement_g), strict=True):
        files.write_scores(workspace, row.folder, name, values)
    return trace


def run_scoring(workspace: Workspace, progress: Progress, trial_id: int, key: str) -> dict[str, Any]:
    with workspace.reading() as session:
        row = trials.row_by_id(session, trial_id)
    _new_trace(workspace, row, model_versions.by_key(workspace, row.patient_id, key), progress)
    return {}


def of_trial(workspace: Workspace, trial_id: int, *, retry: bool = False) -> Replay | job_queue.Job:
    """For a long trial that is not scored yet, the job that scores it. A failed or cancelled one needs `retry`."""
    with workspace.reading() as session:
        row = trials.row_by_id(session, trial_id)
    now = cue_settings.in_use(workspace, row.patient_id)
    trace = _stored_trace(workspace, row, now.model)
    if trace is None and row.duration_us > _AT_ONCE_US and workspace.person.may_change:
        subject = f"{trial_id}/{now.model.key}"
        if (job := job_queue.latest(workspace, KIND, subject)) and job.state != "done" and not retry:
            return job
        return job_queue.submit(workspace, KIND, subject, "Replaying", {"trial_id": trial_id, "key": now.model.key})
    trace = trace or _new_trace(workspace, row, now.model, no_progress)
    labels = [(each.episodes, each.counted) for each in reviewed_trials(workspace, trial_id=trial_id)]
    case = CueCase(trace, row.duration_us, *(labels[0] if labels else (Intervals(), Intervals())))
    return _judged(case, case.cues(now.tuned.settings), now.caution(row.content_hash))


def choose(workspace: Workspace | None, patient: str | None) -> tuple[Cueing, CausalModel]:
    """The patient's cueing model and settings, or else the shipped ones."""
    if workspace and patient:
        now = cue_settings.in_use(workspace, patients.by_code(workspace, patient).id)
        return now, cue_settings.detector(workspace, now.model)
    method = method_named(METHOD)
    model, detector = model_versions.shipped(method), method.shipped()
    assert isinstance(detector, CausalModel)
    return Cueing(model, cue_settings.untuned(model)), detector


def streamed(model: CausalModel, settings: CueSettings, recording: Recording) -> tuple[Trace, Intervals, list[float]]:
    """The trace, the cues and the milliseconds of each timed step.

    The first ten minutes go in step by step, as they would live. The rest goes in larger chunks, to the same effect.
    """
    runner, steps = Runner(model, settings, recording.channels, recording.rate_hz), step_count(recording.duration_us)
    edges = np.array([*range(min(steps, _TIMED_STEPS)), *range(_TIMED_STEPS, steps, _UNTIMED_CHUNK_STEPS), steps])
    decided, times_ms = [], []
    for first, last in pairwise(samples_before(edges, recording.rate_hz).tolist()):
        began = time.perf_counter()
        decided.append(runner.push(recording.samples[:, first:last]))
        times_ms.append(1000 * (time.perf_counter() - began))
    on = np.concatenate([each.on for each in decided])
    return Trace.joined([each.trace for each in decided]), cue_times(on, recording.duration_us), times_ms[:_TIMED_STEPS]


def of_file(name: str, parsed: Parsed, now: Cueing, model: CausalModel) -> dict[str, Any]:
    """What `fogreview replay --json` prints. Labels in the file, if any, are what the cues are judged by."""
    recording = parsed.recording
    try:
        trace, cues, times_ms = streamed(model, now.tuned.settings, recording)
    except MissingInputError as error:
        raise MissingInputError(f"{name}: {error}") from error
    episodes, counted = (
        time_of(parsed.spans, "episode"),
        counted_time(parsed.spans, recording.duration_us, recording.gaps),
    )
    replay = _judged(
        CueCase(trace, recording.duration_us, episodes, counted), cues, now.caution(recording.content_hash)
    )
    walking = (counted or Intervals([(0, recording.duration_us)])) - episodes
    estimate = cadence.cadence_of(cadence.window_cadences(recording, walking))
    return {
        "name": name,
        "model": now.model.title,
        "settings": asdict(now.tuned.settings),
        "cues": [{"start_s": start / US_PER_S, "end_s": end / US_PER_S} for start, end in cues],
        "step_ms_median": round(float(np.median(times_ms)), 3),
        "step_ms_p95": round(float(np.quantile(times_ms, 0.95)), 3),
        "cadence_steps_per_min": estimate and round(estimate.steps_per_min),
        "onsets": [{"at_s": at / US_PER_S, "verdict": verdict} for at, verdict in replay.onsets],
        "figures": replay.tally and replay.tally.figures(),
        "caution": replay.caution,
        "warnings": parsed.warnings,
    }
