"""The first draft of a consensus. What is disputed is left unreviewed, so it counts as nothing until it is decided."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from fogreview.labels import agreement, outcomes
from fogreview.labels.spans import Span, spans_from, time_of
from fogreview.signals.intervals import US_PER_S, Intervals


@dataclass(frozen=True)
class Rules:
    """`hide_raters` is how the consensus screen starts; the others are FOGtool's settings."""

    tolerance_s: float = agreement.TOLERANCE_US / US_PER_S
    include: bool = True
    hide_raters: bool = False


@dataclass(frozen=True)
class Dispute:
    """Freezing that only `rater`, 1 or 2, marked; or without one, an agreed episode that the two described unalike."""

    start_us: int
    end_us: int
    rater: int | None
    types: list[str]
    triggers: list[str]


def shared_time(first: Sequence[Span], second: Sequence[Span], duration_us: int, gaps: Intervals) -> Intervals:
    return outcomes.counted_time(first, duration_us, gaps) & outcomes.counted_time(second, duration_us, gaps)


def _words(episodes: Sequence[Span], field: str) -> list[str]:
    given = [getattr(span, field) for span in episodes]
    return sorted({word.casefold(): word for word in given if word}.values())


def _tasks(first: Sequence[Span], second: Sequence[Span]) -> list[Span]:
    """Task time that both gave, under the first's names; or one rater's, if the other marked no tasks."""
    own, other = ([span for span in spans if span.kind == "task"] for spans in (first, second))
    limit = time_of(other or own, "task")
    return [
        Span("task", start_us, end_us, task.type)
        for task in own or other
        for start_us, end_us in Intervals([(task.start_us, task.end_us)]) & limit
    ]


def draft(
    first: Sequence[Span], second: Sequence[Span], counted: Intervals, rules: Rules, author: str
) -> tuple[list[Span], list[Dispute]]:
    """An agreed episode has a type or trigger where the raters do not contradict each other, and both their notes."""
    agreed, alone = agreement.combine(
        first, second, counted, round(rules.tolerance_s * US_PER_S), include=rules.include
    )
    marked = [span for span in (*first, *second) if span.kind == "episode"]
    episodes, disputes = [], []
    for part in sorted([*agreed, *alone], key=lambda part: part.start_us):
        inside = [span for span in marked if span.start_us < part.end_us and part.start_us < span.end_us]
        types, triggers = _words(inside, "type"), _words(inside, "trigger")
        if part.rater or len(types) > 1 or len(triggers) > 1:
            disputes.append(Dispute(part.start_us, part.end_us, part.rater, types, triggers))
        if not part.rater:
            kind, trigger = (words[0] if len(words) == 1 else "" for words in (types, triggers))
            episode = Span("episode", part.start_us, part.end_us, kind, trigger, "; ".join(_words(inside, "note")))
            suggested = next((span for span in inside if span.origin == "accepted"), inside[0])
            episodes.append(replace(episode, author=author, origin=suggested.origin, model=suggested.model))
    reviewed = time_of(first, "reviewed") & time_of(second, "reviewed")
    reviewed -= Intervals((part.start_us, part.end_us) for part in alone)
    excluded = time_of((*first, *second), "excluded")
    frame = [*_tasks(first, second), *spans_from(excluded, "excluded"), *spans_from(reviewed, "reviewed")]
    return [*episodes, *(replace(span, author=author, origin="drawn") for span in frame)], disputes
