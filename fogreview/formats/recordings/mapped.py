"""Reads a table of samples by a column mapping. Every format that is a table ends here."""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from fogreview.errors import FogReviewError
from fogreview.formats import limits
from fogreview.formats.recordings import clock, label_columns
from fogreview.formats.recordings.assembling import join_parts
from fogreview.formats.recordings.calibration import calibrate, conversions
from fogreview.formats.recordings.clocks.grid import Grid
from fogreview.formats.recordings.clocks.own_clocks import Group, groups_of
from fogreview.formats.recordings.clocks.text_times import TextTimes
from fogreview.formats.recordings.headings import words_of
from fogreview.formats.recordings.label_columns import LabelColumns
from fogreview.formats.recordings.mapping import LABEL_CODINGS, Mapping
from fogreview.formats.recordings.parsed import Details, Hints, Parsed, QuestionError
from fogreview.formats.tables import cells
from fogreview.formats.tables.table import Table, key
from fogreview.formats.tables.table_rows import Rows, Wanted, Words, read_rows
from fogreview.labels.spans import Span
from fogreview.signals.channel import Channel
from fogreview.signals.recording import Recording

# Makes a trial's spans from its label columns, and may add to its warnings.
Labeller = Callable[[Recording, LabelColumns, list[str]], list[Span]]

_MAX_TRIALS = 2_000


def _check(table: Table, mapping: Mapping) -> None:
    name = table.source.name
    if len(mapping.columns) != len(table.names):
        raise QuestionError(f"{name} has {len(table.names)} columns, but the mapping has {len(mapping.columns)}.")
    if not mapping.indices("signal"):
        raise QuestionError(f"{name}: no column is known to hold a signal. Say what the columns hold.", mapping)
    times = mapping.indices("time")
    if any(not any(at < index < later for index in mapping.indices("signal")) for at, later in pairwise(times)):
        raise QuestionError(
            f"{name}: more than one column is marked as the time of the same signals. Choose one.", mapping
        )
    limits.check_size(name, len(mapping.indices("signal")), 0)


def _time_wanted(table: Table, index: int) -> Wanted:
    first = next(iter(table.sample_of(index)), "")
    return Wanted(np.float64, TextTimes(first) if cells.is_clock(first) else None)


def _trial_bounds(name: str, rows: Rows, mapping: Mapping) -> list[tuple[int, int]]:
    """A trial column may be filled in on a trial's first row only."""
    starts = {0}
    for index in mapping.indices("trial"):
        filled = np.flatnonzero(~np.isnan(rows.columns[index]))
        starts.update(filled[1:][np.diff(rows.columns[index][filled]) != 0].tolist())
    if len(starts) > _MAX_TRIALS:
        raise QuestionError(f"{name} would split into {len(starts):,} trials. Check the trial columns.", mapping)
    return list(pairwise([*sorted(starts), rows.count]))


def _identity(rows: Rows, mapping: Mapping, words: dict[int, list[str]], start: int) -> dict[str, str]:
    """The value of each trial column on the row where a trial starts."""
    found = {}
    for index in mapping.indices("trial"):
        codes = rows.columns[index][: start + 1]
        if (filled := np.flatnonzero(~np.isnan(codes))).size:
            found[mapping.columns[index].name] = re.sub(r"[.,]0$", "", words[index][int(codes[filled[-1]])])
    return found


def _details(identity: dict[str, str]) -> Details:
    def value(*wanted: str) -> str:
        spellings = {*wanted, *(f"{word}id" for word in wanted)}
        return next((value for name, value in identity.items() if spellings & {*words_of(name), key(name)}), "")

    return Details(value("subject", "patient", "participant"), value("session", "visit"), task=value("task"))


