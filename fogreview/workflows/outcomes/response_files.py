"""Questionnaire tables in and out."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, replace
from typing import Any

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.formats.containers import Source
from fogreview.formats.tables.answer_tables import Entry, open_answers, read_entries, refuse, with_updrs
from fogreview.formats.tables.csv_out import csv_bytes
from fogreview.formats.tables.sheet import workbook_bytes
from fogreview.questionnaires.instruments import TOTALS, Answer, Answers, Instrument, item_list
from fogreview.store import audit
from fogreview.store import responses as stored
from fogreview.store.workspace import Workspace
from fogreview.workflows.outcomes import instruments, responses
from fogreview.workflows.outcomes.responses import Response
from fogreview.workflows.recordings import patients

# A header and its rows.
Table = tuple[list[str], list[list[object]]]


@contextmanager
def uploaded(name: str, content: bytes) -> Iterator[Source]:
    with held_files.scratch_folder() as scratch:
        (path := scratch / "upload").write_bytes(content)
        yield Source(path, name)


def _checked(name: str, entries: Sequence[Entry], known_visits: list[str]) -> list[Entry]:
    tidy, problems = [], []
    for entry in entries:
        try:
            visit = responses.checked_visit(entry.visit, known_visits)
            known_visits = known_visits if visit in known_visits else [*known_visits, visit]
            tidy.append(replace(entry, patient=patients.checked_code(entry.patient), visit=visit))
        except FogReviewError as error:
            problems.append(f"row {entry.row}: {error}")
    refuse(name, problems)
    return tidy


def effect_of(
    workspace: Workspace, instrument: Instrument, name: str, entries: Sequence[Entry]
) -> tuple[list[str], int]:
    """The patients that an import would add, and how many stored answers it would correct."""
    entries = _checked(name, entries, responses.visits(workspace))
    known = {patient.code.casefold() for patient in patients.all_patients(workspace)}
    now = {(r.patient.casefold(), r.visit): r.answers for r in responses.all_responses(workspace, None, instrument.key)}
    corrected = sum(
        now.get((entry.patient.casefold(), entry.visit), {}).get(number, value) != value
        for entry in entries
        for number, value in entry.answers.items()
    )
    return list(
        {e.patient.casefold(): e.patient for e in entries if e.patient.casefold() not in known}.values()
    ), corrected


def store(
    workspace: Workspace, instrument: Instrument, name: str, entries: Sequence[Entry], *, simulated: bool = False
) -> None:
    """In one transaction. A blank cell leaves a stored answer as it is."""
    with workspace.writing() as session:
        audit.record(session, "change", f"imported answers from {name}", instrument.short)
        for entry in _checked(name, entries, responses.visits_in(session)):
            where = (patients.find_or_add(session, entry.patient, simulated=simulated).id, entry.visit, instrument.key)
            before = stored.find(session, *where)
            stored.change(session, where, entry.answers, entry.date or (before.date if before else None), name)


def _whole(value: Answer | None) -> Answer | None:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def scores_of(instrument: Instrument, answers: Answers) -> dict[str, Answer | None]:
    return {scale.key: _whole(scale.value(answers)) for scale in instrument.scales}


def table(instrument: Instrument, chosen: Sequence[Response], *, excel: bool = False) -> bytes:
    """Answers and then scores, in a form that imports again. Without responses it is the blank template."""
    numbers = range(1, len(instrument.items) + 1)
    scales = [scale.key for scale in instrument.scales] if chosen and instrument.key != TOTALS else []
    header = ["patient", "visit", "date", *map(instrument.column, numbers), *scales, *["simulated"] * bool(chosen)]
    rows = [
        [
            *(each.patient, each.visit, each.date),
            *(_whole(each.answers.get(number)) for number in numbers),
            *map(scores_of(instrument, each.answers).get, scales),
            "yes" if each.simulated else "no",
        ]
        for each in sorted(chosen, key=lambda each: patients.natural_order(each.patient))
    ]
    return workbook_bytes(header, rows) if excel else csv_bytes(header, rows)


def score_table(known: dict[str, Instrument], chosen: Sequence[Response]) -> Table:
    rows: list[list[object]] = [
        [
            *(each.patient, each.visit, each.date, "yes" if each.simulated else "no", each.instrument, scale.key),
            *(_whole(scale.value(each.answers)), item_list(scale.missing(each.answers))),
        ]
        for each in chosen
        for scale in known[each.instrument].scales
        if each.instrument != TOTALS or not scale.missing(each.answers)
    ]
    return ["patient", "visit", "date", "simulated", "instrument", "scale", "score", "missing_items"], rows


def score_files(workspace: Workspace, patient_ids: set[int] | None = None) -> Iterator[tuple[str, bytes]]:
    """`scores.csv` with one row for each scale, then each instrument's answers."""
    known = instruments.known(workspace)
    chosen = [
        each for each in responses.all_responses(workspace) if patient_ids is None or each.patient_id in patient_ids
    ]
    yield "scores.csv", csv_bytes(*score_table(known, chosen))
    for key, instrument in known.items():
        if own := [each for each in chosen if each.instrument == key]:
            yield f"answers-{key}.csv", table(instrument, own)


def score_file(
    instrument: Instrument, source: Source, compare: tuple[str, str] | None, updrs: str | None = None
) -> dict[str, Any]:
    """Scores a table without storing it. Dates play no part, so their spelling cannot stand in the way."""
    sheet = open_answers(source, instrument)
    found = read_entries(sheet, instrument, replace(with_updrs(sheet, updrs), date=None))
    scores = [
        {
            "patient": entry.patient,
            "visit": entry.visit,
            **scores_of(instrument, entry.answers),
            "incomplete": {
                scale.key: missing for scale in instrument.scales if (missing := scale.missing(entry.answers))
            },
        }
        for entry in found.entries
    ]
    result: dict[str, Any] = {"instrument": instrument.key, "scores": scores, "notes": found.notes}
    if compare:
        result["comparison"] = _comparison(instrument, source.name, found.entries, compare)
    return result


def _comparison(instrument: Instrument, name: str, entries: Sequence[Entry], visits: tuple[str, str]) -> dict[str, Any]:
    from fogreview.workflows.outcomes.study import Measure, compare_measure, score_or_reason

    sides = [{e.patient.casefold(): e.answers for e in entries if e.visit.casefold() == v.casefold()} for v in visits]
    for visit, side in zip(visits, sides, strict=True):
        if not side:
            there = ", ".join(dict.fromkeys(entry.visit or "(none)" for entry in entries))
            raise FogReviewError(f"{name} has no visit “{visit}”. Its visits are {there}.")
    if visits[0].casefold() == visits[1].casefold():
        raise FogReviewError("Give two different visits to compare.")
    codes = {entry.patient.casefold(): entry.patient for entry in entries}
    result = {}
    for scale in instrument.scales:
        values = {codes[key]: [score_or_reason(scale, side.get(key)) for side in sides] for key in codes}
        compared = compare_measure(Measure.of(instrument, scale), values, [f"visit {visit}" for visit in visits])
        result[scale.key] = {**asdict(compared.statistics), "left_out": compared.left_out}
    return result
