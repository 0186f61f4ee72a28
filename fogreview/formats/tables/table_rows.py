"""Reads a table's columns in blocks, so that memory holds the numbers and never the text.

Arrow parses each block. A block it refuses is read again cell by cell, which either copes or names the row.
"""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray
from pyarrow import csv as arrow_csv

from fogreview.errors import FogReviewError
from fogreview.formats import limits
from fogreview.formats.tables import arrays, cells
from fogreview.formats.tables.table import Table

_BLOCK_BYTES = 1 << 21
_THREADS = min(4, max(2, os.cpu_count() or 1))
_TOTALS = ("total", "totals", "sum", "mean", "average")
_NULLS = [*cells.BLANKS, " "]


@dataclass(frozen=True)
class Wanted:
    """How to read a column: as numbers, or as text that `convert` turns into numbers, with NaN for a blank."""

    dtype: DTypeLike
    convert: Callable[[pa.Array], NDArray[Any]] | None = None


class BadCellError(ValueError):
    """Raised by a `convert` function, with the cell's position in the text it was given."""

    def __init__(self, position: int, expected: str) -> None:
        super().__init__(expected)
        self.position = position


class Words:
    """Converts a column of a few distinct texts to their positions in `seen`."""

    def __init__(self) -> None:
        self.seen: dict[str, int] = {}

    def __call__(self, texts: pa.Array) -> NDArray[np.float32]:
        encoded = texts.dictionary_encode()
        words = [cells.trimmed(word) for word in encoded.dictionary.to_pylist()]
        codes = [np.nan if word in cells.BLANKS else self.seen.setdefault(word, len(self.seen)) for word in words]
        return np.asarray(np.array(codes, np.float32)[arrays.values_of(encoded.indices, np.int32)])


@dataclass
class Rows:
    """The columns asked for, by index, without the empty rows."""

    columns: dict[int, NDArray[Any]]
    count: int
    first_line: int
    empty_lines: NDArray[np.int64]

    def line_number(self, row: int) -> int:
        """As a spreadsheet or an editor counts it."""
        rows_before = self.empty_lines - np.arange(len(self.empty_lines))
        return self.first_line + row + int(np.searchsorted(rows_before, row, side="right")) + 1

    def only(self, indices: Iterable[int], kept: NDArray[np.bool_]) -> "Rows":
        """These columns in the rows that are `kept`. The other rows count as empty."""
        lines = np.delete(np.arange(self.count + len(self.empty_lines)), self.empty_lines)
        columns = {index: self.columns[index][kept] for index in indices}
        return Rows(columns, int(kept.sum()), self.first_line, np.sort(np.append(self.empty_lines, lines[~kept])))


def _blocks(table: Table) -> Iterator[memoryview]:
    """Whole lines, unless one is longer than a block."""
    with table.source.path.open("rb") as file:
        file.seek(table.offset)
        while block := file.read(_BLOCK_BYTES):
            if table.source.abandoned and table.source.abandoned.is_set():
                raise CancelledError
            end = (len(block) == _BLOCK_BYTES and block.rfind(b"\n") + 1) or len(block)
            file.seek(end - len(block), os.SEEK_CUR)
            yield memoryview(block)[:end]


