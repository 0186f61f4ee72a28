"""Any other table of samples: the mapping is guessed from the header, for the user to confirm."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fogreview.errors import FogReviewError
from fogreview.formats import limits
from fogreview.formats.recordings.clocks.text_times import TextTimes
from fogreview.formats.recordings.headings import guess_column, in_context, place_in
from fogreview.formats.recordings.mapped import read_mapped
from fogreview.formats.recordings.mapping import Column, Mapping
from fogreview.formats.recordings.parsed import Hints, Parsed, QuestionError
from fogreview.formats.tables import arrays, cells
from fogreview.formats.tables.table import Table
from fogreview.formats.tables.table_rows import BadCellError
from fogreview.signals.channel import KIND_NAMES

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_RATE = re.compile(
    rf"(?:sampl\w*|output|update|data)[ _]*(?:rate|freq\w*)\W*(?:hz\W*)?{_NUMBER}\s*(k?)"
    rf"|\b(?:fs|rate|frequency|sampled at)\b\W*(?:hz\W*)?{_NUMBER}\s*(k?)",
    re.IGNORECASE,
)
_LONE_RATE = re.compile(rf"{_NUMBER}\s*(k?)hz\b", re.IGNORECASE)


def rate_in(preamble: str) -> float | None:
    """A rate that is named as one, or else the only figure in Hz on a line that is not about a filter."""
    if named := _RATE.search(preamble):
        figure, kilo = (named[1], named[2]) if named[1] else (named[3], named[4])
    else:
        lines = [line for line in preamble.splitlines() if not re.search("filter|pass|cut", line, re.IGNORECASE)]
        found = set(_LONE_RATE.findall("\n".join(lines)))
        if len(found) != 1:
            return None
        figure, kilo = found.pop()
    return float(figure.replace(",", ".")) * (1000 if kilo else 1) or None


def _advances(table: Table, index: int) -> bool:
    texts = table.sample_of(index)
    if texts and cells.is_clock(texts[0]):
        return True
    steps = np.diff(table.numbers(index))
    return bool(steps.size and np.mean(steps >= 0) > 0.95 and steps.any())


def _without_header(table: Table, hints: Hints) -> list[Column]:
    """Three columns that carry gravity, after the time if there is one, are an accelerometer. More is not guessed.

    Whoever states a unit says that there is such a sensor: acceleration comes first, and then rotation.
    """
    is_numeric = [len(table.numbers(at)) > len(table.sample_of(at)) / 2 for at in range(len(table.names))]
    columns = [
        Column(name, "signal" if holds else "ignore") for name, holds in zip(table.names, is_numeric, strict=True)
    ]
    if _advances(table, 0):
        columns[0] = Column(table.names[0], "time")
    free = [at for at, column in enumerate(columns) if column.role == "signal"]
    kinds = ["acc"] * bool(hints.acc_unit or (len(free) == 3 and table.unit_by_gravity(free)))
    kinds += ["gyro"] * bool(hints.gyro_unit and (hints.acc_unit or (len(free) == 3 and not kinds)))
    for place, at in enumerate(free[: 3 * min(len(kinds), len(free) // 3)]):
        columns[at] = Column(table.names[at], "signal", kinds[place // 3], "xyz"[place % 3])
    return columns


def _seconds(table: Table, index: int) -> NDArray[np.float64]:
    texts = table.sample_of(index)
    if not (texts and cells.is_clock(texts[0])):
        return table.numbers(index)
    try:
        return TextTimes(texts[0])(arrays.texts_of(texts))
    except BadCellError:
        return np.empty(0)


def _is_another_clock(table: Table, one: int, other: int) -> bool:
    """Whether two time columns keep a different pace, or start apart, rather than spell one time in two ways."""
    first, second = _seconds(table, one), _seconds(table, other)
    if min(len(first), len(second)) < 2 or not (first[-1] > first[0] and second[-1] > second[0]):
        return False
    step, other_step = np.ptp(first) / (len(first) - 1), np.ptp(second) / (len(second) - 1)
    if not 0.01 < step / other_step < 100:
        return False
    return bool(abs(step / other_step - 1) > 0.005 or 1.5 * step < abs(first[0] - second[0]) < 10_000 * step)


def _with_clocks(table: Table, columns: list[Column]) -> list[Column]:
    """Keeps the best time column, or where sensors have clocks of their own, the best before each."""
    times = [at for at, column in enumerate(columns) if column.role == "time"]
    usable = [at for at in times if any(map(cells.is_value, table.sample_of(at)[:20]))]

    def merit(at: int) -> tuple[bool, bool, int]:
        return _advances(table, at), columns[at].unit != "sample", len(set(table.sample_of(at))) // 20

    runs: list[list[int]] = [[]]
    for at, column in enumerate(columns):
        if at in usable and column.unit != "sample":
            runs[-1].append(at)
        elif column.kind != "other" and runs[-1]:
            runs.append([])
    kept = [max(run, key=merit) for run in runs[:-1]]
    if not any(_is_another_clock(table, kept[0], other) for other in kept[1:]):
        kept = [max(usable, key=merit)] if usable else []
    return [Column(column.name) if at in times and at not in kept else column for at, column in enumerate(columns)]


def _index_column(table: Table, column: Column) -> Column:
    """The first column of a table from pandas or R: its time if it rises by fractions, else only the rows' numbers."""
    steps = np.diff(table.numbers(0))
    if len(steps) < 10 or steps.min() <= 0 or np.ptp(steps) > 0.1 * steps.mean():
        return column
    return Column(column.name, "time" if steps.mean() < 0.5 else "ignore")


