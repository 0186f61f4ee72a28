"""Reads a recording in any supported format, recognised by its content."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType

import numpy as np

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.formats.annotations import export_files
from fogreview.formats.containers import Source, gunzipped, is_phone_export, members
from fogreview.formats.file_names import guess_details
from fogreview.formats.recordings import plain_table
from fogreview.formats.recordings.datasets import (
    daphnet,
    fog_star,
    kaggle,
    labelled_samples,
    mobilised,
    stanford,
    turning,
    zhang,
)
from fogreview.formats.recordings.devices import (
    actigraph_csv,
    actigraph_gt3x,
    activpal,
    apdm,
    apdm_csv,
    axivity_csv,
    axivity_cwa,
    bids_motion,
    delsys,
    edf,
    geneactiv,
    phone_log,
    shimmer,
    xsens,
)
from fogreview.formats.recordings.mapped import read_mapped
from fogreview.formats.recordings.mapping import Mapping
from fogreview.formats.recordings.parsed import Hints, Parsed
from fogreview.formats.recordings.phones import exports, phyphox, physics_toolbox, sensor_logger
from fogreview.formats.tables import cells, matlab
from fogreview.formats.tables.table import Table, open_table
from fogreview.formats.tables.text import sheets_as_utf8

FORMAT_NAMES = {
    "actigraph-csv": "ActiGraph CSV",
    "actigraph-gt3x": "ActiGraph GT3X",
    "activpal": "activPAL",
    "apdm": "APDM Opal",
    "apdm-csv": "APDM Opal CSV",
    "axivity-csv": "Axivity CSV",
    "axivity-cwa": "Axivity CWA",
    "bids-motion": "BIDS motion",
    "daphnet": "Daphnet",
    "delsys": "Delsys Trigno",
    "edf": "EDF",
    "fog-star": "FoG-STAR",
    "geneactiv-bin": "GENEActiv",
    "geneactiv-csv": "GENEActiv CSV",
    "kaggle": "Kaggle contest",
    "labelled-samples": "FoG Review per-sample table",
    "matlab": "MATLAB arrays",
    "mobilise-d": "Mobilise-D",
    "phone-log": "FoG Review phone log",
    "phyphox": "phyphox",
    "physics-toolbox": "Physics Toolbox",
    "sensor-logger": "Sensor Logger",
    "shimmer": "Shimmer",
    "stanford": "Stanford workbook",
    "table": "Table",
    "turning": "Turning data set",
    "xsens-dot": "Xsens DOT",
    "xsens-mt": "Xsens MT Manager",
    "zhang": "Zhang multimodal",
}
# Each has `recognises` and `read`, which take a Source in the first list and a Table in the second.
_BINARY: tuple[ModuleType, ...] = (axivity_cwa, actigraph_gt3x, apdm, edf, phone_log)
_TABLES: tuple[ModuleType, ...] = (
    *(
        labelled_samples,
        bids_motion,
        actigraph_csv,
        geneactiv,
        apdm_csv,
        delsys,
        daphnet,
        turning,
        kaggle,
        fog_star,
        stanford,
    ),
    *(shimmer, xsens, phyphox, sensor_logger, physics_toolbox, activpal, zhang, axivity_csv),
)
_COMPANION = re.compile(
    r"(.*_)?((channels|motion|events|scans)\.json|(channels|scans|sessions)\.tsv)"
    r"|dataset_description\.json|participants\.(tsv|json)",
    re.IGNORECASE,
)
_FEWEST_ROWS = 20

SavedMapping = Callable[[str], Mapping | None]


def is_companion(name: str, others: Iterable[str]) -> bool:
    """Whether a file only describes a BIDS recording that came with it, or repeats another of our export."""
    others = list(others)
    if export_files.is_extra(name, others):
        return True
    motion = [other for other in others if "_motion.tsv" in other.lower()]
    if name.lower().endswith("_events.tsv"):
        own = set(name.rsplit("/", 1)[-1].split("_")[:-1])
        return any(own <= set(other.rsplit("/", 1)[-1].split("_")) for other in motion)
    return bool(motion) and bool(_COMPANION.fullmatch(base := name.rsplit("/", 1)[-1]) or base in ("README", "CHANGES"))


def _read_table(table: Table, hints: Hints, saved: SavedMapping | None) -> list[Parsed]:
    table = plain_table.without_idle_groups(table)
    if hints.mapping:
        return read_mapped(table, hints.mapping, hints, "table")
    if family := next((family for family in _TABLES if family.recognises(table)), None):
        trials: list[Parsed] = family.read(table, hints)
        return trials
    if saved and (mapping := saved(table.layout)):
        mapping = plain_table.placed_by_name(plain_table.as_stated(mapping, table, hints), table.source.name, hints)
        trials = read_mapped(table, mapping, hints, "table")
        for trial in trials:
            trial.warnings.append("The columns were read as in an earlier file with the same layout.")
        return trials
    return plain_table.read(table, hints)


def _read_matlab(source: Source, hints: Hints, saved: SavedMapping | None, scratch: Path) -> list[Parsed]:
    variables = matlab.load(source)
    if mobilised.recognises(variables):
        return mobilised.read(source.name, variables, hints)
    first, *others = matlab.sheets_of(source, variables, scratch)
    trials = _read_table(open_table(first), hints, saved)
    for trial in trials:
        trial.format = "matlab"
    if others:
        names = ", ".join(each.sheet for each in others[:5])
        trials[0].warnings.append(f"Left out, as their length is not that of {first.sheet}: {names}.")
    return trials


def _read(source: Source, hints: Hints, saved: SavedMapping | None, scratch: Path) -> list[Parsed]:
    source = gunzipped(source, scratch)
    if family := next((family for family in _BINARY if family.recognises(source)), None):
        trials: list[Parsed] = family.read(source, hints)
        return trials
    if geneactiv.is_bin(source):
        return geneactiv.read_bin(source, hints)
    if matlab.recognises(source):
        return _read_matlab(source, hints, saved, scratch)
    if is_phone_export(source):
        tables = (each for each in members(source, scratch) if each.name.endswith(".csv") and each.head(1))
        return [exports.read_export(source.name, [next(sheets_as_utf8(each, scratch)) for each in tables], hints)]
    first, *others = sheets_as_utf8(source, scratch)
    table = open_table(first)
    if not hints.mapping and first.sheet and phyphox.recognises(table):
        return [exports.read_export(source.name, [Source(each.path, each.sheet) for each in (first, *others)], hints)]
    trials = _read_table(table, hints, saved)
    if names := [each.sheet for each in others if each.path.stat().st_size > first.path.stat().st_size / 20]:
        trials[0].warnings.append(
            f"Only the sheet “{first.sheet}” was read, not {', '.join(names)}. Save each as its own file."
        )
    return trials


@contextmanager
def _scratch() -> Iterator[Path]:
    """Absurd values overflow on the way. They end as missing or refused, and need no warning from NumPy as well."""
    with held_files.scratch_folder() as scratch, np.errstate(all="ignore"):
        yield scratch


def holds_samples(source: Source) -> bool:
    """Whether a table that could not be read is a recording all the same. Labels have words, and no negative times."""
    try:
        with _scratch() as scratch:
            table = open_table(next(sheets_as_utf8(gunzipped(source, scratch), scratch)))
            columns = plain_table.guess_mapping(table).columns
    except FogReviewError:
        return False
    signed = sum(bool((table.numbers(at) < 0).any()) for at in range(len(columns)))
    has_words = any(cell not in cells.BLANKS and not cells.is_value(cell) for row in table.sample[:30] for cell in row)
    is_bare = not table.has_header and not has_words and len(columns) > 3
    return len(table.sample) >= _FEWEST_ROWS and (is_bare or signed > 2 or sum(bool(c.axis) for c in columns) >= 3)


def read_recordings(source: Source, hints: Hints, saved: SavedMapping | None = None) -> list[Parsed]:
    """The trials in a file. `saved` looks up, by a table's layout, a mapping that the user made earlier."""
    with _scratch() as scratch:
        try:
            trials = _read(source, hints, saved, scratch)
        except FogReviewError as error:
            # A fault in a part, such as a zip's member or one of several clocks, names that part only.
            error.args = (str(error) if source.name in str(error) else f"{source.name}: {error}",)
            raise
    for trial in trials:
        if trial.recording.missing.all():
            raise FogReviewError(f"{source.name}{f' ({trial.part})' * bool(trial.part)} holds no signal values.")
        trial.details = guess_details(source.name, trial.details)
        trial.warnings = list(dict.fromkeys(trial.warnings))
    return trials
