"""BIDS motion: `*_motion.tsv` has only numbers, and the files beside it say what they are."""

import json
import re
from dataclasses import replace

from fogreview.errors import FogReviewError
from fogreview.formats.annotations.placing import with_labels
from fogreview.formats.annotations.reading import read_labels
from fogreview.formats.containers import Source
from fogreview.formats.recordings import units
from fogreview.formats.recordings.headings import place_in
from fogreview.formats.recordings.mapped import read_mapped
from fogreview.formats.recordings.mapping import Column, Mapping
from fogreview.formats.recordings.parsed import Hints, Parsed
from fogreview.formats.tables.sheet import read_sheets
from fogreview.formats.tables.table import Table, key

_KINDS = {"ACCEL": "acc", "GYRO": "gyro", "MAGN": "mag"}
_NAME = re.compile(r"(.*)_motion\.tsv(\.gz)?", re.IGNORECASE)


def recognises(table: Table) -> bool:
    return not table.has_header and bool(_NAME.fullmatch(table.source.name))


def _entities(name: str) -> set[str]:
    return set(name.rsplit("/", 1)[-1].split("_")[:-1])


def _companions(source: Source, ending: str) -> list[Source]:
    """By BIDS's inheritance, each side file whose entities the recording has too; the nearest and fullest first."""
    sides = [each for each in source.around() if f"_{each.name.rsplit('/', 1)[-1]}".lower().endswith(f"_{ending}")]
    applying = (each for each in sides if _entities(each.name) <= _entities(source.name))
    return sorted(applying, key=lambda each: (-each.name.count("/"), -len(_entities(each.name))))


def _column(about: dict[str, str]) -> Column:
    name, kind, unit = about.get("name", ""), about.get("type", "").upper(), about.get("units", "").replace("n/a", "")
    if kind == "LATENCY":
        return Column(name, "time", unit="s")
    if kind not in _KINDS:
        return Column(name, "signal", unit=unit)
    point = about.get("trackedpoint", "")
    site, side = place_in(f"{about.get('placement', '')} {point}")
    axis = about.get("component", "").lower().replace("n/a", "") or None
    return Column(name, "signal", _KINDS[kind], axis, units.canonical(unit) or unit, site, side, "" if site else point)


def _rate_hz(source: Source) -> float | None:
    for sidecar in _companions(source, "motion.json"):
        try:
            about = json.loads(sidecar.head(1 << 22))
            rates = [about.get(name) for name in ("SamplingFrequencyEffective", "SamplingFrequency")]
            if stated := [float(rate) for rate in rates if rate not in (None, "n/a")]:
                return stated[0]
        except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
            raise FogReviewError(
                f"{sidecar.name} does not give SamplingFrequency as a number in valid JSON."
            ) from error
    return None


def _with_events(trial: Parsed, events: Source) -> Parsed:
    """A fault in the events never costs the recording."""
    try:
        if labels := read_labels(events):
            return with_labels(trial, labels)
        reason = f"{events.name} has no columns for onset and duration."
    except FogReviewError as error:
        reason = str(error)
    trial.warnings.append(f"The trial stays unreviewed: {reason}")
    return trial


def _with_empty_columns(table: Table, listed: int) -> Table:
    """Without a header, last columns that are empty pass for padding."""
    if not len(table.names) < listed <= min(map(len, table.sample)):
        return table
    return replace(table, names=tuple(f"column {at + 1}" for at in range(listed)), units=("",) * listed)


def read(table: Table, hints: Hints) -> list[Parsed]:
    source = table.source
    if (channels := next(iter(_companions(source, "channels.tsv")), None)) is None:
        raise FogReviewError(f"{source.name} needs its _channels.tsv and _motion.json. Add them together, or as a zip.")
    rows = [row for _, row in read_sheets(channels)[0]] or [[]]
    header, *rows = rows[next((at for at, row in enumerate(rows) if {"name", "type"} <= {*map(key, row)}), 0) :]
    columns = [_column(dict(zip(map(key, header), row, strict=True))) for row in rows]
    table = _with_empty_columns(table, len(columns))
    if len(columns) != len(table.names):
        raise FogReviewError(f"{source.name} has {len(table.names)} columns, but {channels.name} lists {len(columns)}.")
    clock = next((at for at, column in enumerate(columns) if column.role == "time" and table.sample_of(at)), None)
    columns = [Column(c.name) if c.role == "time" and at != clock else c for at, c in enumerate(columns)]
    (trial,) = read_mapped(table, Mapping(tuple(columns), rate_hz=_rate_hz(source)), hints, "bids-motion")
    if task := re.search(r"_task-([^_]+)", source.name):
        trial.details.task = task[1]
    events = _companions(source, "events.tsv")
    return [_with_events(trial, events[0]) if events else trial]


def side_files(source: Source) -> list[Source]:
    """The files that it cannot be read again without. Empty for any other format."""
    if not _NAME.fullmatch(source.name):
        return []
    return [each for ending in ("channels.tsv", "motion.json", "events.tsv") for each in _companions(source, ending)]
