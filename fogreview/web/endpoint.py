"""Turns a plain function into an HTTP route that answers every error as JSON with a message."""

from collections.abc import Callable
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from fogreview.errors import FogReviewError, NotFoundError
from fogreview.web.current import current_workspace
from fogreview.workflows.labelling import StaleEditError

MAX_BODY_BYTES = 16_000_000
_NO_STORE = {"Cache-Control": "no-store"}


class Input(BaseModel):
    """What a route is given: the JSON body of a POST, or the query of a GET."""

    model_config = ConfigDict(frozen=True)


async def _body(request: Request) -> bytes:
    body = bytearray()
    async for chunk in request.stream():
        body += chunk
        if len(body) > MAX_BODY_BYTES:
            raise FogReviewError(f"A request may be at most {MAX_BODY_BYTES // 10**6} MB.")
    return bytes(body) or b"{}"


def _error(message: str, status: int) -> Response:
    return JSONResponse({"error": message}, status, _NO_STORE)


def route(method: str, path: str, handler: Callable[..., Any], takes: type[Input] | None = None) -> Route:
    """`handler` runs in a thread with the workspace, the path's parameters by name and, if it `takes` one, `given`."""

    async def endpoint(request: Request) -> Response:
        arguments = dict(request.path_params)
        try:
            if takes and method == "POST":
                arguments["given"] = takes.model_validate_json(await _body(request))
            elif takes:
                arguments["given"] = takes.model_validate(dict(request.query_params))
            answer = await run_in_threadpool(handler, current_workspace(), **arguments)
        except ValidationError as error:
            first = error.errors()[0]
            return _error(f"{'.'.join(map(str, first['loc'])) or 'The request'}: {first['msg']}.", 400)
        except FogReviewError as error:
            return _error(str(error), {NotFoundError: 404, StaleEditError: 409}.get(type(error), 400))
        except OSError as error:
            return _error(f"The workspace could not be read or written: {error.strerror}.", 503)
        if isinstance(answer, bytes):
            return Response(answer, headers=_NO_STORE, media_type="application/octet-stream")
        return Response(to_json({} if answer is None else answer), headers=_NO_STORE, media_type="application/json")

    return Route(f"/api/v1/{path}", endpoint, methods=[method], name=handler.__name__)
