"""How far two raters agree on the workspace's trials, one by one and across them."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import combinations
from typing import NamedTuple

import numpy as np
from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.detection.protocol import Progress, no_progress
from fogreview.evaluation.concordance import Icc, icc_2_1
from fogreview.labels import agreement, outcomes
from fogreview.labels.agreement import Agreement, Part
from fogreview.labels.consensus import Rules, draft, shared_time
from fogreview.labels.outcomes import Outcome
from fogreview.labels.spans import time_of
from fogreview.signals.intervals import US_PER_S, Intervals
from fogreview.store import blinding, label_sets
from fogreview.store.tables import AssignmentRow, ConsensusRow, EditRow, LabelSetRow, TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import settings
from fogreview.workflows.recordings import trials
from fogreview.workflows.recordings.trials import Trial

Pair = tuple[str, str]


@dataclass(frozen=True)
class Compared:
    """One trial, in the time that both raters reviewed. `is_blind` if neither could see the other's labels."""

    trial: Trial
    label_sets: tuple[int, int]
    marked: tuple[Intervals, Intervals]
    counted: Intervals
    outcomes: tuple[Outcome, Outcome]
    agreed: list[Part]
    to_discuss: int
    is_blind: bool
    accepted: int
    consensus: str

    @property
    def agreement(self) -> Agreement:
        return agreement.agreement(*self.marked, self.counted)


@dataclass(frozen=True)
class Reliability:
    """Agreement over the trials' time laid end to end, and ICC(2,1) between the trials."""

    agreement: Agreement
    type_agreement: float | None
    trigger_agreement: float | None
    time_frozen: Icc | None
    episodes: Icc | None
    cautions: list[str]


class Labels(NamedTuple):
    id: int
    version: int
    kind: str
    patient_id: int


SetsByTrial = dict[int, dict[str, Labels]]


def _sets_by_trial(session: Session) -> SetsByTrial:
    query = select(
        *(LabelSetRow.trial_id, LabelSetRow.name),
        *(LabelSetRow.id, LabelSetRow.version, LabelSetRow.kind, TrialRow.patient_id),
    )
    query = query.join(TrialRow).where(LabelSetRow.reviewed_us > 0, LabelSetRow.kind != "consensus")
    query = query.where(LabelSetRow.trial_id.not_in(blinding.rated_blind(session))).order_by(LabelSetRow.id)
    under_way = select(AssignmentRow.trial_id, AssignmentRow.rater_key).where(AssignmentRow.finished_version.is_(None))
    unfinished, withheld = set(map(tuple, session.execute(under_way))), blinding.withheld_ids(session)
    found: SetsByTrial = defaultdict(dict)
    spelling: dict[str, str] = {}
    for trial_id, maker, *about in session.connection().execute(query).all():
        labels = Labels._make(about)
        if trial_id in withheld and not blinding.may_see(session, session.get_one(LabelSetRow, labels.id)):
            continue
        own = found[trial_id]
        if labels.kind != "rater":
            earlier = sum(each.kind == labels.kind for each in own.values())
            name = "simulated labels" if labels.kind == "simulated" else "labels from a file"
            own[f"{name} ({earlier + 1})" if earlier else name] = labels
        elif (trial_id, key := maker.casefold()) not in unfinished:
            own[spelling.setdefault(key, maker)] = labels
    return found


def sets_by_trial(workspace: Workspace) -> SetsByTrial:
    """Each trial's finished labels by who made them. Labels from files go by the order in which they came."""
    with workspace.reading() as session:
        return _sets_by_trial(session)


def pairs(workspace: Workspace, known: SetsByTrial | None = None) -> dict[Pair, int]:
    """The pairs of raters who have labelled the same trials, and how many. Pairs of people come first."""
    sets = (sets_by_trial(workspace) if known is None else known).values()
    people = {name for own in sets for name, labels in own.items() if labels.kind == "rater"}
    tally = Counter(pair for own in sets for pair in combinations(sorted(own), 2))
    return dict(sorted(tally.most_common(), key=lambda each: not people.issuperset(each[0])))


def _is_blind(session: Session, rows: Sequence[LabelSetRow], blinded: Sequence[AssignmentRow | None]) -> bool:
    """Whether each edit that counts was made under blinding, or before the other's labels were begun.

    Labels that came with a file were made elsewhere, and are taken to owe nothing to a rater who was blinded here.
    """
    edits = []
    for row, assigned in zip(rows, blinded, strict=True):
        counted = EditRow.version <= ((assigned and assigned.finished_version) or row.version)
        query = select(EditRow.at).where(EditRow.label_set_id == row.id, counted).order_by(EditRow.version)
        edits.append(session.scalars(query).all())
    for row, assigned, own, others in zip(rows, blinded, edits, edits[::-1], strict=True):
        since = (assigned.blinded_at or datetime.min) if assigned else datetime.max
        if any(others[0] < at < since for at in own[row.kind != "rater" :]):
            return False
    return any(blinded)


