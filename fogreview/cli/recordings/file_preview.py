"""The command that describes a file without storing it."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from fogreview.cli.common import (
    JsonOption,
    WorkspaceOption,
    existing_workspace,
    for_each_source,
    print_json,
)
from fogreview.cli.hint_options import takes_hints

if TYPE_CHECKING:
    from fogreview.formats.containers import Source
    from fogreview.formats.recordings.mapping import Mapping
    from fogreview.formats.recordings.parsed import Hints


def _print_summary(summary: dict[str, Any]) -> None:
    if "tiers" in summary:
        typer.echo(f"{summary['name']}: labels, {summary['format']}, {len(summary['episodes'])} episodes")
        typer.echo("\n".join([*(f"  {tier}: {role}" for tier, role in summary["tiers"].items()), *summary["warnings"]]))
        return
    typer.echo(
        f"{summary['name']}: {summary['format']}, {summary['sample_rate_hz']:g} Hz, {summary['n_samples']:,} samples, "
        f"{summary['duration_s']:.1f} s, {len(summary['gaps'])} gaps, "
        + (f"{len(summary['episodes'])} episodes" if summary["labelled"] else "no labels")
    )
    for channel in summary["channels"]:
        meaning = " ".join(filter(None, (channel[key] for key in ("side", "site", "kind", "axis"))))
        mean = "no values" if channel["mean"] is None else f"mean {channel['mean']:.4g} {channel['unit']}"
        typer.echo(f"  {channel['name']}: {meaning}, {mean}")
    for warning in summary["warnings"]:
        typer.echo(f"  Note: {warning}")


def _saved_mappings(folder: Path | None) -> dict[str, "Mapping"]:
    if (workspace := existing_workspace(folder)) is None:
        return {}
    from fogreview.workflows.recordings import importing

    return importing.saved_mappings(workspace)


@takes_hints
def inspect(
    file: Path,
    hints: "Hints",
    as_json: JsonOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Describe a recording or a file of labels. Stores nothing."""
    from fogreview.formats.annotations import describing
    from fogreview.workflows.recordings import file_preview, file_reading
    from fogreview.workflows.recordings.reading_ahead import ReadingAhead

    summaries: list[dict[str, Any]] = []

    def describe(source: "Source") -> None:
        found = ahead.read(source, saved)
        if not isinstance(found, list):
            summaries.append({"name": source.name, **describing.summary(found)})
            return
        for parsed in found:
            summaries.append(
                {"name": file_reading.trial_name(source.name, parsed), **asdict(file_preview.summarise(parsed))}
            )

    with ReadingAhead(file, hints) as ahead:
        saved = _saved_mappings(workspace)
        if for_each_source([file], describe):
            raise typer.Exit(1)
    if not as_json:
        for summary in summaries:
            _print_summary(summary)
    elif len(summaries) == 1:
        print_json(summaries[0])
    else:
        several = f"The file holds {len(summaries)} trials. This describes the first; `trials` has them all."
        print_json({**summaries[0], "warnings": [*summaries[0]["warnings"], several], "trials": summaries})