def _plain_labeller(table: Table, mapping: Mapping, rows: Rows, words: dict[int, list[str]]) -> Labeller:
    """Freezing is wherever any label column says so."""
    meanings = {
        i: [label_columns.meaning(w, mapping.label_coding) for w in words[i]]
        for i in mapping.indices("label")
        if i in words
    }
    problems = []
    for index, known in meanings.items():
        if None in known:
            word = words[index][known.index(None)]
            row = rows.line_number(int((rows.columns[index] == known.index(None)).argmax()))
            problems.append(f"row {row:,}: “{word[:40]}” under {table.names[index]}")
    if problems and mapping.label_coding:
        coding = LABEL_CODINGS[mapping.label_coding]
        raise QuestionError(f"{table.source.name}, {problems[0]} is not a label ({coding}). Correct it.", mapping)

    def labeller(recording: Recording, columns: LabelColumns, warnings: list[str]) -> list[Span]:
        if problems:
            warnings.append(f"No labels were read: in {problems[0]} is neither 0 nor 1. Say how labels are coded.")
        if problems or not columns.codes:
            return []
        return label_columns.plain_spans(recording, columns, mapping.label_coding, warnings)

    return labeller


@dataclass(frozen=True)
class _Reading:
    """What the trials of one table share. `words` has the texts of each label and trial column."""

    table: Table
    mapping: Mapping
    hints: Hints
    format_name: str
    labeller: Labeller | None
    wanted: dict[int, Wanted]
    words: dict[int, list[str]]

    def clock_of(self, rows: Rows, group: Group, start: int, end: int) -> clock.Clock:
        name, rate_hz = self.table.source.name, group.rate_hz or self.mapping.rate_hz or self.hints.rate_hz

        def where(row: int) -> str:
            return f"{name}, row {rows.line_number(start + row):,}"

        if end - start < 2:
            raise FogReviewError(f"{where(0)}: a recording needs at least two rows of samples.")
        if group.time is None:
            return clock.untimed(name, end - start, rate_hz)
        unit = "text" if self.wanted[group.time].convert else self.mapping.columns[group.time].unit
        timing = clock.from_stamps(name, rows.columns[group.time][start:end], unit, rate_hz, len(group.indices), where)
        # Stamps are rounded, so a column's own rate is the more exact wherever they bear it out.
        if group.rate_hz and timing.grid.times_s is None and abs(timing.grid.rate_hz / group.rate_hz - 1) < 0.005:
            timing.grid.rate_hz = group.rate_hz
        return timing

    def label_columns(self, rows: Rows, group: Group, grid: Grid, start: int, end: int) -> LabelColumns:
        found = LabelColumns({}, {})
        for index in (index for index in group.indices if index in self.words):
            label = key(self.mapping.columns[index].name)
            label += str(index) * (label in found)
            found.codes[label] = placed = np.empty(grid.length, np.float32)
            found.words[label], found.names[label] = self.words[index], self.mapping.columns[index].name
            grid.place(rows.columns[index][start:end], placed, discrete=True)
        return found

    def trials(self, rows: Rows, group: Group, channels: dict[int, Channel]) -> list[Parsed]:
        """Of the columns on one clock."""
        name, mapping = self.table.source.name, self.mapping
        signals = [index for index in group.indices if index in channels]
        words = {index: words for index, words in self.words.items() if index in rows.columns}
        labeller = self.labeller or _plain_labeller(self.table, mapping, rows, words)
        bounds = _trial_bounds(name, rows, mapping)
        clocks = [self.clock_of(rows, group, start, end) for start, end in bounds]
        stamps = None if group.time is None else self.wanted[group.time].convert
        offset_s = stamps.offset_s if isinstance(stamps, TextTimes) else 0
        for index in mapping.indices("time"):
            rows.columns.pop(index, None)
        trials = []
        for (start, end), timing in zip(bounds, clocks, strict=True):
            grid = timing.grid
            limits.check_size(name, len(signals), grid.length, grid.rate_hz)
            samples = np.empty((len(signals), grid.length), np.float32)
            for row, index in zip(samples, signals, strict=True):
                # Letting go of each column once it is placed keeps a long recording in memory once, not twice.
                column = rows.columns.pop(index) if end == rows.count else rows.columns[index]
                grid.place(column[start:end], row)
            recording = Recording(tuple(channels[index] for index in signals), samples, grid.rate_hz, timing.start_us)
            warnings, identity = list(grid.warnings), _identity(rows, mapping, words, start)
            trials.append(
                Parsed(
                    self.format_name,
                    recording,
                    labeller(recording, self.label_columns(rows, group, grid, start, end), warnings),
                    warnings,
                    replace(_details(identity), date=clock.date_of(timing.start_us, offset_s)),
                    part=", ".join(f"{each} {value}" for each, value in identity.items()) if len(bounds) > 1 else "",
                    time_unit_s=timing.unit_s,
                )
            )
        return trials

    def on_own_clocks(self, rows: Rows, groups: list[Group], channels: dict[int, Channel]) -> list[Parsed]:
        """A clock whose columns are empty, or that cannot be read, does not block the others."""
        parts, names, faults = [], [], []
        for group in groups:
            first = self.mapping.columns[group.indices[0]].name
            indices = [*group.indices, *self.mapping.indices("trial"), *{group.time} - {None}]
            own = rows.only(indices, np.ones(rows.count, bool) if group.kept is None else group.kept)  # type: ignore[arg-type]
            try:
                parts.append(self.trials(own, group, channels))
                names.append(first)
            except FogReviewError as fault:
                if any(self.mapping.columns[index].kind == "acc" for index in group.indices) and own.count > 1:
                    raise
                faults.append((first, fault if own.count > 1 else "They hold no samples."))
        if not parts:
            raise FogReviewError(f"{self.table.source.name} holds no samples.")
        if len({len(trials) for trials in parts}) > 1:
            raise FogReviewError(
                f"{self.table.source.name}: its clocks do not share the same trials. Split it by trial."
            )
        joined = [
            replace(join_parts(each, names), part=each[0].part, time_unit_s=each[0].time_unit_s)
            for each in zip(*parts, strict=True)
        ]
        for trial in joined:
            trial.warnings += [f"{first} and the columns on its clock were left out. {why}" for first, why in faults]
        return joined


