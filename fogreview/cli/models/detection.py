"""The command that scores files without storing them."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fogreview.cli.common import (
    Files,
    JsonOption,
    OutOption,
    WorkspaceOption,
    existing_workspace,
    for_each_source,
    note,
    open_workspace,
    print_json,
)
from fogreview.cli.hint_options import takes_hints
from fogreview.errors import FogReviewError

if TYPE_CHECKING:
    from fogreview.formats.containers import Source
    from fogreview.formats.recordings.parsed import Hints
    from fogreview.workflows.recordings.reading_ahead import ReadingAhead


@takes_hints
def detect(
    files: Files,
    out: OutOption,
    hints: "Hints",
    patient: Annotated[str | None, typer.Option(metavar="ID", help="Use this patient's active model.")] = None,
    method: Annotated[str | None, typer.Option(metavar="NAME", help="Use a method that needs no training.")] = None,
    suggestions: Annotated[
        bool, typer.Option("--suggestions", help="Also write DIR/<stem>.suggestions.csv, likely and possible ones.")
    ] = False,
    as_json: JsonOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Write DIR/<stem>.csv with time_s, probability and fog for each recording. Stores nothing."""
    from fogreview.workflows.recordings.reading_ahead import ReadingAhead

    if patient and method:
        raise FogReviewError("Give --patient or --method, not both.")
    with ReadingAhead(files[0], hints, or_labels=False) as ahead:
        _detect(ahead, files, out, patient, method, workspace, suggestions=suggestions, as_json=as_json)


def _detect(
    ahead: "ReadingAhead",
    files: list[Path],
    out: Path,
    patient: str | None,
    method: str | None,
    workspace: Path | None,
    *,
    suggestions: bool,
    as_json: bool,
) -> None:
    from fogreview.workflows.models import file_detection
    from fogreview.workflows.recordings import importing

    store = open_workspace(workspace) if patient else existing_workspace(workspace)
    chosen = file_detection.choose(store, patient, method)
    inputs, taken = {file.resolve() for file in files}, set[str]()
    results: list[dict[str, Any]] = []
    waiting: list[tuple[file_detection.Scored, Path]] = []

    def score(source: "Source") -> None:
        found = ahead.read(source, importing.saved_mappings(store))
        assert isinstance(found, list)
        for position, parsed in enumerate(found):
            target = out / file_detection.result_name(source.name, position, len(found), taken)
            tiers = file_detection.suggestions_path(target)
            if clash := inputs & {path.resolve() for path in (target, *[tiers] * suggestions)}:
                raise FogReviewError(
                    f"{clash.pop()} is a recording and would be overwritten. Choose another --out folder."
                )
            scored = file_detection.scores_of(source.name, parsed, chosen)
            share = file_detection.write_detections(scored, chosen, target)
            seen = parsed.recording.content_hash in chosen.detector.trained_on
            results.append({"name": source.name, "file": str(target), "share_frozen": share, "trained_on": seen})
            if suggestions:
                waiting.append((scored, tiers))
                results[-1]["suggestions"] = str(tiers)
            for warning in parsed.warnings:
                note(f"{source.name}: {warning}")
            if not as_json:
                estimate = "nothing to score" if share is None else f"{100 * share:.1f}% of the time called freezing"
                typer.echo(f"{target}: {estimate}{' (the model was trained on this recording)' * seen}")

    problems = for_each_source(files, score)
    if waiting:
        recordings, targets = zip(*waiting, strict=True)
        for found, target in zip(
            file_detection.suggestions_for(recordings, chosen, store, patient), targets, strict=True
        ):
            file_detection.write_suggestions(found, target)
    if as_json:
        print_json({"model": chosen.title, "threshold": chosen.threshold, "results": results, "errors": problems})
    raise typer.Exit(1 if problems else 0)
