"""What the Agreement page shows for two raters, worked out on the spot for a few trials and as a job for many."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pydantic import TypeAdapter
from sqlalchemy import select

from fogreview.detection.protocol import Progress, no_progress
from fogreview.store.tables import AssignmentRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.jobs import overviews
from fogreview.workflows.raters import trial_agreement
from fogreview.workflows.raters.trial_agreement import Compared, Pair, Reliability, SetsByTrial

MOST_ON_THE_SPOT = 50


class TrialFigures(NamedTuple):
    """Whatever comes in twos is in the order of the raters."""

    trial_id: int
    label_sets: tuple[int, int]
    is_blind: bool
    positive: float | None
    negative: float | None
    kappa: float | None
    prevalence: float | None
    percent_time_frozen: tuple[float, float]
    episodes: tuple[int, int]
    to_discuss: int


@dataclass(frozen=True)
class Overview:
    """`across` is None if the two have reviewed no time in common."""

    across: Reliability | None
    trials: list[TrialFigures]


FORM = TypeAdapter(Overview)


def _figures(each: Compared) -> TrialFigures:
    found, (first, second) = each.agreement, each.outcomes
    return TrialFigures(
        *(each.trial.id, each.label_sets, each.is_blind),
        *(found.positive_agreement, found.negative_agreement, found.kappa, found.prevalence_index),
        (first.percent_time_frozen or 0, second.percent_time_frozen or 0),
        (first.episodes, second.episodes),
        each.to_discuss,
    )


def overview(workspace: Workspace, pair: Pair, progress: Progress = no_progress) -> Overview:
    compared = trial_agreement.compare(workspace, pair, progress)
    return Overview(trial_agreement.across(compared) if compared else None, [*map(_figures, compared)])


def question(workspace: Workspace, sets: SetsByTrial, pair: Pair) -> overviews.Question:
    theirs = [own[name] for own in sets.values() if pair[0] in own and pair[1] in own for name in pair]
    blinded = select(AssignmentRow.trial_id, AssignmentRow.rater_key, AssignmentRow.finished_version)
    blinded = blinded.where(AssignmentRow.blinded, AssignmentRow.finished_version.is_not(None))
    with workspace.reading() as session:
        handed_in = sorted(map(tuple, session.execute(blinded)))
    labels = [(each.id, each.version, each.patient_id) for each in theirs]
    stamp = overviews.stamp_of(labels, handed_in, settings.load(workspace).consensus)
    return overviews.Question(overviews.AGREEMENT, "Comparing the raters", {"pair": list(pair)}, stamp)


def run_overview(workspace: Workspace, progress: Progress, pair: list[str]) -> dict[str, Any]:
    raters = (pair[0], pair[1])
    asked = question(workspace, trial_agreement.sets_by_trial(workspace), raters)
    return overviews.result_of(workspace, asked, FORM, lambda: overview(workspace, raters, progress))
