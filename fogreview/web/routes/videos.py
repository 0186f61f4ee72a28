"""The routes for videos. Files go to and from the disk in pieces, whatever their size."""

import uuid
from typing import Annotated, Any

from pydantic import Field
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, Response

from fogreview import held_files
from fogreview.errors import FogReviewError
from fogreview.web.current import workspace_for
from fogreview.web.endpoint import Input, request_route, route
from fogreview.web.routes.fields import Version
from fogreview.workflows.access import audit_trail
from fogreview.workflows.labelling import editing, video_clock
from fogreview.workflows.recordings import videos
from fogreview.workflows.workspace import Workspace

MOST_BYTES = 50 * 10**9
_NO_STORE = {"Cache-Control": "no-store"}


class Named(Input):
    name: Annotated[str, Field(min_length=1, max_length=255, pattern=r"^[^\x00-\x1f]+$")]


class Alignment(Input):
    points: Annotated[list[tuple[int, int]], Field(max_length=8)]


class Answer(Version):
    accept: bool = True


def list_videos(workspace: Workspace, trial_id: int) -> dict[str, Any]:
    return {"videos": videos.of_trial(workspace, trial_id)}


async def upload(request: Request) -> dict[str, Any]:
    workspace, trial_id = workspace_for(request), request.path_params["trial_id"]
    name = Named.model_validate(dict(request.query_params)).name
    await run_in_threadpool(videos.check_room, workspace, trial_id)
    path = workspace.subfolder("incoming") / uuid.uuid4().hex
    try:
        with path.open("wb") as file:
            async for chunk in request.stream():
                await run_in_threadpool(file.write, chunk)
                if file.tell() > MOST_BYTES:
                    raise FogReviewError(f"{name} is larger than {MOST_BYTES // 10**9} GB. Cut it to the trial.")
        await run_in_threadpool(videos.attach, workspace, trial_id, path, name)
    finally:
        await run_in_threadpool(held_files.discard, path)
    return await run_in_threadpool(list_videos, workspace, trial_id)


def play(workspace: Workspace, key: str) -> Response:
    """Answers range requests. The browser keeps no copy on its disk."""
    return FileResponse(videos.file_of(workspace, key)[0], headers=_NO_STORE, media_type="video/mp4")


def original(workspace: Workspace, key: str) -> Response:
    path, name = videos.file_of(workspace, key, original=True)
    audit_trail.record_export(workspace, f"the video {name}")
    return FileResponse(path, headers=_NO_STORE, media_type="application/octet-stream", filename=name)


def align(workspace: Workspace, key: str, given: Alignment) -> None:
    videos.align(workspace, key, given.points)


def label_moves(workspace: Workspace, trial_id: int) -> dict[str, Any]:
    return {"moves": video_clock.offers(workspace, trial_id)}


def move_labels(workspace: Workspace, label_set_id: int, given: Answer) -> dict[str, int]:
    rater = editing.as_rater(workspace, given.rater)
    return {"version": video_clock.answer(rater, label_set_id, given.version, accept=given.accept)}


ROUTES = [
    route("GET", "trials/{trial_id:int}/label-moves", label_moves),
    route("POST", "label-sets/{label_set_id:int}/move", move_labels, Answer),
    route("GET", "trials/{trial_id:int}/videos", list_videos),
    request_route("POST", "trials/{trial_id:int}/videos", upload, "rater"),
    route("GET", "videos/{key}", play),
    route("GET", "videos/{key}/original", original),
    route("POST", "videos/{key}/alignment", align, Alignment),
    route("POST", "videos/{key}/convert", videos.start_preparation),
    route("POST", "videos/{key}/remove", videos.remove, needs="administrator"),
]
