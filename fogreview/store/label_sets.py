"""Reads label sets, and changes them by the only way there is: an edit that is added to the history."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NamedTuple, cast

from sqlalchemy import bindparam, delete, insert, select, update
from sqlalchemy.orm import Session
from sqlalchemy.orm.attributes import set_committed_value

from fogreview.errors import FogReviewError
from fogreview.labels import outcomes
from fogreview.labels.spans import Span, check, time_of
from fogreview.signals.intervals import Intervals
from fogreview.store import authorship, blinding
from fogreview.store.tables import ConsensusRow, EditRow, LabelSetRow, SpanRow, TrialRow

_SPAN_FIELDS = [field.name for field in fields(Span)]
_SPAN_COLUMNS = [getattr(SpanRow, name) for name in _SPAN_FIELDS]
_IDS_PER_STATEMENT = 5_000
_CONTENT = ("id", "kind", "start_us", "end_us", "type", "trigger", "note")
# Writers take turns, so what an edit runs is built once: building a statement takes longer than running it.
_IN_SET = SpanRow.label_set_id == bindparam("label_set_id")
_EXTENTS = select(SpanRow.id, SpanRow.kind, SpanRow.start_us, SpanRow.end_us).where(_IN_SET).order_by(SpanRow.start_us)
_SPANS_BY_ID = select(*_SPAN_COLUMNS).where(_IN_SET, SpanRow.id.in_(bindparam("ids", expanding=True)))
_SPAN_BY_ID = select(*_SPAN_COLUMNS).where(_IN_SET, SpanRow.id == bindparam("id"))
_DELETE_SPAN = delete(SpanRow).where(_IN_SET, SpanRow.id == bindparam("id"))
_INSERT_SPAN, _INSERT_EDIT = insert(SpanRow), insert(EditRow)
_EDIT_BY_KEY = select(EditRow.version, EditRow.put, EditRow.remove).filter_by(
    label_set_id=bindparam("label_set_id"), key=bindparam("key")
)
_TRUTH_ID = select(LabelSetRow.id).where(LabelSetRow.trial_id == bindparam("trial_id"), LabelSetRow.is_truth)
_UPDATE_SET = update(LabelSetRow).where(LabelSetRow.id == bindparam("label_set_id"))
_FOR_EDIT = (
    select(LabelSetRow.trial_id, LabelSetRow.kind, LabelSetRow.name, LabelSetRow.version, LabelSetRow.is_truth)
    .add_columns(TrialRow.folder, TrialRow.duration_us, TrialRow.gaps)
    .join(TrialRow)
    .where(LabelSetRow.id == bindparam("label_set_id"))
)


class StaleEditError(FogReviewError):
    """The label set has changed since the copy on which this edit was made."""


class _Extent(NamedTuple):
    id: str
    kind: str
    start_us: int
    end_us: int


@dataclass(frozen=True)
class Edit:
    """Removes spans by id, then adds or replaces those in `put`. `base_version` is the version it was made on."""

    key: str
    base_version: int
    author: str
    action: str
    put: Sequence[Span] = ()
    remove: Sequence[str] = ()


def spans_of(session: Session, label_set_id: int) -> list[Span]:
    blinding.refuse_unseen(session, label_set_id)
    query = select(*_SPAN_COLUMNS).where(SpanRow.label_set_id == label_set_id).order_by(SpanRow.start_us, SpanRow.kind)
    return [Span(*row) for row in session.connection().execute(query).all()]


def spans_at(session: Session, label_set: LabelSetRow, version: int) -> list[Span]:
    """The label set as it was at a version, replayed from its history."""
    if version == label_set.version:
        return spans_of(session, label_set.id)
    blinding.refuse_unseen(session, label_set.id)
    query = select(EditRow.remove, EditRow.put).where(EditRow.label_set_id == label_set.id, EditRow.version <= version)
    spans: dict[str, Span] = {}
    for remove, put in session.execute(query.order_by(EditRow.version)):
        for span_id in remove:
            spans.pop(span_id, None)
        spans |= {each["id"]: Span(**each) for each in put}
    return sorted(spans.values(), key=lambda span: (span.start_us, span.kind))


def visible_sets(session: Session, trial_id: int) -> list[LabelSetRow]:
    """A trial's label sets, in the order made, less those that blinding withholds."""
    rows = session.scalars(select(LabelSetRow).filter_by(trial_id=trial_id).order_by(LabelSetRow.id)).all()
    return [row for row in rows if blinding.may_see(session, row)]


def own_set(session: Session, trial_id: int, rater: str) -> LabelSetRow | None:
    rows = session.scalars(select(LabelSetRow).filter_by(trial_id=trial_id, kind="rater"))
    return next((row for row in rows if blinding.is_own(row, rater)), None)


def is_locked(session: Session, label_set: LabelSetRow) -> bool:
    consensus = session.get(ConsensusRow, label_set.id) if label_set.kind == "consensus" else None
    return bool(consensus and consensus.signed_by)


def truth_of(session: Session, trial_id: int) -> LabelSetRow | None:
    return session.scalar(select(LabelSetRow).where(LabelSetRow.trial_id == trial_id, LabelSetRow.is_truth))


