"""Reads a recording in any supported format, recognised by its content."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from fogreview.errors import FogReviewError
from fogreview.formats import daphnet, plain_table, turning
from fogreview.formats.containers import Source, gunzipped
from fogreview.formats.file_names import guess_details
from fogreview.formats.mapped import read_mapped
from fogreview.formats.mapping import Mapping
from fogreview.formats.parsed import Hints, Parsed
from fogreview.formats.table import open_table
from fogreview.formats.text import sheets_as_utf8

FORMAT_NAMES = {
    "daphnet": "Daphnet",
    "turning": "Turning data set",
    "table": "Table",
    "simulated": "Simulated",
}
_TABLE_FORMATS = (daphnet, turning)

SavedMapping = Callable[[str], Mapping | None]


def _read(source: Source, hints: Hints, saved: SavedMapping | None, scratch: Path) -> list[Parsed]:
    table = open_table(next(sheets_as_utf8(gunzipped(source, scratch), scratch)))
    family = next((family for family in _TABLE_FORMATS if family.recognises(table)), None)
    if hints.mapping:
        return read_mapped(table, hints.mapping, hints, "table")
    if family:
        trials: list[Parsed] = family.read(table, hints)
        return trials
    if saved and (mapping := saved(table.layout)):
        trials = read_mapped(table, plain_table.placed_by_name(mapping, source.name, hints), hints, "table")
        for trial in trials:
            trial.warnings.append("The columns were read as in an earlier file with the same layout.")
        return trials
    return plain_table.read(table, hints)


def read_recordings(source: Source, hints: Hints, saved: SavedMapping | None = None) -> list[Parsed]:
    """The trials in a file. `saved` looks up, by a table's layout, a mapping that the user made earlier."""
    with tempfile.TemporaryDirectory(prefix="fogreview-") as scratch:
        trials = _read(source, hints, saved, Path(scratch))
    for trial in trials:
        if trial.recording.missing.all():
            raise FogReviewError(f"{source.name} has no values in its signal columns. Export it again.")
        trial.details = guess_details(source.name, trial.details)
        trial.warnings = list(dict.fromkeys(trial.warnings))
    return trials
