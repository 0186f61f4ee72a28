"""Sets stored scores beside the labels, for the Model review page."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select

from fogreview.detection import cards
from fogreview.detection.methods import MAP_TRACKS
from fogreview.detection.protocol import Progress, no_progress
from fogreview.evaluation.cases import Case
from fogreview.store import files
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.labelling.ground_truth import Reviewed
from fogreview.workflows.models import model_versions
from fogreview.workflows.models.trial_scores import Pair, stored_tracks

# In place of a model's key: whichever model each patient has in use.
IN_USE = "in-use"


@dataclass(frozen=True)
class Judged:
    """`unscored` are the trials whose scores do not exist yet. `keys` names the model behind each trial's case."""

    cases: list[Case]
    unscored: list[Pair]
    keys: dict[int, str]


def cases_for(workspace: Workspace, material: Sequence[Reviewed], key: str, progress: Progress = no_progress) -> Judged:
    smoothing = settings.load(workspace).smoothing

    @cache
    def model_of(patient_id: int) -> model_versions.Model:
        return (
            model_versions.active(workspace, patient_id)
            if key == IN_USE
            else model_versions.by_key(workspace, patient_id, key)
        )

    judged = Judged([], [], {})
    for done, each in enumerate(material):
        progress(done / len(material))
        trial, model = each.trial, model_of(each.trial.patient_id)
        judged.keys[trial.id] = model.key
        scores = files.read_scores(workspace, trial.folder, model.scores_key)
        if scores is None:
            judged.unscored.append((trial.id, model.key))
            continue
        seen = bool(model.caution(trial.content_hash))
        labels = (trial.duration_us, each.episodes, each.counted)
        judged.cases.append(Case(trial.patient.code, trial.id, *labels, scores, model.threshold, smoothing, seen))
    return judged


def choose_threshold(
    workspace: Workspace, patient_id: int | None, key: str, threshold: float, trial_ids: Sequence[int]
) -> None:
    """These trials were looked at for it, and count as seen from now on."""
    looked_at = set(trial_ids)
    with workspace.reading() as session:
        hashes = [
            own for trial, own in session.execute(select(TrialRow.id, TrialRow.content_hash)) if trial in looked_at
        ]
    model_versions.set_threshold(workspace, patient_id, key, threshold, hashes)


@dataclass(frozen=True)
class GaitMap:
    """Where the anomaly detector puts each judged step. It calls freezing beyond `radius` from `centre`."""

    points: NDArray[np.float32]
    frozen: NDArray[np.bool_]
    centre: tuple[float, float]
    radius: float


def gait_map(
    workspace: Workspace, material: Sequence[Reviewed], cases: Sequence[Case], model: model_versions.Model
) -> GaitMap | None:
    """None for a model that has no map, and while it is not worked out."""
    rows, parts = {each.trial.id: each.trial for each in material}, []
    for case in cases:
        stored = stored_tracks(workspace, rows[case.trial], model)
        if not stored or MAP_TRACKS[0] not in stored[1]:
            return None
        parts.append(np.column_stack([stored[1][name][case.judged] for name in MAP_TRACKS]))
    places = np.concatenate(parts)
    at_half = cards.read(files.model_folder(workspace, model.key)).details["config"]["radius"]
    frozen, centre = np.concatenate([case.truth for case in cases]), (float(places[0, 2]), float(places[0, 3]))
    return GaitMap(places[:, :2], frozen, centre, at_half * model.threshold / (1 - model.threshold))
