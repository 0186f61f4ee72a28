"""Sets stored scores beside the labels, for the Model review page."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from fogreview.evaluation.cases import Case
from fogreview.store import files
from fogreview.store.workspace import Workspace
from fogreview.workflows import models, settings
from fogreview.workflows.reviewed import Reviewed
from fogreview.workflows.scoring import Pair

# In place of a model's key: whichever model each patient has in use.
IN_USE = "in-use"


@dataclass(frozen=True)
class Judged:
    """`unscored` are the trials whose scores do not exist yet. `keys` names the model behind each trial's case."""

    cases: list[Case]
    unscored: list[Pair]
    keys: dict[int, str]


def cases_for(workspace: Workspace, material: Sequence[Reviewed], key: str) -> Judged:
    smoothing = settings.load(workspace).smoothing

    @cache
    def model_of(patient_id: int) -> models.Model:
        return models.active(workspace, patient_id) if key == IN_USE else models.by_key(workspace, patient_id, key)

    judged = Judged([], [], {})
    for each in material:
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
