"""Scores files without storing them."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from math import isnan
from pathlib import Path, PurePosixPath

import numpy as np

from fogreview.detection.decision import Smoothing, frozen_steps
from fogreview.detection.methods import DEFAULT_METHOD, method_named
from fogreview.detection.protocol import Detector, MissingInputError, NotTrainedError, Scores, step_centres_us
from fogreview.detection.suggestions import Suggestions, possible_level, suggest
from fogreview.errors import FogReviewError
from fogreview.formats.file_names import claim_name
from fogreview.formats.recordings.parsed import Parsed
from fogreview.signals.intervals import US_PER_S
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.models import model_versions, trial_scores
from fogreview.workflows.recordings import patients


@dataclass(frozen=True)
class Choice:
    title: str
    detector: Detector
    threshold: float
    smoothing: Smoothing


@dataclass(frozen=True)
class Scored:
    """A recording without its samples. `patient` is whom its file names, if anyone."""

    scores: Scores
    duration_us: int
    content_hash: str
    patient: str


def choose(workspace: Workspace | None, patient: str | None, method: str | None) -> Choice:
    """The patient's model in use; else the workspace's, if that is today's reference model; else as shipped."""
    smoothing = settings.load(workspace).smoothing if workspace else Smoothing()
    if workspace and (patient or not method):
        model = model_versions.active(workspace, patients.by_code(workspace, patient).id if patient else None)
        is_shared = model.number and model.method == DEFAULT_METHOD and not model_versions.is_outdated(workspace, model)
        if patient or is_shared:
            return Choice(model.title, model_versions.detector(workspace, model), model.threshold, smoothing)
    named = method_named(method or DEFAULT_METHOD)
    if named.needs_training:
        raise NotTrainedError(named.name)
    detector = named.shipped()
    return Choice(named.title, detector, detector.threshold, smoothing)


def result_name(source_name: str, position: int, count: int, taken: set[str]) -> str:
    """The file's stem, numbered if it holds several trials or if an earlier file had the same."""
    stem = PurePosixPath(source_name.removesuffix(".gz")).stem + (f"_{position + 1}" if count > 1 else "")
    return claim_name(stem, ".csv", taken)


def scores_of(name: str, parsed: Parsed, chosen: Choice) -> Scored:
    try:
        scores = chosen.detector.score(parsed.recording)
    except MissingInputError as error:
        raise MissingInputError(f"{name}: {error}") from error
    return Scored(scores, parsed.recording.duration_us, parsed.recording.content_hash, parsed.details.patient)


def write_detections(scored: Scored, chosen: Choice, target: Path) -> float | None:
    """One row for each quarter of a second, timed at its middle. Returns the share of scored time called freezing."""
    scores = scored.scores
    frozen = frozen_steps(scores, chosen.threshold, chosen.smoothing)
    times_s = step_centres_us(scored.duration_us) / US_PER_S
    target.parent.mkdir(parents=True, exist_ok=True)
    with target.open("w", encoding="ascii") as file:
        file.write("time_s,probability,fog\n")
        file.writelines(
            f"{time:.3f},,\n" if isnan(score) else f"{time:.3f},{score:.6f},{flag:d}\n"
            for time, score, flag in zip(times_s.tolist(), scores.tolist(), frozen.tolist(), strict=True)
        )
    judged = int((~np.isnan(scores)).sum())
    return int(frozen.sum()) / judged if judged else None


def _stored_scores(workspace: Workspace, patient: str) -> dict[str, Scores]:
    """By content hash, for the trials that the Review page ranks within and that the model can read."""
    patient_id, found = patients.by_code(workspace, patient).id, {}
    key = model_versions.active(workspace, patient_id).key
    for row in trial_scores.ranked_with(workspace, patient_id):
        with suppress(FogReviewError):
            found[row.content_hash] = trial_scores.scores_for(workspace, row.id, key)
    return found


def suggestions_for(
    recordings: Sequence[Scored], chosen: Choice, workspace: Workspace | None, patient: str | None
) -> list[Suggestions]:
    """Possible ones are ranked within a patient: `patient` with their stored trials, or else whom each file names.

    A recording that names nobody is ranked by itself.
    """
    owners = [patient or each.patient.casefold() or each.content_hash for each in recordings]
    groups: dict[str, dict[str, Scores]] = defaultdict(dict)
    if workspace and patient:
        groups[patient] = _stored_scores(workspace, patient)
    for owner, each in zip(owners, recordings, strict=True):
        groups[owner][each.content_hash] = each.scores
    levels = {owner: possible_level(list(group.values()), chosen.threshold) for owner, group in groups.items()}
    return [
        suggest(each.scores, each.duration_us, chosen.threshold, chosen.smoothing, levels[owner])
        for owner, each in zip(owners, recordings, strict=True)
    ]


def suggestions_path(detections: Path) -> Path:
    return detections.with_suffix(".suggestions.csv")


def write_suggestions(found: Suggestions, target: Path) -> None:
    rows = sorted((start, end, tier) for tier, time in vars(found).items() for start, end in time)
    lines = (f"{start / US_PER_S:.3f},{end / US_PER_S:.3f},{tier}\n" for start, end, tier in rows)
    target.write_text("start_s,end_s,tier\n" + "".join(lines), encoding="ascii")
