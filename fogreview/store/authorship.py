"""Who made a span. The server decides, whatever name an edit gives."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

from sqlalchemy import select
from sqlalchemy.orm import Session

from fogreview.labels.spans import Span
from fogreview.store.tables import EditRow

_Place = tuple[str, str, int, int]


def _place(span: Span) -> _Place:
    return span.id, span.kind, span.start_us, span.end_us


def _earlier(session: Session, label_set_id: int, wanted: set[_Place]) -> Iterator[Span]:
    """The latest state in which each of these was stored."""
    if not wanted:
        return
    query = select(EditRow.put).filter_by(label_set_id=label_set_id).order_by(EditRow.version.desc())
    for put in session.scalars(query):
        for each in put:
            if (place := (each["id"], each["kind"], each["start_us"], each["end_us"])) in wanted:
                wanted.remove(place)
                yield Span(**each)
        if not wanted:
            return


def attributed(session: Session, label_set_id: int, now: Iterable[Span], put: Sequence[Span], rater: str) -> list[Span]:
    """A span is by whoever set its times. Describing it changes nothing, and undoing brings its author back too.

    Only a span that is sent under another's name is looked for in the history, which holds what is undone to.
    """
    known = {_place(span): span for span in now}
    foreign = {_place(span) for span in put if span.author.casefold() not in ("", rater.casefold())}
    known |= {_place(span): span for span in _earlier(session, label_set_id, foreign - known.keys())}

    def settled(span: Span) -> Span:
        stored = known.get(_place(span))
        if stored and stored.author.casefold() != rater.casefold():
            return replace(span, author=stored.author, origin=stored.origin, model=stored.model)
        is_taken_over = _place(span) in foreign and span.origin != "accepted"
        return replace(span, author=rater, origin="drawn" if is_taken_over else span.origin)

    return [settled(span) for span in put]