def truth_spans(session: Session, trial_ids: Iterable[int]) -> dict[int, list[Span]]:
    """Each trial's ground truth, in order of time. It is empty for a trial that the person is rating blind."""
    found: dict[int, list[Span]] = {trial_id: [] for trial_id in trial_ids}
    ids = list(found)
    for at in range(0, len(ids), _IDS_PER_STATEMENT):
        query = select(LabelSetRow.trial_id, *_SPAN_COLUMNS).join(SpanRow).order_by(SpanRow.start_us)
        query = query.where(LabelSetRow.is_truth, LabelSetRow.trial_id.in_(ids[at : at + _IDS_PER_STATEMENT]))
        query = query.where(LabelSetRow.trial_id.not_in(blinding.withheld_trials(session)))
        for trial_id, *values in session.execute(query):
            found[trial_id].append(Span(*values))
    return found


def make_truth(session: Session, label_set: LabelSetRow) -> None:
    same_trial = LabelSetRow.trial_id == label_set.trial_id
    session.execute(update(LabelSetRow).where(same_trial).values(is_truth=LabelSetRow.id == label_set.id))


def for_edit(session: Session, label_set_id: int) -> tuple[TrialRow, LabelSetRow] | None:
    """Only what an edit needs of them, and outside the session, which takes a tenth of the time of loading them."""
    if (found := session.connection().execute(_FOR_EDIT, {"label_set_id": label_set_id}).first()) is None:
        return None
    trial_id, kind, name, version, is_truth, folder, duration_us, gaps = found
    return (
        TrialRow(id=trial_id, folder=folder, duration_us=duration_us, gaps=gaps),
        LabelSetRow(id=label_set_id, trial_id=trial_id, kind=kind, name=name, version=version, is_truth=is_truth),
    )


def _summed_up(spans: Sequence[Span], trial: TrialRow) -> dict[str, Any]:
    to_review = outcomes.task_time(spans, trial.duration_us, Intervals(trial.gaps))
    counted = to_review & time_of(spans, "reviewed")
    outcome = outcomes.outcome(spans, counted)
    status = outcomes.status_of(spans, to_review, counted)
    return {"status": status, "reviewed_us": outcome.reviewed_us, "durations_us": list(outcome.durations_us)}


def _refuse_other_content(edit: Edit, put: list[dict[str, Any]], remove: list[str]) -> None:
    """Authors are not compared, since the server may have set them."""
    sent = {span.id: [getattr(span, name) for name in _CONTENT] for span in edit.put}
    if sent != {each["id"]: [each[name] for name in _CONTENT] for each in put} or set(remove) != set(edit.remove):
        raise StaleEditError("Another edit was saved under this edit's key, so this one was not. Give it a new key.")


def with_authors(session: Session, label_set_id: int, edit: Edit) -> Edit:
    """For an edit that a client sent."""
    if not (ids := [span.id for span in edit.put]):
        return edit
    query, wanted = (_SPAN_BY_ID, {"id": ids[0]}) if len(ids) == 1 else (_SPANS_BY_ID, {"ids": ids})
    now = [Span(*row) for row in session.connection().execute(query, {"label_set_id": label_set_id, **wanted})]
    return replace(edit, put=authorship.attributed(session, label_set_id, now, edit.put, edit.author))


def apply(session: Session, trial: TrialRow, label_set: LabelSetRow, edit: Edit, most_spans: int | None = None) -> int:
    """Returns the version that the edit made, also if it was applied before. The set may not outgrow `most_spans`."""
    session.flush()
    database, own = session.connection(), {"label_set_id": label_set.id}
    if earlier := database.execute(_EDIT_BY_KEY, {**own, "key": edit.key}).first():
        _refuse_other_content(edit, earlier.put, earlier.remove)
        return int(earlier.version)
    if is_locked(session, label_set):
        raise FogReviewError("This consensus is signed off and locked. Reopen it to make changes.")
    if edit.base_version != label_set.version:
        by = session.scalar(select(EditRow.author).filter_by(**own, version=label_set.version))
        raise StaleEditError(f"These labels were changed in another tab or window{f', by {by}' if by else ''}.")
    put = {span.id: span for span in edit.put}
    replaced = {*edit.remove, *put}
    before = database.execute(_EXTENTS, own).all()
    # Checking and summing up read only a span's kind and times, and making thousands of Spans is slow.
    spans = [*(cast(Span, _Extent._make(row)) for row in before if row[0] not in replaced), *put.values()]
    if most_spans and len(spans) > max(most_spans, len(before)):
        raise FogReviewError(f"A label set holds at most {most_spans:,} marks. Merge or delete some first.")
    check(spans, trial.duration_us)

    if gone := [{**own, "id": row[0]} for row in before if row[0] in replaced]:
        database.execute(_DELETE_SPAN, gone)
    if rows := [{name: getattr(span, name) for name in _SPAN_FIELDS} for span in put.values()]:
        database.execute(_INSERT_SPAN, [{**row, **own} for row in rows])
    is_truth = label_set.is_truth or database.scalar(_TRUTH_ID, {"trial_id": trial.id}) is None
    changes = {"is_truth": is_truth, "version": label_set.version + 1, **_summed_up(spans, trial)}
    database.execute(_UPDATE_SET, {**own, **changes})
    for name, value in changes.items():
        set_committed_value(label_set, name, value)
    told = {"key": edit.key, "author": edit.author, "action": edit.action, "put": rows, "remove": list(edit.remove)}
    database.execute(_INSERT_EDIT, {**own, **told, "version": label_set.version})
    return label_set.version


def create(session: Session, trial: TrialRow, kind: str, name: str, spans: Sequence[Span] = ()) -> LabelSetRow:
    label_set = LabelSetRow(trial_id=trial.id, kind=kind, name=name)
    session.add(label_set)
    session.flush()
    if spans:
        apply(
            session,
            trial,
            label_set,
            Edit("first", 0, name, "import", [replace(span, author=span.author or name) for span in spans]),
        )
    return label_set
