"""Assembles the ASGI app and runs it."""

import os
import socket
import ssl
import sys
import threading
import webbrowser
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.middleware import Middleware
from starlette.requests import Request
from starlette.responses import HTMLResponse
from starlette.routing import BaseRoute, Route
from streamlit import config, delta_generator
from streamlit.components.v2 import manifest_scanner

from fogreview.about import VERSION
from fogreview.errors import FogReviewError
from fogreview.web import browser_code, sign_in, warming_up
from fogreview.web.current import served_workspace
from fogreview.web.endpoint import route
from fogreview.web.guard import Guard, is_loopback
from fogreview.web.routes import phone
from fogreview.web.routes.downloads import Downloads
from fogreview.web.routes.late import LateRoutes
from fogreview.web.routes.unknown import UnknownAddresses
from fogreview.web.site import PAGES
from fogreview.workflows.access import accounts
from fogreview.workflows.jobs.job_runner import JobRunner
from fogreview.workflows.safekeeping import upkeep
from fogreview.workflows.workspace import Workspace, default_folder, is_workspace

_HERE = Path(__file__).parent
_EVERYWHERE = ("", "0.0.0.0", "::")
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
    """Streamlit's own front page, with the scripts that tie it to this server."""
    front_page = (Path(st.__file__).parent / "static" / "index.html").read_text(encoding="utf-8")
    check, script = ((_HERE / name).read_text(encoding="utf-8") for name in ("too-old.js", "front-page.js"))
    modules = " ".join(f"{browser_code.PATH}/{name}" for name in browser_code.modules_of("timeline"))
    ours = f'<script>{check}</script><script data-modules="{modules}">{script}</script>'
    told = front_page.replace("<script", f"{ours}<script", 1)

    async def answer(_: Request) -> HTMLResponse:
        warming_up.first_page_asked.set()
        return HTMLResponse(told)

    return [Route(f"/{name}", answer) for name in ("", *PAGES)]


def about(_: Workspace) -> dict[str, str]:
    return {"name": "FoG Review", "version": VERSION}


def _early_routes() -> list[BaseRoute]:
    return [route("GET", "about", about), *sign_in.ROUTES, *phone.ROUTES, *page_routes(), browser_code.ROUTE]


def _late_routes() -> list[BaseRoute]:
    return list(warming_up.load("fogreview.web.api").ROUTES)


def routes() -> list[BaseRoute]:
    return [*_early_routes(), *_late_routes()]


def _tidy_up(workspace: Workspace) -> None:
    """After whatever ended the app's last run."""
    warming_up.load("fogreview.workflows.cueing.live_spool").recover(workspace)
    warming_up.load("fogreview.workflows.recordings.uploads").discard_abandoned(workspace)


def check_address(host: str) -> None:
    if not is_loopback(host) and not (is_workspace(default_folder()) and accounts.exist(served_workspace())):
        raise FogReviewError(
            f"FoG Review will not listen on {host}: it has no accounts, so anyone on the network could read and change "
            "patient data. Use 127.0.0.1, or first add an administrator with `fogreview accounts add NAME`."
        )


def _address_options(host: str) -> dict[str, str]:
    """Told to listen everywhere, and not by what name, Streamlit would ask a web site for this computer's address."""
    return {"browser.serverAddress": socket.gethostname()} if host in _EVERYWHERE else {}


def adopt_streamlit_run() -> None:
    """Sets the options that make `streamlit run` behave like `fogreview serve`."""
    host = config.get_option("server.address") or ""
    check_address(host or "every address")
    for name, value in {**_OPTIONS, **_address_options(host)}.items():
        config.set_option(name, value)


def _skip_streamlits_searches() -> None:
    """Each takes tenths of a second before the first page, and no option switches it off."""
    # It reads the metadata of every installed package, to find components. Ours register themselves.
    vars(manifest_scanner)["scan_component_manifests"] = list
    # It resolves the path of every loaded module, to learn whether it runs at Python's prompt.
    vars(delta_generator)["_use_warning_has_been_displayed"] = True


def app_arguments(*, open_browser: bool = False) -> dict[str, Any]:
    """The arguments of `st.App`."""

    @asynccontextmanager
    async def lifespan(_: st.App) -> AsyncIterator[None]:
        workspace = served_workspace()
        if open_browser:
            address = config.get_option("server.address")
            host = "localhost" if address in _EVERYWHERE else f"[{address}]" if ":" in address else address
            scheme = "https" if config.get_option("server.sslCertFile") else "http"
            threading.Timer(0.2, webbrowser.open, [f"{scheme}://{host}:{config.get_option('server.port')}"]).start()
        threading.Thread(target=_tidy_up, args=(workspace,), daemon=True).start()
        with JobRunner(workspace) as runner, upkeep.running(workspace):
            threading.Thread(target=warming_up.warm_up, args=(workspace, runner), daemon=True).start()
            yield

    _skip_streamlits_searches()
    early, late = _early_routes(), LateRoutes(_late_routes)
    return {
        "script_path": _HERE / "shell" / "navigation.py",
        "routes": [*early, late],
        "middleware": [Middleware(Guard), Middleware(UnknownAddresses, early, late), Middleware(Downloads)],
        "lifespan": lifespan,
    }


def _tls_options(certificate: Path, key: Path) -> dict[str, str]:
    try:
        ssl.create_default_context(ssl.Purpose.CLIENT_AUTH).load_cert_chain(certificate, key, password="")
    except OSError as error:
        raise FogReviewError(
            f"{certificate} and {key} must be a certificate and its key, as PEM files without a password "
            f"({error.strerror})."
        ) from error
    return {"server.sslCertFile": str(certificate), "server.sslKeyFile": str(key)}


def run(host: str, port: int | None, *, open_browser: bool, tls: tuple[Path, Path] | None = None) -> None:
    has_screen = sys.platform != "linux" or "DISPLAY" in os.environ or "WAYLAND_DISPLAY" in os.environ
    options = {**_OPTIONS, **_address_options(host), **(_tls_options(*tls) if tls else {}), "server.address": host}
    app = st.App(**app_arguments(open_browser=open_browser and has_screen))
    app.run(config={**options, **({"server.port": port} if port else {})})
