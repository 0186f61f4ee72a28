"""Converts a column of dates and times, however they are spelt, to seconds."""

import re
import warnings

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from fogreview.formats.tables import arrays, cells
from fogreview.formats.tables.table_rows import BadCellError

_DAY_S = 86_400
_DATED = re.compile(r"(\d{1,4})[-/.](\w{1,3})[-/.](\d{2,4})")
_OFFSET = re.compile(r":\d\d(?:\.\d+)?([+-])(\d\d):?(\d\d)?$")
# Each rewrites a spelling towards ISO 8601, in a syntax that Python and Arrow share.
_RESPELLINGS = (
    (r"^(\d\d?) ([A-Z][a-z]{2})[a-z]* (\d{4}),?", r"\1-\2-\3"),
    (r"^([A-Z][a-z]{2})[a-z]* (\d\d?), (\d{4}),?", r"\2-\1-\3"),
    (r"^(\d{4})[-_]?(\d\d)[-_]?(\d\d)[ T_-](\d\d)[-_.:]?(\d\d)[-_.:]?(\d\d)", r"\1-\2-\3 \4:\5:\6"),
    (r"(:\d\d:\d\d)[-_,](\d{1,3}|\d{5,})$|(:\d\d:\d\d)[,:](\d{3,})", r"\1\3.\2\4"),
    (r"\s*[\[(][^\])]*[\])]$|\s+([A-Z][a-z]+/[\w/]+|[A-Z]{3,5})$", ""),
    (r"(\d)\s*(?:UTC|GMT)?\s*([+-]\d\d(?::?\d\d)?)$", r"\1\2"),
)


def clock_seconds(text: str) -> float | None:
    """Seconds in "mm:ss.ms", "hh:mm:ss.ms" or "hh:mm:ss:ms"; None for anything else."""
    pattern = r"(?:(\d{1,9}):)?(\d{1,9}):([0-5]?\d)(?:[.,](\d+)|:(\d{3,6}))?\s*([ap]m)?"
    if not (match := re.fullmatch(pattern, text.strip().lower())):
        return None
    hours = int(match[1] or 0)
    if match[6]:
        hours = hours % 12 + (12 if match[6] == "pm" else 0)
    return hours * 3600 + int(match[2]) * 60 + int(match[3]) + float(f"0.{match[4] or match[5] or 0}")


class TextTimes:
    """Gives Unix time where there is a date, else seconds from midnight. `offset_s` is the first stamp's, from UTC.

    A time without an offset is taken as it stands. Whether 01/02 is January or February cannot be told from one day's
    stamps, so for such dates only the time of day is used, and the date is left for the user to enter.
    """

    def __init__(self, first: str) -> None:
        self._respellings = []
        for pattern, replacement in _RESPELLINGS:
            if (respelt := re.sub(pattern, replacement, first)) != first:
                self._respellings.append((pattern, replacement))
            first = respelt
        dated, offset = _DATED.match(first), _OFFSET.search(first)
        self._is_unix = dated is not None and not (len(dated[1]) < 4 and dated[2].isdigit())
        self.offset_s = int(f"{offset[1]}1") * (int(offset[2]) * 3600 + int(offset[3] or 0) * 60) if offset else 0
        self._days: dict[str, float] = {}

    def _day(self, text: str) -> float:
        """Each new date is one day on, or as many as either reading of it allows, whichever is fewer."""
        if text not in self._days:
            steps = []
            if self._days:
                import pandas as pd

                first = next(iter(self._days))
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore")
                    for dayfirst in (True, False):
                        pair = [pd.to_datetime(day, dayfirst=dayfirst, errors="coerce") for day in (first, text)]
                        steps += [] if pd.isna(pair[0]) or pd.isna(pair[1]) else [(pair[1] - pair[0]).days]
            self._days[text] = min(steps, key=abs, default=np.nan if self._days else 0) * _DAY_S
        return self._days[text]

    def _one(self, text: str) -> float:
        day = 0.0
        if dated := _DATED.match(text):
            day, text = self._day(dated[0]), text[dated.end() :].lstrip(" T_,")
        seconds = clock_seconds(re.sub(r"[+-]\d\d:?\d\d$|Z$", "", text))
        return np.nan if seconds is None else day + seconds

    def _unix(self, texts: list[str]) -> NDArray[np.float64]:
        import pandas as pd

        tidy = pd.Series(texts).str.replace(r"(:\d\d)[,:](\d{3,})", r"\1.\2", regex=True).str.replace("_", " ")
        style = "ISO8601" if re.match(r"\d{4}-", texts[0] or "0000-") and texts[0][-1:] not in ("m", "M") else "mixed"
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = pd.to_datetime(tidy, format=style, utc=True, errors="coerce")
        return np.asarray((parsed - pd.Timestamp(0, tz="UTC")).dt.total_seconds().to_numpy(), np.float64)

    def __call__(self, texts: pa.Array) -> NDArray[np.float64]:
        from pyarrow import compute

        texts = compute.utf8_trim_whitespace(texts)
        for pattern, replacement in self._respellings:
            texts = compute.replace_substring_regex(texts, pattern, replacement)
        for zone in (None, "UTC") if self._is_unix else ():
            try:
                stamps = texts.cast(pa.timestamp("ns", zone)).cast(pa.int64())
                return np.asarray(arrays.with_nan(stamps, np.int64) / 1e9)
            except pa.ArrowInvalid:
                continue
        trimmed = [cells.trimmed(text or "") for text in texts.to_pylist()]
        seconds = self._unix(trimmed) if self._is_unix else np.array([self._one(text) for text in trimmed])
        for position in np.flatnonzero(np.isnan(seconds)):
            if trimmed[position] not in cells.BLANKS:
                raise BadCellError(int(position), "a date and time like the ones before it")
        return seconds
