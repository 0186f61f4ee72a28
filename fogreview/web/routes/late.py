"""Routes that the first page does not need. They are imported after it, or for the first request that may be theirs."""

from collections.abc import Callable, Sequence

from starlette.concurrency import run_in_threadpool
from starlette.routing import BaseRoute, Match
from starlette.types import Receive, Scope, Send


class LateRoutes(BaseRoute):
    """Stands for all of them in a router. It matches nothing until they are `loaded`."""

    def __init__(self, load: Callable[[], Sequence[BaseRoute]]) -> None:
        self._load = load
        self._routes: Sequence[BaseRoute] = ()

    async def loaded(self) -> Sequence[BaseRoute]:
        self._routes = self._routes or await run_in_threadpool(self._load)
        return self._routes

    def matches(self, scope: Scope) -> tuple[Match, Scope]:
        for route in self._routes:
            match, found = route.matches(scope)
            if match == Match.FULL:
                return match, {**found, "late_route": route}
        return Match.NONE, {}

    async def handle(self, scope: Scope, receive: Receive, send: Send) -> None:
        await scope["late_route"].handle(scope, receive, send)