def read_mapped(
    table: Table, mapping: Mapping, hints: Hints, format_name: str, labeller: Labeller | None = None
) -> list[Parsed]:
    """One result for each trial in the table."""
    _check(table, mapping)
    signals, times = mapping.indices("signal"), mapping.indices("time")
    converters = {index: Words() for index in mapping.indices("label") + mapping.indices("trial")}
    wanted = {index: Wanted(np.float32, converters.get(index)) for index in [*signals, *converters]}
    wanted |= {index: _time_wanted(table, index) for index in times}
    ends_unevenly = len(times) > 1 or len({mapping.columns[index].rate_hz for index in signals}) > 1
    rows = read_rows(replace(table, is_ragged=table.is_ragged or ends_unevenly), wanted)
    for index in signals:
        if (column := mapping.columns[index]).zero or column.scale != 1:
            rows.columns[index] -= column.zero
            rows.columns[index] *= column.scale
    words = {index: list(converter.seen) for index, converter in converters.items()}
    reading = _Reading(table, mapping, hints, format_name, labeller, wanted, words)
    groups, warnings = groups_of(rows, mapping), list[str]()
    stated = [Channel(c.name, c.kind, c.axis, c.unit, c.site, c.side, c.device) for c in mapping.columns]
    try:
        converted, taken = calibrate(
            table.source.name, [stated[i] for i in signals], [rows.columns[i] for i in signals], hints, warnings
        )
        channels = dict(zip(signals, converted, strict=True))
        if len(groups) == 1 and groups[0].kept is None:
            trials = reading.trials(rows, groups[0], channels)
        else:
            trials = reading.on_own_clocks(rows, groups, channels)
    except QuestionError as question:
        raise QuestionError(str(question), mapping, question.asks) from question
    shown = list(mapping.columns)
    for index, unit in zip(signals, taken, strict=True):
        shown[index] = replace(shown[index], unit=unit, site=channels[index].site)
    used = replace(mapping, columns=tuple(shown), layout=table.layout, rate_hz=mapping.rate_hz or hints.rate_hz)
    for trial in trials:
        trial.warnings[:0], trial.notes, trial.mapping = warnings, conversions(converted, taken), used
    return trials
