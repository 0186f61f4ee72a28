"""One patient's outcomes and scores, visit by visit, from people's labels. A figure is for one condition."""

import datetime
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import select

from fogreview.errors import NotFoundError
from fogreview.labels import outcomes
from fogreview.labels.outcomes import Outcome
from fogreview.labels.spans import Span, time_of
from fogreview.questionnaires.instruments import TOTALS
from fogreview.signals.intervals import Intervals
from fogreview.store import label_sets
from fogreview.store.tables import TrialRow
from fogreview.store.workspace import Workspace
from fogreview.workflows.outcomes import instruments, provenance, responses
from fogreview.workflows.outcomes.responses import Response
from fogreview.workflows.outcomes.study import Measure, Value, score_or_reason
from fogreview.workflows.recordings import trials, visits
from fogreview.workflows.recordings.trials import Trial

NOT_GIVEN = visits.NOT_GIVEN
BREAKDOWNS = ("task", "type", "trigger")


class Condition(NamedTuple):
    medication: str
    stimulation: str
    cueing: str
    walking_aid: str

    @classmethod
    def of(cls, trial: Trial) -> "Condition":
        return cls(trial.medication, trial.stimulation, trial.cueing, trial.walking_aid.casefold())


@dataclass(frozen=True)
class Labelled:
    """A trial with its ground truth. `counted` is the time that enters an outcome."""

    trial: Trial
    spans: list[Span]
    counted: Intervals
    rated_by: str

    @property
    def episodes(self) -> Intervals:
        return time_of(self.spans, "episode") & self.counted

    def by_task(self) -> dict[str, Outcome]:
        """By the tasks marked in it, or else all under the trial's own."""
        tasks: dict[str, list[Span]] = defaultdict(list)
        for span in (span for span in self.spans if span.kind == "task"):
            tasks[span.type or self.trial.task or NOT_GIVEN].append(span)
        found = {name: outcomes.outcome(self.spans, self.counted & time_of(own, "task")) for name, own in tasks.items()}
        found = found or {self.trial.task or NOT_GIVEN: self.trial.outcome}
        return {name: outcome for name, outcome in found.items() if outcome.reviewed_us}


@dataclass(frozen=True)
class Block:
    """The trials with reviewed time of one visit and condition."""

    condition: Condition
    trials: list[Labelled]

    @property
    def outcome(self) -> Outcome:
        return sum((each.trial.outcome for each in self.trials), Outcome())

    @property
    def shares(self) -> list[float]:
        """Each trial's %TF."""
        return [each.trial.outcome.percent_time_frozen or 0 for each in self.trials]

    def by(self, breakdown: str) -> dict[str, Outcome]:
        """A type's or trigger's %TF is over all reviewed time, so those add up to the whole."""
        reviewed = Outcome(0 if breakdown == "task" else self.outcome.reviewed_us)
        found: dict[str, Outcome] = defaultdict(lambda: reviewed)
        for each in self.trials:
            if breakdown == "task":
                for name, outcome in each.by_task().items():
                    found[name] += outcome
                continue
            episodes = [span for span in each.spans if span.kind == "episode"]
            for span, duration_us in zip(episodes, outcomes.counted_us(episodes, each.counted), strict=True):
                if duration_us:
                    found[getattr(span, breakdown) or NOT_GIVEN] += Outcome(0, (duration_us,))
        return dict(found)


@dataclass(frozen=True)
class Visit:
    """Trials that name no visit are grouped by their date, and the rest are the visit "not given"."""

    name: str
    dates: list[datetime.date]
    trials: list[Labelled]
    blocks: list[Block]


@dataclass(frozen=True)
class ScoreLine:
    """`values` is keyed by visit."""

    measure: Measure
    instrument: str
    values: dict[str, Value]


@dataclass(frozen=True)
class Story:
    """`visits` are in order of time. Trials that the person is rating blind are only counted, in `withheld`."""

    visits: list[Visit]
    scores: list[ScoreLine]
    withheld: int

    def up_to(self, name: str | None) -> list[Visit]:
        """Ends with that visit, or with the latest."""
        names = [visit.name for visit in self.visits]
        if name is None:
            return self.visits
        if (name := responses.checked_visit(name, names)) not in names:
            known = f"Their visits are {', '.join(names)}." if names else "They have none yet."
            raise NotFoundError(f"This patient has no visit “{name}”. {known}")
        return self.visits[: names.index(name) + 1]


def _score_lines(workspace: Workspace, answered: Sequence[Response]) -> list[ScoreLine]:
    lines = []
    for instrument in instruments.known(workspace).values():
        own = [each for each in answered if each.instrument == instrument.key]
        for scale in instrument.scales:
            values = {each.visit: score_or_reason(scale, each.answers) for each in own}
            if values := {visit: value for visit, value in values.items() if value != "not entered"}:
                group = scale.title if instrument.key == TOTALS else instrument.short
                lines.append(ScoreLine(Measure.of(instrument, scale), group, values))
    return lines


def _condition_order(condition: Condition) -> tuple[object, ...]:
    return not condition.medication, *condition[:3], condition.walking_aid not in ("", "none"), condition.walking_aid


def _visit(name: str, labelled: Sequence[Labelled], answered: Sequence[Response]) -> Visit:
    """Its date is that of its trials. A questionnaire may have been filled in at home."""
    ordered = sorted(labelled, key=lambda each: _condition_order(Condition.of(each.trial)))
    blocks: dict[Condition, list[Labelled]] = defaultdict(list)
    for each in (each for each in ordered if each.trial.outcome.reviewed_us):
        blocks[Condition.of(each.trial)].append(each)
    dates = {each.trial.date for each in labelled if each.trial.date}
    dates = dates or {each.date for each in answered if each.visit == name and each.date}
    return Visit(name, sorted(dates), ordered, [Block(*each) for each in blocks.items()])


def load(workspace: Workspace, patient_id: int) -> Story:
    queue, answered = trials.queue(workspace, patient_id), responses.all_responses(workspace, patient_id)
    seen = [trial for trial in queue if trial.status != trials.WITHHELD]
    with workspace.reading() as session:
        rows = session.execute(select(TrialRow.id, TrialRow.gaps).filter_by(patient_id=patient_id))
        gaps = {row.id: row.gaps for row in rows}
        spans, rated_by = label_sets.truth_spans(session, gaps), provenance.by_trial(session, patient_id)
    by_visit: dict[str, list[Labelled]] = {each.visit: [] for each in answered}
    for trial in (trial for trial in seen if trial.id in gaps):
        counted = outcomes.counted_time(spans[trial.id], trial.duration_us, Intervals(gaps[trial.id]))
        labelled = Labelled(trial, spans[trial.id], counted, rated_by.get(trial.id, ""))
        by_visit.setdefault(trial.place[1], []).append(labelled)
    found = {name: _visit(name, own, answered) for name, own in by_visit.items()}
    order = responses.in_order({name: next(iter(visit.dates), None) for name, visit in found.items()})
    order.sort(key=lambda name: name != NOT_GIVEN)
    return Story([found[name] for name in order], _score_lines(workspace, answered), len(queue) - len(seen))
