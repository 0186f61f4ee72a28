"""Charts of two raters."""

from collections.abc import Sequence

import plotly.graph_objects as go

from fogreview.web.figures.style import chart, diagonal, series, text


def rater_against_rater(points: Sequence[Sequence[float]], names: Sequence[str], raters: tuple[str, str]) -> go.Figure:
    top = 1.08 * max(1, *map(max, points))
    figure = chart(text(raters[0]), text(raters[1]), (-0.03 * top, top), (-0.03 * top, top), 240)
    diagonal(figure, top)
    first, second = zip(*points, strict=True)
    hover = "%{text}<br>%{x:.3~r} and %{y:.3~r}<extra></extra>"
    figure.add_scatter(
        x=first, y=second, text=[*map(text, names)], hovertemplate=hover, mode="markers", **series(0, "")
    )
    return figure
