"""Reads ELAN's tab-separated exports: a column for each tier, or a row for each annotation, in any format of time."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise

from fogreview.formats.annotations.meaning import NOT_REVIEWED, Annotation, Fault, LabelFile, Media
from fogreview.formats.annotations.readers.elan import file_name_in
from fogreview.formats.annotations.times import BadTimeError, decimal_mark, ordered, seconds_in
from fogreview.formats.annotations.vocabulary import FREEZING_ROLES, UNNAMED, guess_role
from fogreview.formats.tables import cells
from fogreview.formats.tables.sheet import Row
from fogreview.formats.tables.table import key

# In our export for FOGtool: the text of a task that only says which time it should count.
COUNTED = "reviewed time"

_NOT_TIERS = re.compile(
    r"(begintime|endtime).*|duration(hhmmssms|ssmsec|msec|pal|ntsc)?|file(name|path)?|participant|annotator"
)
_MEDIA = re.compile(r"#(.+?) -- offset: (-?\d{1,12})\b")
_ID = re.compile(r"\s*\[a\d+\]$")
_FORMATS = ("msec", "ssmsec", "hhmmssms", "", "pal")
# How many formats of time a row without a header has, and whether it has the duration too.
_LAYOUTS = ((3, True), (3, False), (2, True), (2, False), (1, True), (1, False))
_PAL_HZ = 25

# A row's start and end. It raises BadTimeError.
Times = Callable[[list[str]], tuple[float, float]]


def _are_milliseconds(texts: Sequence[str]) -> bool:
    """ELAN writes seconds with decimals and milliseconds without. A script that saves them again may add ".0"."""
    numbers = [
        (text, value) for text in texts if (value := cells.number(text.replace(",", "."))) is not None and value < 1e12
    ]
    is_resaved = all(value.is_integer() for _, value in numbers) and any(value >= 10_000 for _, value in numbers)
    return is_resaved or all(text.isdecimal() for text, _ in numbers)


def _pal_seconds(cell: str) -> float:
    clock, _, frame = cell.rpartition(":")
    return seconds_in(clock) + seconds_in(frame) / _PAL_HZ


def _times(body: Sequence[Row], begin: int, end: int, unit_s: float, *, is_duration: bool = False) -> Times:
    decimal = decimal_mark((row[at] for _, row in body for at in (begin, end)), unit_s)

    def times(row: list[str]) -> tuple[float, float]:
        start_s, end_s = (
            seconds_in(row[at], unit_s, decimal) if unit_s else _pal_seconds(row[at]) for at in (begin, end)
        )
        return ordered(start_s, end_s + start_s * is_duration)

    return times


def _file(name: str, rows: Sequence[Row], marks: Sequence[tuple[Row, str, str, str]], times: Times) -> LabelFile:
    """`marks` has each annotation's row, tier, text and file. Header lines may name the videos."""
    linked = [named for _, row in rows[:20] if (named := _MEDIA.match(" ".join(row)))]
    origin_s = int(linked[0][2]) / 1000 if linked else 0
    found, faults = [], []
    for (line, row), tier, value, group in marks:
        try:
            start_s, end_s = times(row)
            found.append(Annotation(tier or UNNAMED, start_s + origin_s, end_s + origin_s, value, group=group))
        except BadTimeError as error:
            faults.append(Fault(tier or UNNAMED, f"row {line}: {error}", group))
    media = [Media(file_name_in(each[1]), int(each[2]) / 1000 - origin_s) for each in linked]
    doubt = f"the video's offset of {origin_s:g} s was added to every time, which ELAN may have done already"
    return LabelFile(name, "elan-text", found, faults=faults, doubts=[doubt] * bool(origin_s), media=media)


def _fits(row: list[str], first: int, formats: int, *, has_duration: bool) -> bool:
    """Whether the cells from `first` on are a begin, an end and perhaps their difference, each in so many formats."""
    texts = row[first : first + formats * (2 + has_duration)]
    if len(texts) < formats * (2 + has_duration) or not all(map(cells.is_value, texts)):
        return False
    try:
        values = [seconds_in(text) for text in texts]
    except BadTimeError:
        return False
    begin, end, *duration = values[::formats]
    alike = all(
        any(abs(value * scale - values[at - at % formats]) < 0.05 for scale in (1, 0.001, 1000))
        for at, value in enumerate(values)
    )
    return alike and 0 <= begin <= end and all(abs(end - begin - each) < 0.0021 for each in duration)


def _is_tier(text: str) -> bool:
    """Not a blank, a number or a time stamp."""
    return text not in cells.BLANKS and bool(re.search(r"[^\W\d_]", text)) and sum(map(str.isdigit, text)) < 8


def _has_numbers_from(sample: Sequence[list[str]], column: int) -> bool:
    """ELAN writes none after an annotation's text. A table of patients does, though not in its header."""
    found = [any(map(cells.is_value, row[column:])) for row in sample]
    return found[0] or 2 * sum(found) > len(found)


