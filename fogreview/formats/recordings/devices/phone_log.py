"""The log of FoG Review's own phone app, which `web/phone/log/log-file.js` writes: one JSON object on each line.

After the first line come the sessions. Each is a heading, its pieces of a few seconds, and a closing line.
"""

import datetime
from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np
from pydantic import Base64Bytes, BaseModel, ConfigDict, Field, TypeAdapter, ValidationError

from fogreview.errors import FogReviewError
from fogreview.formats import limits
from fogreview.formats.containers import Source
from fogreview.formats.recordings.parsed import Details, Hints, Parsed
from fogreview.signals.channel import STANDARD_UNITS, Channel
from fogreview.signals.marks import CUE, Mark
from fogreview.signals.recording import Recording

FORMAT = "phone-log"
RATE_HZ = 64
_VERSION = 1
_COUNTS_PER_UNIT = {"acc": 1000, "gyro": 10}
_MISSING = -32768
_LONGEST_LINE = 1 << 20
_LONGEST_SESSION_S = 86_400
_AGAIN = "Share the log from the phone again."


class _Line(BaseModel):
    """Every command loads this reader, and few use it."""

    model_config = ConfigDict(defer_build=True)


class _Opening(_Line):
    fogreview_phone_log: int
    sessions: int


class _Heading(_Line):
    """`file` is the code of the patient's file that gave the cues; there is none in a session that only recorded."""

    start_ms: Annotated[int, Field(ge=0, lt=10**14)]
    utc_offset_min: Annotated[int, Field(gt=-1440, lt=1440)]
    rate_hz: Annotated[float, Field(ge=1, le=1000)]
    site: Literal["back", "thigh"]
    rotation: bool
    file: Annotated[str, Field(max_length=20)] | None


class _Piece(_Line):
    """`samples` are rows of little-endian int16 from row `first` on. `slow` of them lie between sparse readings."""

    first: Annotated[int, Field(ge=0)]
    samples: Base64Bytes
    slow: Annotated[int, Field(ge=0)]
    events: list[tuple[Annotated[int, Field(ge=0)], Literal["cue", "cue-end", "froze", "false-cue", "undo"]]]


class _Closing(_Line):
    pieces: int


_LINE: TypeAdapter[_Piece | _Heading | _Closing] = TypeAdapter(_Piece | _Heading | _Closing, config=_Line.model_config)


def recognises(source: Source) -> bool:
    return source.head(32).removeprefix(b"\xef\xbb\xbf").startswith(b'{"fogreview_phone_log"')


def _marks(pieces: list[_Piece], duration_us: int) -> list[Mark]:
    """A cue that the app's closing cut short ends with the samples. A tap after those is put at their end."""
    cues, taps, cue_from = list[Mark](), list[Mark](), None
    for at_ms, event in (event for piece in pieces for event in piece.events):
        at_us = min(1000 * at_ms, duration_us)
        if event == "cue":
            cue_from = at_us
        elif event == "cue-end":
            cues += [] if cue_from is None else [Mark(CUE, cue_from, max(cue_from, at_us))]
            cue_from = None
        elif event == "undo":
            del taps[-1:]
        else:
            taps.append(Mark(event, at_us, at_us))
    cues += [] if cue_from is None else [Mark(CUE, cue_from, duration_us)]
    return sorted([*cues, *taps], key=lambda mark: mark.start_us)


