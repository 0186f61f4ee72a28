"""Options and output that the commands share."""

import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fogreview.errors import FogReviewError

if TYPE_CHECKING:
    from fogreview.formats.containers import Source
    from fogreview.workflows.workspace import Workspace

WorkspaceOption = Annotated[
    Path | None, typer.Option("--workspace", help="The folder for patient data. Default: FOGREVIEW_WORKSPACE.")
]
DatabaseOption = Annotated[
    str | None,
    typer.Option("--database", metavar="URL", help="PostgreSQL in place of SQLite. Default: FOGREVIEW_DATABASE_URL."),
]
SchedulerOption = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="A Dask cluster for long work. Default: FOGREVIEW_SCHEDULER."),
]
Files = Annotated[list[Path], typer.Argument(metavar="FILE...", help="Recordings, or zips of them.")]
OutOption = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder to write to.")]
PatientOption = Annotated[str | None, typer.Option("--patient", metavar="ID", help="The patient's code.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]


def use_workspace(folder: Path | None) -> None:
    """The option may stand before or after the command. The app and its workers read the same variable."""
    if folder is not None:
        os.environ["FOGREVIEW_WORKSPACE"] = str(folder.expanduser().resolve())


def use_servers(database: str | None, scheduler: str | None = None) -> None:
    """Like the workspace, these may be given before or after the command."""
    for name, value in (("FOGREVIEW_DATABASE_URL", database), ("FOGREVIEW_SCHEDULER", scheduler)):
        if value is not None:
            os.environ[name] = value


def open_workspace(folder: Path | None, *, create: bool = False) -> "Workspace":
    """Only commands that store something create a workspace, so that a mistyped path is noticed."""
    from fogreview.workflows.workspace import Workspace, default_folder, is_workspace

    use_workspace(folder)
    if not create and not is_workspace(default_folder()):
        raise FogReviewError(f"There is no workspace at {default_folder()}. Check --workspace, or import a recording.")
    return Workspace()


def existing_workspace(folder: Path | None) -> "Workspace | None":
    from fogreview.workflows.workspace import default_folder, is_workspace

    use_workspace(folder)
    return open_workspace(folder) if is_workspace(default_folder()) else None


def complain(message: str) -> None:
    typer.echo(f"Error: {message}", err=True)


def note(message: str) -> None:
    typer.echo(message, err=True)


def print_json(value: dict[str, Any]) -> None:
    typer.echo(json.dumps(value, indent=1, default=str, allow_nan=False))


def for_each_source(paths: Sequence[Path], handle: Callable[["Source"], None]) -> list[str]:
    """Goes through files and the members of zips. A bad one is reported and the rest go on. Returns the errors."""
    from fogreview.formats.recordings.reading import is_companion
    from fogreview.workflows.recordings import file_reading

    problems = []

    def attempt(step: Callable[[Any], None], subject: object) -> None:
        try:
            step(subject)
        except FogReviewError as error:
            problems.append(str(error))
            complain(str(error))

    def open_and_handle(path: Path) -> None:
        with file_reading.opened(path) as sources:
            for source in sources:
                attempt(handle, source)

    for path in paths:
        if not is_companion(path.name, [each.name for each in paths]):
            attempt(open_and_handle, path)
    return problems
