"""The command that stores recordings."""

import datetime
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fogreview.cli.common import (
    Files,
    JsonOption,
    WorkspaceOption,
    for_each_source,
    note,
    open_workspace,
    print_json,
    use_workspace,
)
from fogreview.cli.hint_options import takes_hints
from fogreview.cli.labelling import add_to_likely_trials
from fogreview.errors import FogReviewError

if TYPE_CHECKING:
    from fogreview.formats.annotations.meaning import LabelFile
    from fogreview.formats.containers import Source
    from fogreview.formats.recordings.parsed import Hints, Parsed
    from fogreview.workflows.recordings.importing import Imported
    from fogreview.workflows.recordings.reading_ahead import ReadingAhead
    from fogreview.workflows.workspace import Workspace


@dataclass
class _Importer:
    """`stated` has the details given as options, which win over what files say."""

    workspace: "Workspace"
    stated: dict[str, Any]
    quiet: bool
    results: list["Imported"] = field(default_factory=list)
    labelled: list[dict[str, Any]] = field(default_factory=list)

    def add_trials(self, name: str, sources: list["Source"], found: list["Parsed"]) -> None:
        from fogreview.workflows.recordings import importing

        is_several = len({parsed.details.patient for parsed in found}) > 1
        if is_several and "patient" in self.stated:
            note(f"{name} holds several patients. They are kept apart as {self.stated['patient']}-<their code>.")
        for parsed in found:
            details = replace(parsed.details, **self.stated)
            if is_several and "patient" in self.stated:
                details.patient += f"-{parsed.details.patient}"
            if not details.patient:
                raise FogReviewError(f"{name} does not say whose it is. Give a code with --patient.")
            result = importing.store(self.workspace, importing.trial_name(name, parsed), sources, parsed, details)
            self.results.append(result)
            if result.duplicate_of:
                note(f"{result.name} is already in the workspace as {result.duplicate_of}; nothing was added.")
                continue
            for warning in result.warnings:
                note(f"{result.name}: {warning}")
            if not self.quiet:
                labels = f"{result.episodes} episodes" if parsed.spans else "no labels"
                account = f" ({parsed.account.headline})" if parsed.account and parsed.account.total else ""
                typer.echo(f"{result.name}: stored for patient {result.patient}, {labels}{account}")

    def add_labels(self, source: "Source", file: "LabelFile") -> None:
        patient, last_id = self.stated.get("patient", ""), self.results[-1].trial_id if self.results else None
        self.labelled += add_to_likely_trials(self.workspace, source, file, patient, last_id, quiet=self.quiet)

    def add(self, source: "Source", ahead: "ReadingAhead") -> None:
        from fogreview.formats.recordings.devices import bids_motion
        from fogreview.workflows.recordings import early_copy, importing

        with early_copy.copying(self.workspace.folder, source.path):
            found = ahead.read(source, importing.saved_mappings(self.workspace))
            if isinstance(found, list):
                self.add_trials(source.name, [source, *bids_motion.side_files(source)], found)
            else:
                self.add_labels(source, found)

    def add_joined(self, files: list[Path], hints: "Hints", offsets_s: list[float] | None) -> None:
        from fogreview.formats.containers import Source
        from fogreview.workflows.recordings import importing

        sources = [Source.at(path) for path in files]
        joined = importing.read_joined(self.workspace, [(source, hints) for source in sources], offsets_s)
        self.add_trials(" + ".join(source.name for source in sources), sources, [joined])


@contextmanager
def _started_on(path: Path, hints: "Hints") -> Iterator["ReadingAhead"]:
    """Loading libraries keeps one core busy for most of a second. Each step starts as soon as its own are there."""
    from fogreview.workflows.recordings import early_copy
    from fogreview.workflows.workspace import default_folder

    with early_copy.copying(default_folder(), path):
        from fogreview.workflows.recordings.reading_ahead import ReadingAhead

        with ReadingAhead(path, hints) as ahead:
            yield ahead


@takes_hints
def import_(
    files: Files,
    hints: "Hints",
    patient: Annotated[
        str | None, typer.Option(metavar="ID", help="A code, never a name. Default: from the file.")
    ] = None,
    visit: Annotated[str | None, typer.Option(help="Default: from the file's name.")] = None,
    date: Annotated[datetime.datetime | None, typer.Option(formats=["%Y-%m-%d"], help="The day of recording.")] = None,
    task: Annotated[str | None, typer.Option(help="Default: from the file's name.")] = None,
    medication: Annotated[str | None, typer.Option(help="ON or OFF.")] = None,
    minutes_since_dose: Annotated[
        int | None, typer.Option(metavar="N", help="Since the last dose of levodopa.")
    ] = None,
    stimulation: Annotated[str | None, typer.Option(help="Deep brain stimulation: ON or OFF.")] = None,
    walking_aid: Annotated[str | None, typer.Option(help="Such as none, cane or walker.")] = None,
    cueing: Annotated[str | None, typer.Option(help="ON or OFF.")] = None,
    join: Annotated[bool, typer.Option("--join", help="The files are the sensors of one trial.")] = False,
    offset: Annotated[
        list[float] | None, typer.Option(metavar="S", help="With --join: when each file starts, in order.")
    ] = None,
    as_json: JsonOption = False,
    workspace: WorkspaceOption = None,
) -> None:
    """Store recordings in the order given. Labels in a file become a reviewed label set."""
    if offset and not (join and len(offset) == len(files)):
        raise FogReviewError("--offset goes with --join, once for each file.")
    use_workspace(workspace)
    with nullcontext() if join else _started_on(files[0], hints) as ahead:
        from fogreview.workflows.recordings import patients, trials

        given = {"patient": patient and patients.checked_code(patient), "visit": visit, "task": task}
        stated: dict[str, Any] = {**given, "medication": medication, "date": date.date() if date else None}
        stated |= {
            "minutes_since_dose": minutes_since_dose,
            "stimulation": stimulation,
            "walking_aid": walking_aid,
            "cueing": cueing,
        }
        importer = _Importer(
            open_workspace(workspace, create=True), {k: v for k, v in stated.items() if v is not None}, as_json
        )
        problems = []
        if ahead:
            problems = for_each_source(files, lambda source: importer.add(source, ahead))
        else:
            importer.add_joined(files, hints, offset or None)
    trials.score_in_background(importer.workspace, [result.trial_id for result in importer.results])
    if as_json:
        print_json({"imported": [*map(asdict, importer.results)], "labels": importer.labelled, "errors": problems})
    raise typer.Exit(1 if problems else 0)
