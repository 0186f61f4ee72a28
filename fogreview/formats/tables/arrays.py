"""Passes columns between Arrow and NumPy. Arrow's own ways load pandas, which takes longer than reading most files."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray


def values_of(column: pa.Array, dtype: DTypeLike) -> NDArray[Any]:
    """Without a copy. `dtype` is the column's own. What stands in place of a null is not defined."""
    if not len(column):
        return np.empty(0, dtype)
    return np.frombuffer(column.buffers()[1], dtype, len(column), column.offset * np.dtype(dtype).itemsize)


def with_nan(column: pa.Array, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """The values, as floats with NaN for a null if there is one."""
    values = values_of(column, dtype)
    if not column.null_count:
        return values
    is_valid = np.unpackbits(np.frombuffer(column.buffers()[0], np.uint8), bitorder="little")
    return np.where(is_valid[column.offset : column.offset + len(column)], values, np.nan)


def texts_of(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode(errors="replace") for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    return pa.Array.from_buffers(pa.string(), len(encoded), [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))])
