"""Opening, editing and choosing among a trial's label sets."""

import datetime
import uuid
from dataclasses import dataclass, replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotFoundError, SignInError
from fogreview.labels.spans import Span
from fogreview.store import audit, blinding, label_sets
from fogreview.store.blinding import is_own
from fogreview.store.label_sets import Edit, StaleEditError
from fogreview.store.tables import AssignmentRow, EditRow, LabelSetRow, TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.access import audit_trail, roles
from fogreview.workflows.recordings import trials

__all__ = ["Edit", "StaleEditError"]
# Raters save in turn, and an edit takes time in proportion to both.
MOST_PER_EDIT, MOST_PER_SET = 10_000, 20_000
_GONE = "These labels are not in the workspace. Their trial may have been deleted."


class OtherWorkspaceError(FogReviewError):
    """The edit is for a trial that this workspace does not have. Its sender should keep it."""


@dataclass(frozen=True)
class LabelSet:
    id: int
    title: str
    is_truth: bool
    is_own: bool
    editable: bool
    kind: str = ""
    locked: bool = False


@dataclass(frozen=True)
class Labels:
    """One label set's content, and the others that the trial has.

    It is `assigned` until the rater hands the trial in, and `blinded` for as long as anything of it is withheld.
    """

    id: int
    version: int
    spans: list[Span]
    sets: list[LabelSet]
    assigned: bool = False
    blinded: bool = False


# What someone who may not label is shown of a trial that has no labels.
NO_LABELS = Labels(0, 0, [], [LabelSet(0, "none yet", is_truth=False, is_own=False, editable=False)])


@dataclass(frozen=True)
class HistoryEntry:
    version: int
    at: datetime.datetime
    author: str
    action: str


def _may_edit(row: LabelSetRow, rater: str) -> bool:
    """Anyone may correct labels that came with a file, or a consensus. A rater's labels are theirs alone."""
    return row.kind != "rater" or is_own(row, rater)


def visible_row(session: Session, label_set_id: int) -> LabelSetRow:
    """Refuses all but a person's own labels of a trial that they are rating blind."""
    if not 0 < label_set_id < 2**31 or (row := session.get(LabelSetRow, label_set_id)) is None:
        raise NotFoundError(_GONE)
    blinding.refuse_unseen(session, label_set_id)
    return row


def _described(session: Session, row: LabelSetRow) -> LabelSet:
    person, locked = audit.person_of(session), label_sets.is_locked(session, row)
    editable = person.may_change and _may_edit(row, person.name) and not locked
    title = trials.label_set_title(row.kind, row.name)
    return LabelSet(row.id, title, row.is_truth, is_own(row, person.name), editable, row.kind, locked)


def as_rater(workspace: Workspace, rater: str) -> Workspace:
    return roles.under_name(workspace, roles.checked_rater(rater))


def _unfinished(session: Session, trial_id: int) -> AssignmentRow | None:
    row = session.get(AssignmentRow, (trial_id, audit.person_of(session).name.casefold()))
    return row if row and row.finished_version is None else None


def read(workspace: Workspace, label_set_id: int, rater: str) -> Labels:
    with as_rater(workspace, rater).reading() as session:
        shown = visible_row(session, label_set_id)
        sets = [
            _described(session, row)
            for row in label_sets.visible_sets(session, shown.trial_id)
            if row.version or row is shown or is_own(row, audit.person_of(session).name)
        ]
        assigned, blinded = bool(_unfinished(session, shown.trial_id)), blinding.is_withheld(session, shown.trial_id)
        spans = label_sets.spans_of(session, shown.id)
        return Labels(shown.id, shown.version, spans, sets, assigned, blinded)


def open_for(workspace: Workspace, trial_id: int, rater: str, wanted: int | None = None) -> Labels:
    """The first there is of: the set `wanted`, the rater's own if the trial is in their queue, a consensus that is
    the ground truth, their own if they have begun it, the ground truth, and their own, empty.
    """
    workspace = as_rater(workspace, rater)
    person = workspace.person
    with workspace.writing() if person.may_change else workspace.reading() as session:
        trial = trials.row_by_id(session, trial_id)
        if person.may_change and label_sets.own_set(session, trial_id, person.name) is None:
            label_sets.create(session, trial, "rater", person.name)
        rows = label_sets.visible_sets(session, trial_id)
        own, truth = [row for row in rows if is_own(row, person.name)], [row for row in rows if row.is_truth]
        choices = [
            *(row for row in rows if row.id == wanted),
            *(own if _unfinished(session, trial_id) else []),
            *(row for row in truth if row.kind == "consensus"),
            *(row for row in own if row.version),
            *truth,
            *own,
        ]
        chosen = choices[0].id if choices else None
    return read(workspace, chosen, rater) if chosen else NO_LABELS


