"""The workspace's labels and outcomes as files."""

import io
import zipfile
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from sqlalchemy import select

from fogreview.errors import FogReviewError
from fogreview.formats.csv_out import csv_bytes
from fogreview.labels import outcomes
from fogreview.signals.intervals import US_PER_S, Intervals
from fogreview.store import label_sets
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import response_files, trials
from fogreview.workflows.trials import Trial

Files = Iterator[tuple[str, bytes]]

_ABOUT = ("patient", "visit", "date", "task", "medication", "trial", "simulated")
_SPAN = ("start_s", "end_s", "duration_s", "counted_s", "type", "trigger", "note", "author", "origin", "model")
_OUTCOME = (
    *("status", "labels", "duration_s", "reviewed_s", "frozen_s", "percent_time_frozen"),
    *("episodes", "median_episode_s", "longest_episode_s"),
)


def _about(trial: Trial) -> list[object]:
    simulated = "yes" if trial.simulated else "no"
    return [trial.patient, trial.visit, trial.date, trial.task, trial.medication, trial.name, simulated]


def _outcome_row(trial: Trial) -> list[object]:
    """Where nothing is reviewed the figures are empty, never 0."""
    outcome = trial.outcome
    known = [trial.status, trial.labelled_by, trial.duration_us / US_PER_S, outcome.reviewed_us / US_PER_S]
    if outcome.percent_time_frozen is None:
        return [*_about(trial), *known, *[None] * 5]
    figures = [outcome.frozen_us / US_PER_S, round(outcome.percent_time_frozen, 4), outcome.episodes]
    return [*_about(trial), *known, *figures, outcome.median_s, outcome.longest_s]


def _tables(workspace: Workspace, chosen: Sequence[Trial]) -> Files:
    with workspace.reading() as session:
        spans = label_sets.truth_spans(session, (trial.id for trial in chosen))
        gaps = {row.id: row.gaps for row in session.execute(select(TrialRow.id, TrialRow.gaps))}
    rows = []
    for trial in chosen:
        episodes = [span for span in spans[trial.id] if span.kind == "episode"]
        counted = outcomes.counted_time(spans[trial.id], trial.duration_us, Intervals(gaps[trial.id]))
        for span, counted_us in zip(episodes, outcomes.counted_us(episodes, counted), strict=True):
            times = [us / US_PER_S for us in (span.start_us, span.end_us, span.end_us - span.start_us, counted_us)]
            rows.append(
                [*_about(trial), *times, span.type, span.trigger, span.note, span.author, span.origin, span.model]
            )
    yield "episodes.csv", csv_bytes([*_ABOUT, *_SPAN], rows)
    yield "outcomes.csv", csv_bytes([*_ABOUT, *_OUTCOME], map(_outcome_row, chosen))


FORMATS: dict[str, Callable[[Workspace, Sequence[Trial]], Files]] = {"csv": _tables}


def _files(workspace: Workspace, format_name: str, chosen: Sequence[Trial] | None) -> Files:
    if format_name not in FORMATS:
        raise FogReviewError(f"There is no export format “{format_name}”. Choose from {', '.join(FORMATS)}.")
    yield from FORMATS[format_name](workspace, trials.queue(workspace) if chosen is None else chosen)
    if format_name == "csv":
        yield from response_files.score_files(workspace, None if chosen is None else {t.patient_id for t in chosen})


def to_folder(workspace: Workspace, folder: Path, format_name: str = "csv") -> list[Path]:
    written = []
    for name, content in _files(workspace, format_name, None):
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
        written.append(folder / name)
    return written


def to_zip(workspace: Workspace, chosen: Sequence[Trial], format_name: str = "csv") -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in _files(workspace, format_name, chosen):
            archive.writestr(name, content)
    return packed.getvalue()