def _recording(name: str, heading: _Heading, pieces: list[_Piece]) -> Recording:
    kinds = ("acc", "gyro") if heading.rotation else ("acc",)
    channels = tuple(
        Channel(f"phone {kind} {axis}", kind, axis, STANDARD_UNITS[kind], heading.site)
        for kind in kinds
        for axis in "xyz"
    )
    length, placed = 0, []
    for piece in (piece for piece in pieces if piece.samples):
        if len(piece.samples) % (2 * len(channels)) or piece.first < length:
            raise FogReviewError(f"{name} is damaged: its samples overlap, or do not make whole rows. {_AGAIN}")
        placed.append((piece.first, np.frombuffer(piece.samples, "<i2").reshape(-1, len(channels)).T))
        length = piece.first + placed[-1][1].shape[1]
    given = sum(counts.size for _, counts in placed)
    if length > _LONGEST_SESSION_S * heading.rate_hz or length * len(channels) > max(10**6, 10**4 * given):
        raise FogReviewError(f"{name} is damaged: its time jumps ahead by hours. {_AGAIN}")
    limits.check_size(name, len(channels), length, heading.rate_hz)
    samples = np.full((len(channels), length), np.nan, np.float32)
    per_unit = np.array([[_COUNTS_PER_UNIT[channel.kind]] for channel in channels])
    for first, counts in placed:
        samples[:, first : first + counts.shape[1]] = np.where(counts == _MISSING, np.nan, counts / per_unit)
    return Recording(channels, samples, heading.rate_hz, 1000 * heading.start_ms)


def _trial(name: str, heading: _Heading, pieces: list[_Piece]) -> Parsed:
    recording = _recording(name, heading, pieces)
    zone = datetime.timezone(datetime.timedelta(minutes=heading.utc_offset_min))
    start = datetime.datetime.fromtimestamp(heading.start_ms / 1000, zone)
    parsed = Parsed(FORMAT, recording, details=Details(date=start.date(), cueing="ON" if heading.file else ""))
    parsed.part = f"{start:%Y-%m-%d %H:%M:%S}" + (f", file {heading.file}" if heading.file else "")
    parsed.marks = _marks(pieces, recording.duration_us)
    if (slow_s := sum(piece.slow for piece in pieces) / heading.rate_hz) >= 1:
        parsed.warnings.append(
            f"For {slow_s:,.0f} s the phone's sensors were too slow to show trembling. That time was interpolated to "
            f"{heading.rate_hz:g} Hz, and a model's scores there cannot be trusted."
        )
    return parsed


def _lines(source: Source) -> Iterator[bytes]:
    with source.path.open("rb") as file:
        while line := file.readline(_LONGEST_LINE):
            yield line


def _sessions(name: str, lines: Iterator[bytes]) -> Iterator[Parsed]:
    """Only whole ones: part of a session would not be known for a duplicate once the rest came."""
    heading, pieces = None, list[_Piece]()
    for number, line in enumerate(lines, 2):
        damaged = FogReviewError(f"{name} is damaged at line {number:,}. {_AGAIN}")
        try:
            found = _LINE.validate_json(line) if line.strip() else None
        except ValidationError as error:
            if not line.endswith(b"\n") and len(line) < _LONGEST_LINE:
                return
            raise damaged from error
        if isinstance(found, _Heading) and heading is None:
            heading, pieces = found, []
        elif isinstance(found, _Piece) and heading:
            pieces.append(found)
        elif isinstance(found, _Closing) and heading and found.pieces == len(pieces):
            yield _trial(name, heading, pieces)
            heading = None
        elif found:
            raise damaged


def read(source: Source, _: Hints) -> list[Parsed]:
    lines = _lines(source)
    try:
        opening = _Opening.model_validate_json(next(lines).removeprefix(b"\xef\xbb\xbf"))
    except ValidationError as error:
        raise FogReviewError(f"{source.name} is damaged at line 1. {_AGAIN}") from error
    if opening.fogreview_phone_log != _VERSION:
        raise FogReviewError(f"{source.name} comes from a newer phone app. Update FoG Review to read it.")
    trials, values = [], 0
    for trial in _sessions(source.name, lines):
        trials.append(trial)
        limits.check_size(source.name, 1, values := values + trial.recording.samples.size)
    lost = opening.sessions - len(trials)
    if not (trials := [trial for trial in trials if not trial.recording.missing.all()]):
        raise FogReviewError(f"{source.name} is cut off or holds no samples. {_AGAIN}")
    if lost > 0:
        trials[0].warnings.append(f"The file is cut off, and lacks {lost} of its {opening.sessions} sessions. {_AGAIN}")
    return trials
