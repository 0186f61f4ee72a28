"""Opening, editing and choosing among a trial's label sets."""

import datetime
from dataclasses import dataclass

from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.errors import FogReviewError, NotFoundError
from fogreview.labels.spans import Span
from fogreview.store import label_sets
from fogreview.store.label_sets import Edit, StaleEditError
from fogreview.store.tables import EditRow, LabelSetRow
from fogreview.store.workspace import Workspace
from fogreview.workflows import trials

__all__ = ["Edit", "StaleEditError"]

MAX_NAME = 60


@dataclass(frozen=True)
class LabelSet:
    id: int
    title: str
    is_truth: bool
    is_own: bool
    editable: bool


@dataclass(frozen=True)
class Labels:
    """One label set's content, and the others that the trial has."""

    id: int
    version: int
    spans: list[Span]
    sets: list[LabelSet]


@dataclass(frozen=True)
class HistoryEntry:
    version: int
    at: datetime.datetime
    author: str
    action: str


def checked_rater(name: str) -> str:
    name = " ".join(name.split())
    if not 0 < len(name) <= MAX_NAME:
        raise FogReviewError(f"A rater's name has 1 to {MAX_NAME} characters.")
    return name


def _is_own(row: LabelSetRow, rater: str) -> bool:
    return row.kind == "rater" and row.name.casefold() == rater.casefold()


def _may_edit(row: LabelSetRow, rater: str) -> bool:
    """Anyone may correct labels that came with a file. A rater's labels are theirs alone."""
    return row.kind != "rater" or _is_own(row, rater)


def _row(session: Session, label_set_id: int) -> LabelSetRow:
    if not 0 < label_set_id < 2**31 or (row := session.get(LabelSetRow, label_set_id)) is None:
        raise NotFoundError("These labels are not in the workspace. Their trial may have been deleted.")
    return row


def _rows_of(session: Session, trial_id: int) -> list[LabelSetRow]:
    return list(session.scalars(select(LabelSetRow).where(LabelSetRow.trial_id == trial_id).order_by(LabelSetRow.id)))


def read(workspace: Workspace, label_set_id: int, rater: str) -> Labels:
    rater = checked_rater(rater)
    with workspace.reading() as session:
        shown = _row(session, label_set_id)
        sets = [
            LabelSet(row.id, trials.label_set_title(row.kind, row.name), row.is_truth, own, _may_edit(row, rater))
            for row in _rows_of(session, shown.trial_id)
            if (own := _is_own(row, rater)) or row.version or row is shown
        ]
        return Labels(shown.id, shown.version, label_sets.spans_of(session, shown.id), sets)


def open_for(workspace: Workspace, trial_id: int, rater: str, wanted: int | None = None) -> Labels:
    """The set `wanted`; else the rater's own if they have begun it; else the ground truth; else their own, empty."""
    rater = checked_rater(rater)
    with workspace.writing() as session:
        trial = trials.row_by_id(session, trial_id)
        rows = _rows_of(session, trial_id)
        own = next((row for row in rows if _is_own(row, rater)), None)
        own = own or label_sets.create(session, trial, "rater", rater)
        choices = [
            *(r for r in rows if r.id == wanted),
            *([own] if own.version else []),
            *(r for r in rows if r.is_truth),
        ]
        chosen = next(iter(choices), own).id
    return read(workspace, chosen, rater)


def save(workspace: Workspace, label_set_id: int, edit: Edit) -> int:
    """Returns the new version once it is on disk. Raises StaleEditError, and changes nothing, if the set moved on."""
    with workspace.writing() as session:
        row = _row(session, label_set_id)
        if not _may_edit(row, checked_rater(edit.author)):
            raise FogReviewError(f"These are {row.name}'s labels. Switch to your own to make changes.")
        return label_sets.apply(session, trials.row_by_id(session, row.trial_id), row, edit)


def use_as_truth(workspace: Workspace, label_set_id: int) -> None:
    """Outcomes, exports and training follow this set from now on. The others are kept."""
    with workspace.writing() as session:
        label_sets.make_truth(session, _row(session, label_set_id))


def history(workspace: Workspace, label_set_id: int) -> list[HistoryEntry]:
    query = select(EditRow.version, EditRow.at, EditRow.author, EditRow.action).order_by(EditRow.version)
    with workspace.reading() as session:
        in_set = EditRow.label_set_id == _row(session, label_set_id).id
        return [HistoryEntry(*row) for row in session.execute(query.where(in_set))]
