"""What a file holds, for the preview and for `fogreview inspect`. Nothing is stored."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fogreview.formats.annotations.account import Account
from fogreview.formats.annotations.meaning import LabelFile
from fogreview.formats.containers import Source
from fogreview.formats.recordings.mapping import Mapping
from fogreview.formats.recordings.parsed import Details, Hints, Parsed
from fogreview.signals.intervals import US_PER_S
from fogreview.signals.quality import channel_faults
from fogreview.workflows.recordings import file_reading
from fogreview.workflows.recordings.file_reading import trial_name, warnings_of
from fogreview.workflows.recordings.label_sketch import Sketch, sketch


@dataclass(frozen=True)
class ChannelSummary:
    name: str
    site: str | None
    side: str | None
    kind: str
    axis: str | None
    unit: str
    mean: float | None
    fault: str | None


@dataclass(frozen=True)
class Stretch:
    start_s: float
    end_s: float


@dataclass(frozen=True)
class Summary:
    """`n_samples` counts the samples there are; `duration_s` includes the gaps between them."""

    format: str
    sample_rate_hz: float
    n_samples: int
    duration_s: float
    source_start_s: float
    channels: list[ChannelSummary]
    gaps: list[Stretch]
    labelled: bool
    episodes: list[Stretch]
    warnings: list[str]
    annotations: Account | None


@dataclass(frozen=True)
class TrialPreview:
    """`notes` are those of the summary's warnings that ask for nothing."""

    name: str
    summary: Summary
    details: Details
    content_hash: str
    notes: list[str]
    sketch: Sketch | None
    duplicate_of: str | None = None


def _mean(row: np.ndarray) -> float | None:
    present = ~np.isnan(row)
    return float(row.mean(where=present, dtype=np.float64)) if present.any() else None


def summarise(parsed: Parsed) -> Summary:
    recording = parsed.recording
    faults = channel_faults(recording)
    episodes = sorted((span.start_us, span.end_us) for span in parsed.spans if span.kind == "episode")
    return Summary(
        format=parsed.format,
        sample_rate_hz=recording.rate_hz,
        n_samples=recording.length - int(recording.missing.sum()),
        duration_s=recording.duration_us / US_PER_S,
        source_start_s=recording.source_start_us / US_PER_S,
        channels=[
            ChannelSummary(c.name, c.site, c.side, c.kind, c.axis, c.unit, _mean(row), faults.get(index))
            for index, (c, row) in enumerate(zip(recording.channels, recording.samples, strict=True))
        ],
        gaps=[Stretch(start / US_PER_S, end / US_PER_S) for start, end in recording.gaps],
        labelled=bool(parsed.spans),
        episodes=[Stretch(start / US_PER_S, end / US_PER_S) for start, end in episodes],
        warnings=[*warnings_of(parsed), *parsed.notes],
        annotations=parsed.account,
    )


def look_into(
    name: str, parts: Sequence[tuple[Source, Hints]], offsets_s: Sequence[float] | None, saved: dict[str, Mapping]
) -> tuple[list[TrialPreview], Mapping | None] | LabelFile:
    """One file, or several joined. The answer is small, so that it can come from another process."""
    if len(parts) > 1:
        found: list[Parsed] | LabelFile = [file_reading.read_joined(parts, offsets_s, saved.get)]
    else:
        found = file_reading.read_any(*parts[0], saved.get)
    if isinstance(found, LabelFile):
        return found
    previews = [
        TrialPreview(
            trial_name(name, parsed),
            summarise(parsed),
            parsed.details,
            parsed.recording.content_hash,
            parsed.notes,
            sketch(parsed.recording, parsed.spans) if parsed.spans else None,
        )
        for parsed in found
    ]
    return previews, found[0].mapping


def load_readers() -> None:
    """Naming this function to another process has it import them. Columns of labels or dates need one library more."""
    import pyarrow.compute  # noqa: F401
