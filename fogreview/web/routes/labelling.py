"""The routes for label sets and their edits."""

from typing import Annotated, Any

from pydantic import Field
from starlette.requests import Request

from fogreview.labels.spans import Kind, Origin, Span
from fogreview.web.endpoint import Input, request_route, route
from fogreview.web.routes.fields import Key, Rater, Version, Words
from fogreview.workflows.labelling import editing
from fogreview.workflows.workspace import Workspace

_MOST_EDIT_BYTES = 4_000_000


class Opening(Rater):
    label_set: int | None = None


class SpanInput(Input):
    id: Key
    kind: Kind
    start_us: int
    end_us: int
    type: Words = ""
    trigger: Words = ""
    note: Annotated[str, Field(max_length=100_000)] = ""
    author: Words = ""
    origin: Origin = "drawn"
    model: Words = ""


class EditInput(Input):
    key: Key
    base_version: int
    author: str
    trial_key: Words = ""
    action: Words = "edit"
    put: list[SpanInput] = Field(default_factory=list, max_length=editing.MOST_PER_EDIT, fail_fast=True)
    remove: list[Key] = Field(default_factory=list, max_length=editing.MOST_PER_EDIT, fail_fast=True)


def open_labels(workspace: Workspace, trial_id: int, given: Opening) -> editing.Labels:
    return editing.open_for(workspace, trial_id, given.rater, given.label_set)


def read_labels(workspace: Workspace, label_set_id: int, given: Rater) -> editing.Labels:
    return editing.read(workspace, label_set_id, given.rater)


def save_edit(workspace: Workspace, label_set_id: int, given: EditInput) -> dict[str, int]:
    put = [Span(**vars(span)) for span in given.put]
    edit = editing.Edit(given.key, given.base_version, given.author, given.action, put, given.remove)
    return {"version": editing.save(workspace, label_set_id, edit, given.trial_key)}


async def unsent(request: Request) -> dict[str, Any]:
    """Hands back the cookies in which a browser keeps waiting edits, which its scripts can write but not read."""
    return {"parts": {name: value for name, value in request.cookies.items() if name.startswith("fogreview_unsent.")}}


def history(workspace: Workspace, label_set_id: int) -> dict[str, Any]:
    return {"edits": editing.history(workspace, label_set_id)}


def restore(workspace: Workspace, label_set_id: int, given: Version) -> dict[str, int]:
    return {"version": editing.restore(editing.as_rater(workspace, given.rater), label_set_id, given.version)}


ROUTES = [
    route("POST", "trials/{trial_id:int}/label-sets", open_labels, Opening, "read-only"),
    route("GET", "label-sets/{label_set_id:int}", read_labels, Rater),
    route("GET", "label-sets/{label_set_id:int}/edits", history),
    route("POST", "label-sets/{label_set_id:int}/edits", save_edit, EditInput, most_bytes=_MOST_EDIT_BYTES),
    request_route("GET", "unsent/{trial_key}", unsent, "read-only"),
    route("POST", "label-sets/{label_set_id:int}/ground-truth", editing.use_as_truth),
    route("POST", "label-sets/{label_set_id:int}/restore", restore, Version),
]