def ground_truth(workspace: Workspace, trial_id: int) -> Labels:
    """To look at only."""
    with workspace.reading() as session:
        return replace(NO_LABELS, spans=label_sets.truth_spans(session, [trial_id])[trial_id])


def label_sets_of(workspace: Workspace, trial_id: int) -> list[LabelSet]:
    """Those that have been begun."""
    with workspace.reading() as session:
        return [_described(session, row) for row in label_sets.visible_sets(session, trial_id) if row.version]


def _to_edit(session: Session, label_set_id: int, trial_key: str) -> tuple[TrialRow, LabelSetRow] | None:
    """A tab that stayed open may reach another workspace on its port, where the same id names other labels."""
    found = label_sets.for_edit(session, label_set_id) if 0 < label_set_id < 2**31 else None
    if trial_key and (found is None or found[0].folder != trial_key):
        raise OtherWorkspaceError("This trial was deleted, or another workspace now answers at this address.")
    return found


def save(workspace: Workspace, label_set_id: int, edit: Edit, trial_key: str = "") -> int:
    """Returns the new version once it is on disk. Raises StaleEditError, and changes nothing, if the set moved on.

    With `trial_key`, the labels must be those of that trial.
    """
    workspace = as_rater(workspace, edit.author)
    person = workspace.person
    if person.name.casefold() != roles.checked_rater(edit.author).casefold():
        with workspace.reading() as session:
            _to_edit(session, label_set_id, trial_key)
        raise SignInError(f"This edit was made by {edit.author}. Sign in as {edit.author} to save it.")
    if max(len(edit.put), len(edit.remove)) > MOST_PER_EDIT:
        raise FogReviewError(f"One edit sets or removes at most {MOST_PER_EDIT:,} marks. Send it in several parts.")
    edit = replace(edit, author=person.name, action=audit_trail.as_sent(edit.action))
    with workspace.writing() as session:
        if (found := _to_edit(session, label_set_id, trial_key)) is None:
            raise NotFoundError(_GONE)
        trial, row = found
        if not is_own(row, person.name):
            blinding.refuse_unseen(session, row.id)
        if not _may_edit(row, person.name):
            raise FogReviewError(f"These are {row.name}'s labels. Switch to your own to make changes.")
        return label_sets.apply(session, trial, row, label_sets.with_authors(session, row.id, edit), MOST_PER_SET)


def use_as_truth(workspace: Workspace, label_set_id: int) -> None:
    """Outcomes, exports and training follow this set from now on. The others are kept."""
    with workspace.writing() as session:
        row = visible_row(session, label_set_id)
        blinding.refuse_if_withheld(session, row.trial_id)
        if (truth := label_sets.truth_of(session, row.trial_id)) is row:
            return
        if truth and label_sets.is_locked(session, truth):
            raise FogReviewError("This trial's ground truth is a signed-off consensus. Reopen that first.")
        if row.kind == "consensus":
            raise FogReviewError("A consensus becomes the ground truth when it is signed off.")
        label_sets.make_truth(session, row)
        action = f"made the ground truth: {trials.label_set_title(row.kind, row.name)}"
        audit.record(session, "change", action, trials.row_by_id(session, row.trial_id))


def history(workspace: Workspace, label_set_id: int) -> list[HistoryEntry]:
    query = select(EditRow.version, EditRow.at, EditRow.author, EditRow.action).order_by(EditRow.version)
    with workspace.reading() as session:
        in_set = EditRow.label_set_id == visible_row(session, label_set_id).id
        return [HistoryEntry(*row) for row in session.execute(query.where(in_set))]


def _at_version(session: Session, row: LabelSetRow, version: int) -> list[Span]:
    if not 0 < version <= row.version:
        raise FogReviewError(f"These labels have versions 1 to {row.version}, not {version}.")
    return label_sets.spans_at(session, row, version)


def spans_at(workspace: Workspace, label_set_id: int, version: int) -> list[Span]:
    with workspace.reading() as session:
        return _at_version(session, visible_row(session, label_set_id), version)


def restore(workspace: Workspace, label_set_id: int, version: int) -> int:
    """Brings an earlier version back as a new one, which is returned. The versions in between stay in the history."""
    person = workspace.person
    with workspace.writing() as session:
        row = visible_row(session, label_set_id)
        if not _may_edit(row, person.name):
            roles.require(workspace, "administrator")
        wanted, current = _at_version(session, row, version), label_sets.spans_of(session, row.id)
        gone = sorted({span.id for span in current} - {span.id for span in wanted})
        put = [*(set(wanted) - set(current))]
        edit = Edit(uuid.uuid4().hex, row.version, person.name, f"restore version {version}", put, gone)
        return label_sets.apply(session, trials.row_by_id(session, row.trial_id), row, edit)
