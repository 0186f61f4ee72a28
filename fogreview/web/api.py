"""Gathers the routes under /api/v1, and the tablet's page, which one of them hands over."""

from starlette.routing import BaseRoute

from fogreview.web.routes import cueing, jobs, labelling, models, outcomes, raters, recordings, videos

ROUTES: list[BaseRoute] = [
    *(each for feature in (recordings, labelling, raters, models, outcomes, jobs, videos) for each in feature.ROUTES),
    cueing.ROUTE,
    *outcomes.PAGE_ROUTES,
]
