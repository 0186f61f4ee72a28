"""Charts of two raters."""

from collections.abc import Sequence

import plotly.graph_objects as go

from fogreview.web.figures.style import chart, diagonal, points, series, text


def rater_against_rater(values: Sequence[Sequence[float]], names: Sequence[str], raters: tuple[str, str]) -> go.Figure:
    top = 1.08 * max(1, *map(max, values))
    figure = chart(text(raters[0]), text(raters[1]), (-0.03 * top, top), (-0.03 * top, top), 240)
    diagonal(figure, top)
    hover = "%{text}<br>%{x:.3~r} and %{y:.3~r}<extra></extra>"
    figure.add_scatter(**points(values, names), hovertemplate=hover, mode="markers", **series(0, ""))
    return figure
