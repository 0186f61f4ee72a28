"""Answers for addresses that the app does not have. Left to Streamlit, each would get the front page and status 200."""

from collections.abc import Sequence

from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import BaseRoute, Match
from starlette.types import ASGIApp, Receive, Scope, Send

from fogreview.web.routes.late import LateRoutes

# Routes turn digits into numbers, which Python refuses to do for thousands of them.
_LONGEST_PATH = 1_000
_STREAMLITS = ("/_stcore/", "/static/", "/media/", "/favicon.png", "/manifest.json")
_PAGE = (
    '<!doctype html><html lang="en"><title>No such page · FoG Review</title>'
    '<p>FoG Review has no such page. <a href="/">Go to Recordings.</a>'
)


class UnknownAddresses:
    def __init__(self, app: ASGIApp, early: Sequence[BaseRoute], late: LateRoutes) -> None:
        self.app, self.early, self.late = app, early, late

    async def _refusal(self, scope: Scope) -> Response | None:
        path, allowed = scope["path"], set[str]()
        if path.startswith(_STREAMLITS):
            return None
        is_short = len(path) <= _LONGEST_PATH
        if is_short and any(route.matches(scope)[0] == Match.FULL for route in self.early):
            return None
        for route in (*await self.late.loaded(), *self.early) if is_short else ():
            match, _ = route.matches(scope)
            if match == Match.FULL:
                return None
            if match == Match.PARTIAL:
                allowed |= getattr(route, "methods", set())
        if methods := ", ".join(sorted(allowed)):
            return JSONResponse({"error": f"This route takes {methods}."}, 405, {"Allow": methods})
        if path.startswith("/api/"):
            return JSONResponse({"error": "There is no such route."}, 404)
        return HTMLResponse(_PAGE, 404)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan" or (answer := await self._refusal(scope)) is None:
            return await self.app(scope, receive, send)
        if scope["type"] == "websocket":
            return await send({"type": "websocket.close", "code": 1008})
        return await answer(scope, receive, send)
