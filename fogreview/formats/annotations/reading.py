"""Reads a label file in any supported format, recognised by its content."""

import json

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.formats.annotations.markers import with_markers_paired
from fogreview.formats.annotations.meaning import LabelFile
from fogreview.formats.annotations.readers import boris, elan, elan_text, label_studio, onset_tables
from fogreview.formats.annotations.texts import with_texts_understood
from fogreview.formats.containers import Source, gunzipped
from fogreview.formats.limits import LimitError
from fogreview.formats.recordings import units
from fogreview.formats.recordings.headings import split_unit
from fogreview.formats.tables import cells, sheet
from fogreview.formats.tables.table import key

FORMAT_NAMES = {
    "elan": "ELAN",
    "elan-text": "ELAN text export",
    "boris": "BORIS",
    "label-studio": "Label Studio",
    "bids-events": "BIDS events",
    "onset-table": "Table of episodes",
}
MOST_ANNOTATIONS = 100_000
_TABLE_READERS = (elan_text.read, boris.read_events, onset_tables.read, elan_text.read_headless)


def _from_json(name: str, text: str) -> LabelFile | None:
    is_boris = '"behaviors_conf"' in text
    if not is_boris and "timeserieslabels" not in text and not ('"annotations"' in text and '"result"' in text):
        return None
    try:
        content = json.loads(text, parse_int=lambda digits: int(digits) if len(digits) < 30 else float(digits))
        return boris.read_project(name, content) if is_boris else label_studio.read(name, content)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise FogReviewError(f"{name} is a damaged or cut-off export ({error}). Export it again.") from error


def _without_asides(rows: list[sheet.Row]) -> list[sheet.Row]:
    """A row of units goes into the headings above it, and a last row of totals is no annotation."""
    if rows[1:] and key(next(filter(None, rows[-1][1]))) in ("total", "totals", "sum"):
        rows = rows[:-1]
    for at, (_, row) in enumerate(rows[1:30], 1):
        named = [units.canonical(cell) for cell in row]
        if set(named) & set(units.SECONDS) and not any(map(cells.is_value, [*rows[at - 1][1], *row])):
            line, above = rows[at - 1]
            headings = [
                f"{heading} ({unit})"
                if unit in units.SECONDS and unit != "s" and not split_unit(heading)[1]
                else heading
                for heading, unit in zip(above, named, strict=True)
            ]
            return [*rows[: at - 1], (line, headings), *rows[at + 1 :]]
    return rows


def _from_table(source: Source) -> LabelFile | None:
    try:
        sheets = [_without_asides(rows) for rows in sheet.read_sheets(source)]
    except LimitError:
        raise
    except FogReviewError:
        return None
    for reader in _TABLE_READERS:
        files = [file for rows in sheets if rows and (file := reader(source.name, rows))]
        if files[1:]:
            files[0].doubts.append(f"only the fullest of {len(files)} sheets with labels was read")
        if files:
            return files[0]
    return None


def _as_written(source: Source) -> LabelFile | None:
    if not source.head(1) or source.path.stat().st_size > sheet.MAX_BYTES:
        return None
    with held_files.scratch_folder() as scratch:
        plain = gunzipped(source, scratch)
        if plain.path.stat().st_size > sheet.MAX_BYTES:
            return None
        content = plain.path.read_bytes()
    text = content.decode(json.detect_encoding(content), errors="replace")
    if elan.recognises(text):
        return elan.read(source.name, content)
    if text.lstrip().startswith(("[", "{")):
        return _from_json(source.name, text)
    return _from_table(source)


def understood(file: LabelFile) -> LabelFile:
    """Pairs start and stop markers, and sorts out annotations by their texts."""
    if file.entries > MOST_ANNOTATIONS:
        raise FogReviewError(f"{file.name} has {file.entries:,} annotations; the limit is {MOST_ANNOTATIONS:,}.")
    return with_markers_paired(with_texts_understood(file) if file.format.startswith("elan") else file)


def read_labels(source: Source) -> LabelFile | None:
    """None if it is no label file at all. An entry with a fault is left out; a file with nothing else is refused."""
    if (file := _as_written(source)) is None:
        return None
    file = understood(file)
    if file.faults and not file.annotations and len(file.groups) == 1:
        raise FogReviewError(f"{file.name}, “{file.faults[0].tier[:60]}”: {file.faults[0].reason}. Correct the file.")
    return file
