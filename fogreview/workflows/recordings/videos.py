"""A trial's videos: attaching them, making them playable, and lining them up with the signals."""

import shutil
import uuid
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview import held_files
from fogreview.detection.protocol import Progress
from fogreview.errors import FogReviewError, NotAllowedError, NotFoundError
from fogreview.formats.recordings.parsed import Details
from fogreview.formats.video.alignment import Film, Point
from fogreview.formats.video.probing import Video, probe
from fogreview.signals.intervals import US_PER_S
from fogreview.signals.recording import sample_times_us
from fogreview.store import audit, files, masking
from fogreview.store.safekeeping import erasure
from fogreview.store.tables import TrialRow, VideoRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import roles
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.recordings import patients, trials

MOST_VIDEOS = 2
ORIGINAL, PLAYABLE = "original", "playable.mp4"
_CLOSEST_POINTS_S = 5
_MOST_DRIFT = 0.05


@dataclass(frozen=True)
class Attached:
    """`state` is "preparing", "ready" or "failed". `is_clock` if the trial, having no signals, goes by its time."""

    key: str
    name: str
    state: str
    progress: float
    message: str
    frames: int
    frame_rate: float
    points: list[Point]
    is_clock: bool


def _row(session: Session, key: str) -> VideoRow:
    if not key.isalnum() or (row := session.get(VideoRow, key)) is None:
        raise NotFoundError("This video is not in the workspace. It may have been removed.")
    return row


def _rows_of(session: Session, trial_id: int) -> Sequence[VideoRow]:
    return session.scalars(select(VideoRow).filter_by(trial_id=trial_id).order_by(VideoRow.created_at)).all()


def _is_clock(trial: TrialRow, row: VideoRow) -> bool:
    return trial.format == trials.VIDEO_ONLY and trial.content_hash == row.sha256


def of_trial(workspace: Workspace, trial_id: int) -> list[Attached]:
    with workspace.reading() as session:
        trial, rows = trials.row_by_id(session, trial_id), _rows_of(session, trial_id)
    found = []
    for row in rows:
        state, progress, message = row.state, 0.0, row.warning
        job = None if state == "ready" else job_queue.latest(workspace, "video", row.key)
        if job and job.state not in ("failed", "cancelled"):
            progress = job.progress
        elif state != "ready":
            state, message = "failed", (job and job.reason) or "Its conversion was stopped."
        points = [(at, trial_us) for at, trial_us in row.points]
        about = (row.frames, row.frame_rate, points, _is_clock(trial, row))
        found.append(Attached(row.key, row.name, state, progress, message, *about))
    return found


def films_of(workspace: Workspace, trial_id: int) -> list[Film]:
    return [Film(v.name, v.frames / v.frame_rate, v.points, v.frame_rate) for v in of_trial(workspace, trial_id)]


def counts(workspace: Workspace) -> dict[int, int]:
    with workspace.reading() as session:
        trial_ids = list(session.scalars(select(VideoRow.trial_id)))
    return dict(Counter(trial_ids))


def start_preparation(workspace: Workspace, key: str) -> None:
    with workspace.reading() as session:
        row = _row(session, key)
    if row.state != "ready":
        job_queue.submit(workspace, "video", key, f"Converting {row.name}", {"key": key}, job_queue.BACKGROUND)


def _keep(
    workspace: Workspace, path: Path, name: str, video: Video, place: Callable[[Session, VideoRow], TrialRow]
) -> int:
    """The file at `path` is left where it is, whatever happens. `place` names the trial, or refuses."""
    roles.require(workspace, "rater")
    sha256 = files.sha256_of(path)
    row = VideoRow(
        key=uuid.uuid4().hex,
        name=name,
        sha256=sha256,
        state="ready" if video.plays_as_it_is else "preparing",
        converted=not video.plays_as_it_is,
        frames=video.frames,
        frame_rate=float(video.frame_rate),
    )
    (folder := files.video_folder(workspace, row.key)).mkdir()
    try:
        with files.replacing(folder / ORIGINAL) as copy:
            shutil.copyfile(path, copy.name)
        with workspace.writing() as session:
            trial = place(session, row)
            row.trial_id = trial.id
            session.add(row)
            audit.record(session, "change", f"added the video {name}", trial)
    except BaseException:
        held_files.discard(folder)
        raise
    start_preparation(workspace, row.key)
    return row.trial_id


def check_room(workspace: Workspace, trial_id: int) -> None:
    """So that a long upload is not refused only at its end."""
    with workspace.reading() as session:
        _with_room(session, trial_id)


def _with_room(session: Session, trial_id: int) -> TrialRow:
    trial = trials.row_by_id(session, trial_id)
    if len(_rows_of(session, trial_id)) >= MOST_VIDEOS:
        raise FogReviewError(f"{trial.name} has {MOST_VIDEOS} videos already. Remove one on the Review page first.")
    return trial


def attach(workspace: Workspace, trial_id: int, path: Path, name: str) -> None:
    def place(session: Session, row: VideoRow) -> TrialRow:
        if any(other.sha256 == row.sha256 for other in _rows_of(session, trial_id)):
            raise FogReviewError(f"{name} is attached to this trial already.")
        return _with_room(session, trial_id)

    _keep(workspace, path, name, probe(path, name), place)


