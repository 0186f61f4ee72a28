"""Assembles the ASGI app and runs it."""

import gc
import importlib
import os
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from starlette.responses import HTMLResponse
from starlette.routing import Route
from streamlit import config

from fogreview.errors import FogReviewError
from fogreview.web import api, browser_code
from fogreview.web.current import current_workspace
from fogreview.web.guard import Guard, is_loopback
from fogreview.web.site import PAGES
from fogreview.workflows import uploads
from fogreview.workflows.job_runner import JobRunner

_HERE = Path(__file__).parent
_OPTIONS: dict[str, Any] = {
    "browser.gatherUsageStats": False,
    "server.headless": True,
    "server.fileWatcherType": "none",
    "server.maxUploadSize": 2000,
    "runner.magicEnabled": False,
    "client.toolbarMode": "viewer",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": False,
    "client.disableDataExport": True,  # Streamlit's own download would let a spreadsheet run text as formulas
    "theme.baseFontSize": 15,
    "theme.metricValueFontSize": "1.7rem",
    "theme.headingFontSizes": ["1.75rem", "1.35rem", "1.15rem"],
    "theme.light.primaryColor": "#0b6aa8",
    "theme.dark.primaryColor": "#1f7fc1",
}


def page_routes() -> list[Route]:
    """Streamlit's own front page, told where its server is. Left to guess, it first asks under the page's path."""
    front_page = (Path(st.__file__).parent / "static" / "index.html").read_text(encoding="utf-8")
    told = front_page.replace("<script", "<script>__streamlit = {BACKEND_BASE_URL: location.origin}</script><script", 1)
    return [Route(f"/{name}", lambda _: HTMLResponse(told)) for name in PAGES]


def _warm_up() -> None:
    """Imports what the pages need while the browser is still opening, so that no first visit waits for it."""
    for name in ("pandas", "scipy.stats", "fogreview.web.screens.study", "fogreview.web.screens.model_review"):
        importlib.import_module(name)
    # Modules live for good. Left in, they make each full collection stop every page and every save for 0.2 s.
    gc.freeze()


def check_address(host: str) -> None:
    if not is_loopback(host):
        raise FogReviewError(
            f"FoG Review will not listen on {host}: it has no accounts, so anyone on the network could read and change "
            "patient data. Use 127.0.0.1."
        )


def adopt_streamlit_run() -> None:
    """Sets the options that make `streamlit run` behave like `fogreview serve`."""
    check_address(config.get_option("server.address") or "every address")
    for name, value in _OPTIONS.items():
        config.set_option(name, value)


def app_arguments(*, open_browser: bool = False) -> dict[str, Any]:
    """The arguments of `st.App`."""

    @asynccontextmanager
    async def lifespan(_: st.App) -> AsyncIterator[None]:
        workspace = current_workspace()
        uploads.discard_abandoned(workspace)
        if open_browser:
            address = config.get_option("server.address")
            host = f"[{address}]" if ":" in address else address
            threading.Timer(0.2, webbrowser.open, [f"http://{host}:{config.get_option('server.port')}"]).start()
        threading.Thread(target=_warm_up, daemon=True).start()
        with JobRunner(workspace):
            yield

    return {
        "script_path": _HERE / "shell" / "navigation.py",
        "routes": [*api.ROUTES, *page_routes(), browser_code.ROUTE],
        "middleware": [Middleware(Guard)],
        "lifespan": lifespan,
    }


def run(host: str, port: int | None, *, open_browser: bool) -> None:
    has_screen = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    app = st.App(**app_arguments(open_browser=open_browser and has_screen))
    app.run(config={**_OPTIONS, "server.address": host, **({"server.port": port} if port else {})})
