"""The Daphnet Freezing of Gait data set (Bächlin et al. 2010): eleven columns of integers, no header."""

import numpy as np

from fogreview.formats import cells
from fogreview.formats.mapped import read_mapped
from fogreview.formats.mapping import Column, Mapping
from fogreview.formats.parsed import Hints, Parsed
from fogreview.formats.table import Table

SENSORS = (("ankle", "ankle"), ("thigh", "thigh"), ("trunk", "back"))
AXES = ("forward", "vertical", "lateral")
RATE_HZ = 64

_MAPPING = Mapping(
    (
        Column("time", "time", unit="ms"),
        *(Column(f"{name} {axis}", "signal", "acc", axis, "mg", site) for name, site in SENSORS for axis in AXES),
        Column("label", "label"),
    ),
    label_coding="daphnet",
)


def recognises(table: Table) -> bool:
    """Also with a header that someone added, as long as the numbers are Daphnet's: whole, at 64 Hz, labelled 0 to 2."""
    if len(table.names) != len(_MAPPING.columns):
        return False
    rows = [[cells.number(cell, table.decimal) for cell in row[:11]] for row in table.sample[:50] if len(row) >= 11]
    values = np.array([row for row in rows if None not in row], float).reshape(-1, 11)
    if len(values) < 2 or np.nansum(values % 1):
        return False
    if table.has_header and not all(name in "".join(table.keys) for name in ("thigh", "trunk")):
        return False
    return bool(15 <= np.median(np.diff(values[:, 0])) <= 16 and np.isin(values[:, 10], (0, 1, 2)).mean() > 0.5)


def read(table: Table, hints: Hints) -> list[Parsed]:
    return read_mapped(table, _MAPPING, hints, "daphnet")
