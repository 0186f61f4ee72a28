"""The one place where every request is checked: pages, the websocket, media and the API.

There are no accounts, so the app answers only to this computer, and only to its own pages. Otherwise any web site
could reach it from the user's browser, directly or by pointing a name of its own at 127.0.0.1.
"""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_READING = ("GET", "HEAD")
_POLICY = (
    "default-src 'self' data: blob:; script-src 'self' 'unsafe-inline' 'unsafe-eval' blob: data:; "
    "style-src 'self' 'unsafe-inline'; frame-ancestors 'none'; base-uri 'self'; form-action 'self'"
)


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host.lower() == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _host_name(authority: str) -> str:
    try:
        return "" if "@" in authority else urlsplit(f"//{authority}").hostname or ""
    except ValueError:
        return ""


def refusal(scope: Scope) -> str | None:
    """Why a request is refused; None if it may pass."""
    headers = Headers(scope=scope)
    host = headers.get("host", "")
    if not is_loopback((scope.get("client") or ("",))[0]):
        return "FoG Review answers only to the computer that it runs on."
    if not is_loopback(_host_name(host)):
        return "FoG Review answers only at localhost or 127.0.0.1."
    if scope["type"] == "websocket" or scope["method"] not in _READING:
        origin = headers.get("origin")
        is_foreign = origin is not None and origin.lower() not in (f"http://{host}".lower(), f"https://{host}".lower())
        if is_foreign or headers.get("sec-fetch-site") in ("cross-site", "same-site"):
            return "Changes are accepted from FoG Review's own pages only."
    return None


class Guard:
    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers["Content-Security-Policy"] = _POLICY
                headers["X-Content-Type-Options"] = "nosniff"
                headers["Cross-Origin-Resource-Policy"] = "same-origin"
                headers.setdefault("Cache-Control", "no-cache")
            await send(message)

        reason = None if scope["type"] == "lifespan" else refusal(scope)
        if reason is None:
            await self.app(scope, receive, send_with_policy)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            await JSONResponse({"error": reason}, 403)(scope, receive, send)
