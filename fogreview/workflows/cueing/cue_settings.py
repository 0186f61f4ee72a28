"""A patient's cueing model, cue settings and cadence. None of it touches the model that is in use for review."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any

from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from fogreview.detection.causal.model import METHOD, CausalModel
from fogreview.detection.causal.trigger import CueSettings, shipped_settings
from fogreview.errors import FogReviewError
from fogreview.evaluation.cue_tuning import DEFAULT_BUDGET
from fogreview.evaluation.cues import Tally
from fogreview.signals import cadence
from fogreview.signals.intervals import Intervals
from fogreview.store import audit
from fogreview.store.tables import SettingRow, TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.labelling.ground_truth import reviewed_trials
from fogreview.workflows.models import model_versions
from fogreview.workflows.recordings import patients, trials

# For a patient whose walking has not been recorded.
USUAL_CADENCE = 100
CADENCES = (40, 200)
_CADENCE_TRIALS = 8
_NO_WALKING_TASKS = ("turning", "standing")
# The Cueing page asks at every click, and a long trial takes a twentieth of a second.
_known_cadences: dict[tuple[object, ...], list[float]] = {}
_MOST_KNOWN = 400


@dataclass(frozen=True)
class Check:
    """The `best` settings for a budget, and how choosing them did on held-out time.

    `scored_by` says which models scored that time: this one "as it is", or ones "retrained" without it. Where even the
    shipped weights had seen it, they began from a "stand-in" or, for lack of one, "from nothing".
    `before` is what the settings that were in force did on that time.
    """

    budget: float
    best: CueSettings
    keeps_budget: bool
    held_out: Tally
    scored_by: str
    labels: list[dict[str, int]]
    before: Tally | None = None

    @property
    def holds_budget(self) -> bool:
        """On held-out time. `keeps_budget` is about the time that the settings were chosen on."""
        return (self.held_out.false_cues_per_5_min or 0) <= self.budget


@dataclass(frozen=True)
class Tuned:
    """The settings in force for one model and patient. `tuned_on` holds the recordings that they were chosen on.

    `weights` is the `scores_key` of the model that they were chosen for, which changes with the shipped weights.
    """

    settings: CueSettings
    tuned_on: list[str] = field(default_factory=list)
    check: Check | None = None
    weights: str = ""


@dataclass(frozen=True)
class Cueing:
    """`cadence` is the one that a clinician chose, if any."""

    model: model_versions.Model
    tuned: Tuned
    cadence: int | None = None

    @property
    def budget(self) -> float:
        return self.tuned.check.budget if self.tuned.check else DEFAULT_BUDGET

    @property
    def is_outdated(self) -> bool:
        """The settings were chosen for an earlier release's shipped model, so their check says nothing now."""
        return not self.model.number and self.tuned.weights != self.model.scores_key

    def caution(self, content_hash: str) -> str:
        """Why figures for this recording look better than they will on a new one; empty if they do not."""
        if content_hash in self.model.trained_on:
            return self.model.caution(content_hash)
        is_tuned = content_hash in self.tuned.tuned_on
        return "The cue settings were chosen on this recording, which flatters these figures." * is_tuned


_TUNED = TypeAdapter(Tuned)


def _choices(session: Session, patient_id: int) -> dict[str, Any]:
    patients.row_by_id(session, patient_id)
    row = session.get(SettingRow, f"cueing:{patient_id}")
    return row.value if row else {}


def choose_in(session: Session, patient_id: int, **choices: Any) -> None:
    session.merge(SettingRow(key=f"cueing:{patient_id}", value=_choices(session, patient_id) | choices))
    audit.record(
        session, "change", f"chose the {' and '.join(choices)} for cueing", patients.row_by_id(session, patient_id).code
    )


def keep_in(session: Session, patient_id: int, model: model_versions.Model, tuned: Tuned) -> None:
    audit.record(session, "change", "changed the cue settings", patients.row_by_id(session, patient_id).code)
    session.merge(
        SettingRow(key=f"cue-settings:{model.key}:{patient_id}", value=asdict(replace(tuned, weights=model.scores_key)))
    )


def untuned(model: model_versions.Model) -> Tuned:
    return Tuned((CueSettings if model.number else shipped_settings)(model.own_threshold), weights=model.scores_key)