def _with_header(table: Table) -> list[Column]:
    columns = [guess_column(name, unit) for name, unit in zip(table.names, table.units, strict=True)]
    for index, column in enumerate(columns):
        texts = table.sample_of(index)[:100]
        if column.role != "signal":
            continue
        columns[index] = replace(column, rate_hz=table.rates_hz[index] or column.rate_hz)
        is_unnamed = column.name == f"column {index + 1}" or column.name.startswith("Unnamed")
        if column.kind == "other" and texts and cells.is_clock(texts[0]):
            columns[index] = Column(column.name, "time")
        elif column.kind != "other" and column.axis:
            continue  # text in an axis of a sensor is an error to report, not a column to pass over
        elif is_unnamed or sum(map(cells.is_value, texts)) < len(texts) / 2 or (column.kind == "other" and not texts):
            columns[index] = Column(column.name)
    if "packetnumber" in table.keys and "accelerometerxg" in table.keys:
        # An x-IMU numbers its packets of every kind, so the numbers skip where no sample is lost.
        columns[table.keys.index("packetnumber")] = Column(table.names[table.keys.index("packetnumber")])
    if columns[0].kind == "other" and not any(column.role == "time" for column in columns):
        columns[0] = _index_column(table, columns[0]) if columns[0].role in ("signal", "ignore") else columns[0]
    return _with_clocks(table, in_context(columns))


def without_idle_groups(table: Table) -> Table:
    """Rows above the names are passed over if they say nothing of what the columns hold, as a title does not."""
    own = tuple(name or f"column {at + 1}" for at, name in enumerate(table.own_names))
    if own == table.names or len(set(own)) < len(own):
        return table
    for whole, alone in zip(map(guess_column, table.names), map(guess_column, own), strict=True):
        if (whole.role, whole.kind, whole.site, whole.side) != (alone.role, alone.kind, alone.site, alone.side):
            return table
    return replace(table, names=own)


def guess_mapping(table: Table, hints: Hints | None = None) -> Mapping:
    columns = _with_header(table) if table.has_header else _without_header(table, hints or Hints())
    columns = [replace(c, example=", ".join(t[:12] for t in table.sample_of(i)[:2])) for i, c in enumerate(columns)]
    return Mapping(tuple(columns), table.layout, rate_in(table.preamble))