def _whole(column: pa.ChunkedArray) -> pa.Array:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def _parse_quickly(table: Table, block: memoryview, wanted: dict[int, Wanted]) -> dict[int, Any] | None:
    types = {f"f{i}": pa.string() if want.convert else pa.float64() for i, want in wanted.items()}
    first = bytes(block[: limits.MAX_LINE_BYTES]).partition(b"\n")[0].decode(errors="replace")
    is_wider = not table.is_ragged and any(table.cells_of(first)[len(table.names) :])
    is_padded = table.delimiter == " " and table.is_aligned and "  " in f" {first}"
    if is_wider or is_padded or first.count(table.delimiter) > 2 * limits.MAX_COLUMNS:
        return None
    try:
        parsed = arrow_csv.read_csv(
            pa.BufferReader(block),
            arrow_csv.ReadOptions(autogenerate_column_names=True, block_size=2 * _BLOCK_BYTES, use_threads=False),
            arrow_csv.ParseOptions(delimiter=table.delimiter, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(
                column_types=types, include_columns=list(types), null_values=_NULLS, decimal_point=table.decimal
            ),
        )
    except pa.ArrowException:
        return None
    columns = dict(zip(wanted, map(_whole, parsed.columns), strict=True))
    return {i: columns[i] if want.convert else arrays.with_nan(columns[i]) for i, want in wanted.items()}


def _parsed_ahead(table: Table, wanted: dict[int, Wanted]) -> Iterator[tuple[memoryview, dict[int, Any] | None]]:
    """Each block in order with Arrow's reading of it. The next few are parsed meanwhile."""
    with ThreadPoolExecutor(_THREADS) as pool:
        waiting: deque[tuple[memoryview, Future[dict[int, Any] | None]]] = deque()
        for block in _blocks(table):
            waiting.append((block, pool.submit(_parse_quickly, table, block, wanted)))
            if len(waiting) > 2 * _THREADS:
                oldest, parsed = waiting.popleft()
                yield oldest, parsed.result()
        yield from ((block, parsed.result()) for block, parsed in waiting)


def _row_of(table: Table, line: str, needed: int, where: str) -> list[str] | None:
    """None for a comment, a repeated header or an empty row."""
    if len(line) > limits.MAX_LINE_BYTES:
        raise limits.LimitError(
            f"{where} is longer than the limit of {limits.MAX_LINE_BYTES:,} characters. Correct it."
        )
    row, width = table.cells_of(line), len(table.names)
    is_comment = line.startswith(("#", "//")) and sum(map(cells.is_value, row)) < width / 2
    if not any(row) or is_comment or row in table.above[-4:]:
        return None
    if table.is_ragged:
        return row + [""] * (needed - len(row))
    if len(row) < needed or any(row[width:]):
        advice = "If the file was cut off there, remove that row." if len(row) < needed else "Correct that row."
        raise FogReviewError(f"{where}: it has {len(row)} columns where the other rows have {width}. {advice}")
    return row


def _parse_carefully(table: Table, block: bytes, wanted: dict[int, Wanted], first_line: int) -> dict[int, Any]:
    lines = block.decode(errors="replace").removesuffix("\n").split("\n")
    values: dict[int, Any] = {
        index: [""] * len(lines) if want.convert else np.full(len(lines), np.nan) for index, want in wanted.items()
    }
    needed, padding = max(wanted) + 1, f"{table.delimiter} \r"
    for offset in (
        offset for offset, line in enumerate(lines) if line.strip(padding) or len(line) > limits.MAX_LINE_BYTES
    ):
        where = f"{table.source.name}, row {first_line + offset + 1:,}"
        if (row := _row_of(table, lines[offset], needed, where)) is None:
            continue
        for index, want in wanted.items():
            value = row[index] if want.convert else cells.number(row[index], table.decimal)
            if value is None:
                raise FogReviewError(
                    f"{where}: “{row[index][:40]}” under {table.names[index]} is not a number. Correct it or empty it."
                )
            values[index][offset] = value
    return {i: arrays.texts_of(values[i]) if want.convert else values[i] for i, want in wanted.items()}


def _check_empty_rows(table: Table, empty: int, filled: int) -> None:
    """A spreadsheet may save all its million rows."""
    if empty > max(limits.MAX_EMPTY_ROWS, filled):
        raise limits.LimitError(
            f"{table.source.name} has more than {limits.MAX_EMPTY_ROWS:,} empty rows, which is the limit. Remove them."
        )


def _empty_rows(parts: Iterable[NDArray[Any]]) -> NDArray[np.bool_]:
    first, *others = parts
    empty = np.isnan(first)
    for part in others if empty.any() else ():
        empty &= np.isnan(part)
    return np.asarray(empty)


def _make_room(columns: dict[int, NDArray[Any]], count: int, capacity: int) -> None:
    """One column at a time, so that memory never holds two of each."""
    for index, column in columns.items():
        columns[index] = np.empty(capacity, column.dtype)
        columns[index][:count] = column[:count]


def _refuse_totals(table: Table) -> None:
    """Under a column that is not read, the word would go unseen and the totals pass for a sample."""
    with table.source.path.open("rb") as file:
        file.seek(max(table.offset, table.source.path.stat().st_size - limits.MAX_LINE_BYTES))
        last = file.read().rstrip(b" ,;\t\r\n").rpartition(b"\n")[2].decode(errors="replace")
    word = next(filter(None, table.cells_of(last)), "")
    if word.casefold().rstrip(":") in _TOTALS and word not in table.sample[0]:
        raise FogReviewError(f"{table.source.name}: its last row, “{word}”, is no sample. Remove that row.")


def read_rows(table: Table, wanted: dict[int, Wanted]) -> Rows:
    _refuse_totals(table)
    columns = {index: np.empty(0, want.dtype) for index, want in wanted.items()}
    count, capacity, lines, empty_lines = 0, 0, 0, [np.empty(0, np.int64)]
    bytes_left = table.source.path.stat().st_size - table.offset
    for block, quick in _parsed_ahead(table, wanted):
        first_line = table.first_line + lines
        if quick is None:
            breaks = bytes(block).count(b"\n")
            if breaks * len(wanted) > 4 * len(block):
                # Too few bytes for so many rows: they are empty, and would be filled in at great cost.
                _check_empty_rows(table, (lines - count + breaks) * max(1, len(wanted) // 16), count)
        parts = quick or _parse_carefully(table, bytes(block), wanted, first_line)
        for index, want in wanted.items():
            try:
                parts[index] = want.convert(parts[index]) if want.convert else parts[index]
            except BadCellError as error:
                raise FogReviewError(
                    f"{table.source.name}, row {first_line + error.position + 1:,}: "
                    f"“{str(parts[index][error.position])[:40]}” under {table.names[index]} is not {error}."
                ) from error
        empty = _empty_rows(parts.values())
        kept, bytes_left = len(empty) - int(empty.sum()), bytes_left - len(block)
        if count + kept > capacity:
            # Room that is never written to takes no memory.
            capacity = count + kept + round(1.1 * kept * max(0, bytes_left) / len(block))
            if capacity * len(wanted) > limits.MAX_VALUES:
                capacity = 1 + sum(bytes(each).count(b"\n") for each in _blocks(table))
                limits.check_size(table.source.name, 1, capacity * len(wanted))
            _make_room(columns, count, capacity)
        for index, part in parts.items():
            with np.errstate(over="ignore"):
                columns[index][count : count + kept] = part if kept == len(empty) else part[~empty]
        empty_lines.append(lines + np.flatnonzero(empty))
        count, lines = count + kept, lines + len(empty)
        _check_empty_rows(table, lines - count, count)
    pa.default_memory_pool().release_unused()
    return Rows({i: column[:count] for i, column in columns.items()}, count, table.first_line, np.hstack(empty_lines))