def add_as_trial(workspace: Workspace, path: Path, name: str, details: Details) -> int:
    """A trial without signals, whose clock ticks once for each frame. Returns its id."""
    details, video, folder = trials.checked_details(details), probe(path, name), uuid.uuid4().hex

    def place(session: Session, row: VideoRow) -> TrialRow:
        if earlier := session.scalar(select(TrialRow).filter_by(content_hash=row.sha256)):
            raise FogReviewError(f"{name} is the same video as {trials.as_duplicate(session, earlier)}.")
        trial = TrialRow(
            **{**vars(details), "patient": patients.find_or_add(session, details.patient)},
            folder=folder,
            content_hash=row.sha256,
            name=name,
            format=trials.VIDEO_ONLY,
            rate_hz=row.frame_rate,
            duration_us=int(sample_times_us(row.frames, row.frame_rate)),
            source_start_us=0,
            channels=[],
            gaps=[],
            warnings=[],
        )
        session.add(trial)
        session.flush()
        row.points = [[0, 0]]
        return trial

    files.write_signals(workspace, folder, np.zeros((0, video.frames), np.float32))
    try:
        return _keep(workspace, path, name, video, place)
    finally:
        with workspace.reading() as session:
            if session.scalar(select(TrialRow.id).filter_by(folder=folder)) is None:
                held_files.discard(files.trial_folder(workspace, folder))


def joining_note(video: Video) -> list[str]:
    return [
        f"It is {len(video.shifts_s) + 1} clips joined end to end. If the camera stopped between them, an alignment "
        "holds only for the clip that it was made in."
    ] * bool(video.shifts_s)


def run_preparation(workspace: Workspace, progress: Progress, key: str) -> dict[str, Any]:
    from fogreview.formats.video.converting import convert

    with workspace.reading() as session:
        name = _row(session, key).name
    original = files.video_folder(workspace, key) / ORIGINAL
    video = probe(original, name)
    with files.replacing(original.with_name(PLAYABLE)) as target:
        frames, damaged = convert(original, name, video, Path(target.name), progress)
    with workspace.writing() as session:
        row = _row(session, key)
        row.state, row.frames = "ready", frames
        warnings = ["Some of its frames are missing or damaged; there the picture stands still."] * damaged
        row.warning = " ".join([*warnings, *joining_note(video)])
    return {}


def file_of(workspace: Workspace, key: str, *, original: bool = False) -> tuple[Path, str]:
    """The version to play, or the file as it came, and its name."""
    with workspace.reading() as session:
        row = _row(session, key)
        if original and masking.is_masked(trials.row_by_id(session, row.trial_id)):
            raise NotAllowedError("A video's own file tells when it was made, so it is withheld while you rate blind.")
    if not original and row.state != "ready":
        raise NotFoundError("This video is still being converted.")
    path = files.video_folder(workspace, key) / (PLAYABLE if row.converted and not original else ORIGINAL)
    if not path.is_file():
        raise NotFoundError(f"The file of {row.name} is missing from the workspace. Remove it and add it again.")
    return path, row.name


def _checked(points: Sequence[Point], row: VideoRow, trial: TrialRow) -> list[list[int]]:
    if len(points) > 2:
        raise FogReviewError("A video is aligned by one moment, or by two.")
    for video_us, trial_us in points:
        if not (0 <= video_us <= row.frames / row.frame_rate * US_PER_S and 0 <= trial_us <= trial.duration_us):
            raise FogReviewError("A moment must lie within both the video and the trial.")
    if len(points) == 2:
        in_video, in_trial = ((points[1][side] - points[0][side]) / US_PER_S for side in (0, 1))
        if abs(in_video) < _CLOSEST_POINTS_S:
            raise FogReviewError(f"The two moments must be at least {_CLOSEST_POINTS_S} s apart, and best far apart.")
        if abs(in_trial / in_video - 1) > _MOST_DRIFT:
            raise FogReviewError(
                f"The second moment is {in_video:.2f} s from the first in the video, but {in_trial:.2f} s on the "
                "timeline. Clocks do not drift that much, so one of the two is not the same moment."
            )
    return [list(point) for point in points]


def align(workspace: Workspace, key: str, points: Sequence[Point]) -> None:
    """Labels are on the trial's clock, and do not move."""
    with workspace.writing() as session:
        row = _row(session, key)
        trial = trials.row_by_id(session, row.trial_id)
        if _is_clock(trial, row):
            raise FogReviewError("This trial takes its time from this video. Align the other one to it.")
        row.points = _checked(points, row, trial)
        told = " and ".join(f"{at / US_PER_S:.3f} s with {other / US_PER_S:.3f} s" for at, other in points)
        audit.record(session, "change", f"aligned the video {row.name}: {told or 'no longer'}", trial)


def remove(workspace: Workspace, key: str) -> None:
    roles.require(workspace, "administrator")
    with workspace.writing() as session:
        row = _row(session, key)
        trial = trials.row_by_id(session, row.trial_id)
        if _is_clock(trial, row):
            raise FogReviewError("This video is the trial itself. To remove it, delete the trial on Recordings.")
        session.delete(row)
        audit.record(session, "deletion", f"deleted the video {row.name}", trial)
        erasure.note(session, [f"videos/{key}"])
    erasure.finish(workspace)