def _disputed(session: Session, rows: Sequence[LabelSetRow]) -> int | None:
    """The parts on the screen of these two's consensus, if it has been begun."""
    query = select(ConsensusRow).join(LabelSetRow).where(LabelSetRow.trial_id == rows[0].trial_id)
    begun = session.scalar(query)
    is_theirs = begun and {each["label_set"] for each in begun.sources} == {row.id for row in rows}
    return len(begun.parts) if begun and is_theirs else None


def _compared(session: Session, trial: Trial, rows: Sequence[LabelSetRow], rules: Rules, state: str) -> Compared:
    """A blinded rater counts with what they handed in, not with what they changed once they saw the other's."""
    assigned = [session.get(AssignmentRow, (trial.id, row.name.casefold())) for row in rows]
    blinded = [each if each and each.blinded else None for each in assigned]
    handed_in = [each.finished_version if each else None for each in blinded]
    first, second = (
        label_sets.spans_at(session, row, at or row.version) for row, at in zip(rows, handed_in, strict=True)
    )
    gaps = Intervals(session.scalar(select(TrialRow.gaps).filter_by(id=trial.id)) or [])
    counted = shared_time(first, second, trial.duration_us, gaps)
    agreed, _ = agreement.combine(first, second, counted, round(rules.tolerance_s * US_PER_S), include=rules.include)
    disputed = _disputed(session, rows) if state else None
    return Compared(
        trial,
        (rows[0].id, rows[1].id),
        (time_of(first, "episode"), time_of(second, "episode")),
        counted,
        (outcomes.outcome(first, counted), outcomes.outcome(second, counted)),
        agreed,
        len(draft(first, second, counted, rules, "")[1]) if disputed is None else disputed,
        _is_blind(session, rows, blinded),
        sum(span.kind == "episode" and span.origin == "accepted" for span in (*first, *second)),
        state,
    )


def consensus_states(workspace: Workspace) -> dict[int, str]:
    """By trial, for those whose consensus has been begun."""
    with workspace.reading() as session:
        begun = session.execute(select(LabelSetRow.trial_id, ConsensusRow.signed_by).join(ConsensusRow))
        return {trial_id: "signed off" if signed_by else "open" for trial_id, signed_by in begun}


def compare(workspace: Workspace, pair: Pair, progress: Progress = no_progress) -> list[Compared]:
    """Simulated trials are left out wherever there are real ones."""
    rules, states, found = settings.load(workspace).consensus, consensus_states(workspace), []
    sets = sets_by_trial(workspace)
    theirs = [trial for trial in trials.queue(workspace) if set(pair) <= sets[trial.id].keys()]
    for done, trial in enumerate(theirs):
        progress(done / len(theirs))
        with workspace.reading() as session:
            rows = [row for name in pair if (row := session.get(LabelSetRow, sets[trial.id][name].id))]
            if len(rows) == 2:  # unless the trial has just been deleted
                found.append(_compared(session, trial, rows, rules, states.get(trial.id, "")))
    found = [each for each in found if each.counted]
    return [each for each in found if not each.trial.simulated] or found


def _end_to_end(parts: Sequence[Intervals], lengths_us: Sequence[int]) -> Intervals:
    starts = np.cumsum([0, *lengths_us[:-1]])
    return Intervals(np.concatenate([part.bounds_us + start for part, start in zip(parts, starts, strict=True)]))


def across(compared: Sequence[Compared]) -> Reliability:
    lengths = [each.trial.duration_us for each in compared]
    first, second = (_end_to_end([each.marked[side] for each in compared], lengths) for side in (0, 1))
    agreed = [part for each in compared for part in each.agreed]
    cautions = ["All of these trials are simulated."] * compared[0].trial.simulated
    if seen := sum(not each.is_blind for each in compared):
        cautions.append(
            f"{seen} of {len(compared)} trials were not rated blind in FoG Review, so one rater may have seen the "
            "other's labels, which flatters agreement."
        )
    if accepted := sum(each.accepted for each in compared):
        cautions.append(f"{accepted} of the episodes came from a model's suggestions, which flatters agreement.")
    patients = [each.trial.patient_id for each in compared]
    shares = [[each.outcomes[side].percent_time_frozen or 0 for each in compared] for side in (0, 1)]
    episodes = [[each.outcomes[side].episodes for each in compared] for side in (0, 1)]
    return Reliability(
        agreement.agreement(first, second, _end_to_end([each.counted for each in compared], lengths)),
        agreement.share_alike([part.types for part in agreed]),
        agreement.share_alike([part.triggers for part in agreed]),
        icc_2_1(shares[0], shares[1], patients),
        icc_2_1(episodes[0], episodes[1], patients),
        cautions,
    )
