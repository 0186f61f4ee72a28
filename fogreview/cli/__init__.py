"""The `fogreview` command. Each command imports what it needs when it runs, so that `--help` answers at once."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated

import typer

from fogreview.about import VERSION
from fogreview.cli import access, cueing, labelling, outcomes, raters, safekeeping, serving
from fogreview.cli.common import DatabaseOption, SchedulerOption, WorkspaceOption, complain, use_servers, use_workspace
from fogreview.cli.models import detection, training, transfer
from fogreview.cli.recordings import file_preview, importing, videos
from fogreview.errors import FogReviewError

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(serving.serve)
app.command()(file_preview.inspect)
app.command("import")(importing.import_)
app.command()(labelling.import_labels)
app.command()(videos.import_video)
app.command()(detection.detect)
app.command()(outcomes.export)
app.command()(training.retrain)
app.command()(transfer.export_model)
app.command()(transfer.import_model)
app.command()(training.evaluate)
app.command()(training.compare)
app.command()(training.methods)
app.command()(cueing.replay)
app.command()(cueing.tune_cues)
app.command()(cueing.export_onnx)
app.command()(cueing.export_phone_app)
app.command()(cueing.export_phone_file)
app.command()(raters.agree)
app.command()(outcomes.score)
app.command()(outcomes.report)
app.command()(safekeeping.backup)
app.command()(safekeeping.restore)
app.command()(safekeeping.check)
app.add_typer(access.app, name="accounts")


@app.callback(invoke_without_command=True)
def start(
    context: typer.Context,
    workspace: WorkspaceOption = None,
    database: DatabaseOption = None,
    scheduler: SchedulerOption = None,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """Label freezing of gait in wearable recordings. Without a command, opens the app."""
    use_workspace(workspace)
    use_servers(database, scheduler)
    if version:
        typer.echo(VERSION)
        raise typer.Exit
    if context.invoked_subcommand is None:
        serving.serve()


def _escape_what_cannot_be_written() -> None:
    """Windows gives redirected output a code page, which its reader expects, but which lacks most letters."""
    if isinstance(sys.stdout, io.TextIOWrapper) and (sys.stdout.errors == "strict" or sys.stdout.encoding != "utf-8"):
        sys.stdout.reconfigure(errors="backslashreplace")


def _keep_only(name: str) -> bool:
    """Whether `name` is a command. Typer would build them all to run one."""
    named = [
        command
        for command in app.registered_commands
        if name == (command.name or getattr(command.callback, "__name__", "").replace("_", "-"))
    ]
    if named:
        app.registered_commands, app.registered_groups = named, []
    return bool(named)


def main() -> None:
    is_short = len(sys.argv) > 1 and _keep_only(sys.argv[1]) and sys.argv[1] != "serve"
    _escape_what_cannot_be_written()
    # Libraries make countless objects as they load, and none is garbage. Searching them over and over, and once more
    # on leaving, would take much of a short command's time.
    gc.set_threshold(1_000_000 if is_short else 50_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OMP_WAIT_POLICY", "PASSIVE")  # or training threads spin beside a busy core
    try:
        app(prog_name="fogreview")
    except FogReviewError as error:
        complain(str(error))
        sys.exit(1)
    except MemoryError:
        complain("The computer ran out of memory. Split the recording, or close other programs.")
        sys.exit(1)
    except OSError as error:
        complain(f"{error.filename or 'The workspace'} could not be read or written: {error.strerror or error}.")
        sys.exit(1)
