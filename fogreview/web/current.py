"""The workspace that this server serves."""

from functools import cache

from fogreview.workflows.workspace import Workspace


@cache
def current_workspace() -> Workspace:
    return Workspace()
