"""Between pandas and the rest of the app."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

import pandas as pd

from fogreview import held_files
from fogreview.signals.intervals import US_PER_S, Intervals

FilePath = str | PathLike[str]


@contextmanager
def as_file(source: FilePath | pd.DataFrame) -> Iterator[Path]:
    """A table goes through the reader for CSV files, so that it is understood and checked as a file would be."""
    if not isinstance(source, pd.DataFrame):
        yield Path(source).expanduser()
        return
    with held_files.scratch_folder() as scratch:
        table = source.rename_axis("time") if isinstance(source.index, pd.DatetimeIndex) else source
        table.to_csv(path := scratch / "table.csv", index=any(table.index.names))
        yield path


def stretches(time: Intervals) -> pd.DataFrame:
    return pd.DataFrame(time.bounds_us / US_PER_S, columns=["start_s", "end_s"])