def versions(workspace: Workspace, patient_id: int) -> list[Cueing]:
    """Every model that can cue this patient, newest first, each with its own settings."""
    offered = [model for model in model_versions.available(workspace, patient_id) if model.method == METHOD]
    with workspace.reading() as session:
        chosen = _choices(session, patient_id).get("cadence")
        rows = [session.get(SettingRow, f"cue-settings:{model.key}:{patient_id}") for model in offered]
    return [
        Cueing(model, _TUNED.validate_python(row.value) if row else untuned(model), chosen)
        for model, row in zip(offered, rows, strict=True)
    ]


def in_use(workspace: Workspace, patient_id: int) -> Cueing:
    """The model chosen for cueing, else the one in use for review if that can cue, else the shipped one."""
    by_key = {version.model.key: version for version in versions(workspace, patient_id)}
    with workspace.reading() as session:
        chosen = _choices(session, patient_id).get("model", "")
    return by_key.get(chosen) or by_key.get(model_versions.active(workspace, patient_id).key) or by_key[METHOD]


def detector(workspace: Workspace, model: model_versions.Model) -> CausalModel:
    found = model_versions.detector(workspace, model)
    if not isinstance(found, CausalModel):
        raise FogReviewError(f"{model.title} cannot give cues. Choose another version on the Cueing page, or retrain.")
    return found


def use_model(workspace: Workspace, patient_id: int, key: str) -> None:
    if (model := model_versions.by_key(workspace, patient_id, key)).method != METHOD:
        raise FogReviewError(f"{model.title} is not a cueing model.")
    with workspace.writing() as session:
        choose_in(session, patient_id, model=key)


def set_settings(workspace: Workspace, patient_id: int, settings: CueSettings, looked_at: int | None = None) -> None:
    """`looked_at` is the trial that was on screen, whose figures are flattered from now on."""
    now = in_use(workspace, patient_id)
    with workspace.writing() as session:
        seen = {trials.row_by_id(session, looked_at).content_hash} if looked_at else set()
        tuned = replace(now.tuned, settings=settings, tuned_on=sorted({*now.tuned.tuned_on, *seen}))
        keep_in(session, patient_id, now.model, replace(tuned, check=None) if now.is_outdated else tuned)


def set_cadence(workspace: Workspace, patient_id: int, steps_per_min: int | None) -> None:
    """None goes back to the estimate."""
    low, high = CADENCES
    if steps_per_min is not None and not low <= steps_per_min <= high:
        raise FogReviewError(f"The metronome beats {low} to {high} times a minute, not {steps_per_min}.")
    with workspace.writing() as session:
        choose_in(session, patient_id, cadence=steps_per_min)


def _cadences(workspace: Workspace, row: TrialRow, within: Intervals) -> list[float]:
    key = (row.content_hash, row.folder, row.rate_hz, repr(row.channels), within.bounds_us.tobytes())
    if (found := _known_cadences.get(key)) is None:
        if len(_known_cadences) >= _MOST_KNOWN:
            _known_cadences.clear()
        found = _known_cadences[key] = cadence.window_cadences(trials.recording_of(workspace, row), within)
    return found


def estimated_cadence(workspace: Workspace, patient_id: int) -> cadence.Cadence | None:
    """From the latest trials that are not of turning or standing. In a reviewed trial, from its normal gait only."""
    normal = {each.trial.id: each.counted - each.episodes for each in reviewed_trials(workspace, patient_id)}
    walks = [trial for trial in trials.queue(workspace, patient_id) if trial.task not in _NO_WALKING_TASKS]
    found = []
    for trial in walks[-_CADENCE_TRIALS:]:
        with workspace.reading() as session:
            row = trials.row_by_id(session, trial.id)
        try:
            found += _cadences(workspace, row, normal.get(trial.id, Intervals([(0, trial.duration_us)])))
        except FogReviewError:
            continue  # damaged signals are reported where the trial is opened
    return cadence.cadence_of(found)


def beat(chosen: int | None, estimate: cadence.Cadence | None) -> int:
    """The metronome's beats per minute."""
    return chosen or (round(estimate.steps_per_min) if estimate else USUAL_CADENCE)


def metronome(workspace: Workspace, patient_id: int) -> int:
    chosen = in_use(workspace, patient_id).cadence
    return beat(chosen, None if chosen else estimated_cadence(workspace, patient_id))