def with_units(mapping: Mapping, **by_kind: str) -> Mapping:
    """Fills in the units that a format is known to have, by kind of signal or "time", where no heading gives one."""
    columns = (
        replace(c, unit=c.unit or by_kind.get("time" if c.role == "time" else c.kind, "")) for c in mapping.columns
    )
    return replace(mapping, columns=tuple(columns))


def placed_by_name(mapping: Mapping, name: str, hints: Hints) -> Mapping:
    """A file called "left_shank.csv" says where its one sensor was, unless the user does or it has several."""
    site, side = place_in(name.rsplit("/", 1)[-1])
    places = {(column.site, column.side) for column in mapping.columns if column.kind != "other"}
    if hints.site or not site or len(places) > 1 or any(place_in(column.name)[0] for column in mapping.columns):
        return mapping
    columns = (replace(c, site=site, side=side or c.side) if c.kind != "other" else c for c in mapping.columns)
    return replace(mapping, columns=tuple(columns))


def as_stated(mapping: Mapping, table: Table, hints: Hints) -> Mapping:
    """What the user states now outranks what was guessed or saved for an earlier file, but not the file's headings."""
    stated = {"acc": hints.acc_unit, "gyro": hints.gyro_unit}
    columns = []
    for column, name, unit in zip(mapping.columns, table.names, table.units, strict=False):
        heading = guess_column(name, unit)
        column = replace(column, unit=heading.unit) if stated.get(column.kind) else column
        columns.append(replace(column, site=heading.site) if hints.site and column.kind != "other" else column)
    is_one_place = len({(column.site, column.side) for column in mapping.columns if column.kind != "other"}) < 2
    if not is_one_place:
        columns = [replace(column, site=saved.site) for column, saved in zip(columns, mapping.columns, strict=True)]
    return replace(mapping, columns=tuple(columns), rate_hz=hints.rate_hz or mapping.rate_hz)


def _why_unknown(table: Table) -> str:
    if table.has_header:
        return "none is named as acceleration or rotation"
    if not table.above:
        return "it has no header"
    row = table.above[-1]
    return (
        f"the row above its numbers, “{table.preamble.rstrip().splitlines()[-1][:60]}”, names {cells.filled(row)} of "
        f"its {len(table.names)} columns"
    )


def read(table: Table, hints: Hints) -> list[Parsed]:
    mapping = placed_by_name(guess_mapping(table, hints), table.source.name, hints)
    mapping = replace(mapping, rate_hz=hints.rate_hz or mapping.rate_hz)
    if re.search("(?i)gyr", table.source.name.rsplit("/", 1)[-1]):
        bare = (
            replace(c, kind="gyro") if c.name.lower() in ("x", "y", "z") and not c.unit else c for c in mapping.columns
        )
        mapping = replace(mapping, columns=tuple(bare))
    if all(column.kind == "other" for column in mapping.columns):
        if len(table.sample) < 2:
            raise FogReviewError(
                f"{table.source.name} has too few rows of numbers. A recording has one for each sample."
            )
        limits.check_size(table.source.name, len(mapping.indices("signal")), 0)
        raise QuestionError(
            f"{table.source.name}: no motion signal was found in its columns, as {_why_unknown(table)}. If it holds "
            "one, say which columns under “Columns” on the Recordings page, or name them like acc_x, acc_y, acc_z.",
            mapping,
        )
    trials = read_mapped(table, mapping, hints, "table")
    unnamed = [c for c in mapping.columns if c.axis and not (table.has_header and guess_column(c.name).axis)]
    for trial in trials if unnamed else ():
        taken = ", ".join(f"{c.name} as {KIND_NAMES[c.kind]} {c.axis}" for c in unnamed[:6])
        trial.notes.append(f"No heading names their axes, so columns were taken in order: {taken}.")
    return trials
