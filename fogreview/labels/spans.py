"""A span is one marked stretch of time. A label set is a list of spans."""

import uuid
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Literal

from fogreview.errors import FogReviewError
from fogreview.signals.intervals import US_PER_S, Intervals

Kind = Literal["episode", "task", "excluded", "reviewed", "rejected"]
Origin = Literal["drawn", "imported", "accepted", "simulated"]


@dataclass(frozen=True, slots=True)
class Span:
    """Spans of one kind never overlap. A "rejected" span is a model's suggestion that a person turned down.

    `type` is an episode's type or a task's name. `model` names the model whose suggestion was accepted or rejected.
    """

    kind: Kind
    start_us: int
    end_us: int
    type: str = ""
    trigger: str = ""
    note: str = ""
    author: str = ""
    origin: Origin = "imported"
    model: str = ""
    id: str = field(default_factory=lambda: uuid.uuid4().hex)


def time_of(spans: Iterable[Span], kind: Kind) -> Intervals:
    return Intervals((span.start_us, span.end_us) for span in spans if span.kind == kind)


def spans_from(intervals: Intervals, kind: Kind) -> list[Span]:
    return [Span(kind, start, end) for start, end in intervals]


def in_order(spans: Iterable[Span]) -> list[Span]:
    return sorted(spans, key=lambda span: (span.kind, span.start_us))


def tidied(spans: Iterable[Span], duration_us: int) -> list[Span]:
    """Clamps spans to the recording and merges overlapping ones, keeping every distinct note."""
    kept: list[Span] = []
    for original in in_order(spans):
        span = replace(original, start_us=max(0, original.start_us), end_us=min(duration_us, original.end_us))
        if span.end_us <= span.start_us:
            continue
        if kept and kept[-1].kind == span.kind and span.start_us < kept[-1].end_us:
            first = kept.pop()
            span = replace(
                first,
                end_us=max(first.end_us, span.end_us),
                type=first.type or span.type,
                trigger=first.trigger or span.trigger,
                note="; ".join(dict.fromkeys(filter(None, [first.note, span.note]))),
            )
        kept.append(span)
    return kept


def check(spans: Iterable[Span], duration_us: int) -> None:
    """Refuses a label set with an empty span, one outside the recording, or two of one kind that overlap."""
    ordered = in_order(spans)
    for span in ordered:
        if not 0 <= span.start_us < span.end_us <= duration_us:
            raise FogReviewError(
                f"A mark from {span.start_us / US_PER_S:.3f} s to {span.end_us / US_PER_S:.3f} s must end after it "
                f"starts and lie within the recording, 0 to {duration_us / US_PER_S:.3f} s."
            )
    for first, second in pairwise(ordered):
        if first.kind == second.kind and second.start_us < first.end_us:
            raise FogReviewError(f"Two {first.kind} marks overlap at {second.start_us / US_PER_S:.3f} s. Merge them.")
