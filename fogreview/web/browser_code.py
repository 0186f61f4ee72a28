"""The parts of the app that run in the browser: the timeline and the questionnaire form.

Their modules are served under a path that changes with them, so that a browser may keep them for good.
"""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import streamlit as st
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

_WEB = Path(__file__).parent
_MODULES = {
    path.relative_to(_WEB).as_posix(): path.read_bytes()
    for path in sorted(_WEB.glob("*/**/*.js"))
    if path.name != "types.js"
}
PATH = f"/modules/{hashlib.sha256(b''.join(_MODULES.values())).hexdigest()[:12]}"


async def _module(request: Request) -> Response:
    if (source := _MODULES.get(request.path_params["name"])) is None:
        return Response(status_code=404)
    return Response(source, headers={"Cache-Control": "max-age=31536000, immutable"}, media_type="text/javascript")


ROUTE = Route(f"{PATH}/{{name:path}}", _module)


def modules_of(name: str) -> list[str]:
    return [module for module in _MODULES if module.startswith(f"{name}/")]


def component(name: str) -> Callable[..., Any]:
    """Mounts the folder of that name: its `main.js`, with its own style sheet and then those of its parts."""
    sheets = (_WEB / "controls.css", _WEB / name / f"{name}.css", *sorted((_WEB / name).glob("*/*.css")))
    css = "\n".join(path.read_text(encoding="utf-8") for path in sheets)
    registered = st.components.v2.component(name, js=(_WEB / "loader.js").read_text(encoding="utf-8"), css=css)
    modules = [f"{name}/main.js", *modules_of(name)]

    def mount(key: str, data: dict[str, Any], **callbacks: Any) -> Any:
        return registered(key=key, data={**data, "folder": PATH, "modules": modules}, **callbacks)

    return mount
