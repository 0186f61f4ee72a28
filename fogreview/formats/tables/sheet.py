"""Small tables that people keep by hand, read whole as text: questionnaires and lists of episodes."""

import csv
import io
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.formats.containers import Source, gunzipped
from fogreview.formats.limits import LimitError
from fogreview.formats.tables import cells
from fogreview.formats.tables.csv_out import unescaped
from fogreview.formats.tables.text import sheets_as_utf8

MAX_BYTES = 64_000_000
MAX_CELLS = 2_000_000
_DELIMITERS = "\t;,|"
# Empty columns that are kept to the right of the last filled one.
_MOST_PADDING = 16
# A row's number, as a spreadsheet shows it, and its cells.
Row = tuple[int, list[str]]


def _rows(text: str, delimiter: str) -> Iterator[list[str]]:
    return csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)


def _delimiter(text: str) -> str:
    """The one that splits the most rows into the same number of cells; among equals, into the most cells."""

    def merit(delimiter: str) -> tuple[int, int]:
        widths = Counter(len(row) for row in _rows(text[:100_000], delimiter) if len(row) > 1)
        return max(((rows, width) for width, rows in widths.items()), default=(0, 0))

    merits = {delimiter: merit(delimiter) for delimiter in _DELIMITERS}
    most_rows = max(rows for rows, _ in merits.values())
    return max(merits, key=lambda each: (merits[each][0] >= 0.7 * most_rows, merits[each][1]))


def _check_cells(name: str, count: int) -> None:
    if count > MAX_CELLS:
        raise LimitError(
            f"{name} has more than {MAX_CELLS:,} cells, empty ones included, which is the limit for such a table. "
            "Remove stray cells far from the table, or split it."
        )


def _sheet(name: str, path: Path) -> list[Row]:
    if path.stat().st_size > MAX_BYTES:
        raise LimitError(f"{name} is larger than {MAX_BYTES // 10**6} MB, the limit for such a table.")
    content = path.read_bytes()
    # A spreadsheet may save a million empty rows below the table. The last row keeps its own empty cells.
    line_end = content.find(b"\n", end := len(content.rstrip(b"\t;,| \r\n")))
    content = content[: min(end + _MOST_PADDING, len(content) if line_end < 0 else line_end + 1)]
    _check_cells(name, content.count(b"\n") + max(content.count(mark.encode()) for mark in _DELIMITERS))
    # macOS may store an accent apart from its letter, which would make two patients of one.
    text = unicodedata.normalize("NFC", content.decode("utf-8-sig", errors="replace").replace("\r\n", "\n"))
    try:
        rows = [(number, row) for number, row in enumerate(_rows(text, _delimiter(text)), 1) if any(row)]
    except csv.Error as error:
        raise FogReviewError(f"{name} cannot be read as a table: a quotation mark is not closed.") from error
    filled = max((len(row) - next(at for at, cell in enumerate(reversed(row)) if cell) for _, row in rows), default=0)
    width = min(max((len(row) for _, row in rows), default=0), filled + _MOST_PADDING)
    _check_cells(name, width * len(rows))
    tidy = ((number, [unescaped(cells.trimmed(cell)) for cell in row[:width]]) for number, row in rows)
    return [(number, row + [""] * (width - len(row))) for number, row in tidy if any(row)]


def read_sheets(source: Source) -> list[list[Row]]:
    """The non-empty rows of each sheet, fullest sheet first, all padded to one width. A text file is one sheet."""
    with held_files.scratch_folder() as scratch:
        sheets = sheets_as_utf8(gunzipped(source, scratch), scratch)
        return [_sheet(source.name, sheet.path) for sheet in sheets]


def workbook_bytes(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Text is stored as text, so that nothing in it is a formula."""
    import xlsxwriter

    out = io.BytesIO()
    options = {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False}
    with xlsxwriter.Workbook(out, {**options, "default_date_format": "yyyy-mm-dd"}) as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, header, book.add_format({"bold": True}))
        sheet.freeze_panes(1, 0)
        # A code such as 007 keeps its zeros only in a column formatted as text.
        sheet.set_column(0, 1, 12, book.add_format({"num_format": "@"}))
        sheet.set_column(2, 2, 12)
        for number, row in enumerate(rows, 1):
            for column, cell in enumerate(row):
                if isinstance(cell, str):
                    sheet.write_string(number, column, cell)
                elif cell is not None:
                    sheet.write(number, column, cell)
    return out.getvalue()
