"""Reads what a user brings, recordings or labels, without a workspace."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path, PurePosixPath

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.formats.annotations.meaning import LabelFile
from fogreview.formats.annotations.reading import read_labels
from fogreview.formats.containers import Source, unzipped
from fogreview.formats.limits import LimitError
from fogreview.formats.recordings.assembling import join_parts
from fogreview.formats.recordings.parsed import Hints, Parsed
from fogreview.formats.recordings.reading import SavedMapping, holds_samples, is_companion
from fogreview.formats.recordings.reading import read_recordings as read_recordings
from fogreview.signals.channel import STANDARD_UNITS
from fogreview.signals.quality import channel_faults


@contextmanager
def opened(path: Path) -> Iterator[list[Source]]:
    """The file at `path`, or the files in it if it is a zip, less those that only describe another."""
    with held_files.scratch_folder() as scratch:
        sources = unzipped(Source.at(path), scratch)
        names = [source.name for source in sources]
        yield [source for source in sources if not is_companion(source.name, names)]


def read_any(source: Source, hints: Hints, saved: SavedMapping | None) -> list[Parsed] | LabelFile:
    """A file that is no recording may be a file of labels."""
    try:
        return read_recordings(source, hints, saved)
    except LimitError:
        raise
    except FogReviewError:
        if hints.mapping is None and not holds_samples(source) and (labels := read_labels(source)):
            return labels
        raise


def read_joined(
    parts: Sequence[tuple[Source, Hints]], offsets_s: Sequence[float] | None, saved: SavedMapping | None
) -> Parsed:
    """Several files, one for each sensor, as one trial: by their clocks, or starting at `offsets_s`."""
    found = []
    for source, hints in parts:
        first, *more = read_recordings(source, hints, saved)
        if more:
            raise FogReviewError(f"{source.name} holds several trials, so it cannot be joined with another file.")
        found.append(first)
    return join_parts(found, [PurePosixPath(source.name).stem for source, _ in parts], offsets_s)


def trial_name(source_name: str, parsed: Parsed) -> str:
    return f"{source_name} ({parsed.part})" if parsed.part else source_name


def warnings_of(parsed: Parsed) -> list[str]:
    """The reader's own, then one for each fault, naming the channels that have it."""
    channels = parsed.recording.channels
    faulty: dict[str, list[str]] = {}
    for index, fault in channel_faults(parsed.recording).items():
        faulty.setdefault(fault, []).append(channels[index].name)
    is_motionless = not any(channel.kind in STANDARD_UNITS for channel in channels)
    motionless = [
        "This file holds no motion signal that a model can read: no acceleration and no rotation."
    ] * is_motionless
    return [
        *motionless,
        *parsed.warnings,
        *(_fault_in_words(fault, names) for fault, names in faulty.items()),
    ]


def _fault_in_words(fault: str, names: Sequence[str]) -> str:
    if len(names) == 1:
        return f"Channel {names[0]} is {fault}."
    return f"{len(names)} channels are {fault}: {', '.join(names)}."