def read_headless(name: str, rows: Sequence[Row]) -> LabelFile | None:
    """ELAN's default: tier, participant, begin, end and perhaps duration in one or more formats, then the text."""
    body = [(line, row) for line, row in rows if not row[0].startswith("#")]
    sample = [row for _, row in body[:50]]
    if sum(_is_tier(row[0]) and not cells.is_value(row[0]) for row in sample) <= 0.9 * len(sample):
        return None
    shares = {
        (first, formats, has_duration): sum(_fits(row, first, formats, has_duration=has_duration) for row in sample)
        for formats, has_duration in _LAYOUTS
        for first in (1, 2, 3)
    }
    first, formats, has_duration = max(shares, key=lambda layout: shares[layout])
    text_at = first + formats * (2 + has_duration)
    if not shares[first, formats, has_duration]:
        # With no sound row, only a tier of freezing tells a damaged export from some other table.
        if not all(guess_role(row[0]) in FREEZING_ROLES and row[3:] for row in sample):
            return None
        first, formats, text_at = 1 if sample[0][1] else 2, 1, len(sample[0])
    elif 2 * shares[first, formats, has_duration] < len(sample) or _has_numbers_from(sample, text_at + 1):
        return None
    is_whole = _are_milliseconds([row[at] for _, row in body for at in (first, first + formats)])
    if (
        is_whole
        and not has_duration
        and text_at == len(sample[0])
        and shares[first, formats, has_duration]
        and ":" not in sample[0][first]
    ):
        return None  # a name and two whole numbers: nothing says that ELAN wrote it, or that they are milliseconds
    files = [next((cell for cell in row[text_at + 1 :] if cell.endswith(".eaf")), "") for _, row in body]
    marks = [(row, row[1][0], "".join(row[1][text_at:][:1]), file) for row, file in zip(body, files, strict=True)]
    return _file(name, rows, marks, _times(body, first, first + formats, 0.001 if is_whole else 1))


def _unsliced(file: LabelFile) -> LabelFile:
    """ELAN's sliced output starts a new row wherever any tier changes, so one episode may be several rows."""
    slices: dict[tuple[str, float, float], dict[str, str]] = {}
    for each in file.annotations:
        slices.setdefault((each.group, each.start_s, each.end_s), {})[each.tier] = each.value
    order = sorted(slices)
    if any(first[0] == second[0] and second[1] < first[2] for first, second in pairwise(order)):
        return file

    def freezing(texts: dict[str, str]) -> dict[str, str]:
        return {tier: value for tier, value in texts.items() if guess_role(tier) in FREEZING_ROLES}

    joined: list[Annotation] = []
    latest: dict[str, int] = {}
    for before, now in pairwise([("", 0.0, -1.0), *order]):
        texts, earlier = slices[now], slices.get(before, {}) if before[::2] == now[:2] else {}
        for tier, value in texts.items():
            goes_on = earlier.get(tier) == value and earlier != texts
            if goes_on and (tier not in freezing(texts) or freezing(earlier) == freezing(texts) or _ID.search(value)):
                joined[latest[tier]] = replace(last := joined[latest[tier]], end_s=now[2], entries=last.entries + 1)
            else:
                latest[tier] = len(joined)
                joined.append(Annotation(tier, *now[1:], value, group=now[0]))
    if sum(each.entries for each in joined) != len(file.annotations) or len(joined) == len(file.annotations):
        return file
    return replace(file, annotations=joined, notes=["Rows that are slices of one annotation were joined again."])


def read(name: str, rows: Sequence[Row]) -> LabelFile | None:
    at = next((at for at, (_, row) in enumerate(rows[:20]) if any(key(c).startswith("begintime") for c in row)), None)
    if at is None:
        return None
    header, body = rows[at][1], [(line, row) for line, row in rows[at + 1 :] if row != rows[at][1]]
    keys = [key(cell) for cell in header]
    pairs = [(f"begintime{form}", f"{word}{form}") for word in ("endtime", "duration") for form in _FORMATS]
    tiers = [i for i, each in enumerate(keys) if each and not _NOT_TIERS.fullmatch(each)]
    if not tiers or (pair := next((pair for pair in pairs if set(pair) <= set(keys)), None)) is None:
        return None
    (begin, end), form = map(keys.index, pair), pair[0].removeprefix("begintime")
    by_row = {"tier", "annotation"} <= set(keys)
    if not form and not by_row and not any(guess_role(header[i]) in (*FREEZING_ROLES, "task") for i in tiers):
        return None  # somebody's own table of episodes
    # FOGtool's own tables have whole milliseconds under a bare "Begin Time".
    is_whole = not form and by_row and _are_milliseconds([row[i] for _, row in body for i in (begin, end)])
    unit_s = 0 if form == "pal" else 0.001 if form == "msec" or is_whole else 1
    times = _times(body, begin, end, unit_s, is_duration=pair[1].startswith("duration"))
    files = ["".join(row[i] for i, each in enumerate(keys) if each in ("file", "filename")) for _, row in body]
    if by_row:
        places = keys.index("tier"), keys.index("annotation")
        marks = [(row, row[1][places[0]], row[1][places[1]], file) for row, file in zip(body, files, strict=True)]
        return _file(name, rows, marks, times)
    marks = [
        (row, header[i], row[1][i], file) for row, file in zip(body, files, strict=True) for i in tiers if row[1][i]
    ]
    is_ours = "Gait_Task" in header and bool({"reviewed", NOT_REVIEWED} & set(header))
    # A row is there for some annotation, and one without text does not show on which tier.
    blank = [
        (row, UNNAMED, "", file) for row, file in zip(body, files, strict=True) if not any(row[1][i] for i in tiers)
    ]
    marks = [(row, COUNTED if is_ours and text == COUNTED else tier, text, file) for row, tier, text, file in marks]
    file = _file(name, rows, [*marks, *blank], times)
    file = replace(file, clock="first sample", roles={COUNTED: "reviewed"}) if is_ours else _unsliced(file)
    annotations = [replace(each, value=_ID.sub("", each.value)) for each in file.annotations]
    return replace(file, annotations=annotations, tiers=[header[i] for i in tiers])
