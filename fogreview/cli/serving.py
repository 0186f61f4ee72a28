"""The command that runs the app."""

from typing import Annotated

import typer

from fogreview.cli.common import WorkspaceOption, open_workspace


def serve(
    port: Annotated[int | None, typer.Option(min=1, max=65535, help="Default: 8501, or the next free one.")] = None,
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    browser: Annotated[bool, typer.Option(help="Open the app in the browser.")] = True,
    workspace: WorkspaceOption = None,
) -> None:
    """Run the app."""
    from fogreview.web import server

    server.check_address(host)
    open_workspace(workspace, create=True).close()
    server.run(host, port, open_browser=browser)
