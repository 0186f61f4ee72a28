"""Charts of how well whole trials were told apart."""

from collections.abc import Mapping, Sequence

import plotly.graph_objects as go

from fogreview.web.figures.model_quality import shaded_matrix
from fogreview.web.figures.style import COLOURS, GUIDE, chart, diagonal, series, text

_UNIT = [-0.02, 1.02]


def confusion(cells: Mapping[str, int], titles: Sequence[str]) -> go.Figure:
    counts = [[cells["rejections"], cells["false_alarms"]], [cells["misses"], cells["hits"]]]
    sides = [text(title).replace(" under ", "<br>under ") for title in titles]
    return shaded_matrix(chart("Classified as", "In truth"), counts, sides, str).update_yaxes(automargin=True)


def permutations(chance_levels: Sequence[float], observed: float) -> go.Figure:
    figure = chart("Share of trials right", "Rounds", _UNIT)
    figure.add_histogram(x=list(chance_levels), xbins={"size": 0.025}, marker_color=GUIDE["color"], hoverinfo="skip")
    figure.add_vline(
        observed, line={"color": COLOURS[0], "width": 3}, annotation_text="real groups", annotation_position="top"
    )
    return figure.update_xaxes(tickformat=".0%").update_layout(margin_t=24)


def calibration(scores: Sequence[float], shares: Sequence[float], trials: Sequence[int]) -> go.Figure:
    figure = chart("Classifier's score", "Share in that group", _UNIT, _UNIT)
    diagonal(figure)
    hover = "score %{x:.2f}, %{y:.0%} of %{customdata} trials"
    figure.add_scatter(x=list(scores), y=list(shares), customdata=list(trials), hovertemplate=hover, **series(0, ""))
    return figure


def partial_dependence(values: Sequence[float], scores: Sequence[float]) -> go.Figure:
    figure = chart("", "Mean score", y_range=_UNIT, height=220)
    figure.add_scatter(
        x=list(values), y=list(scores), mode="lines", hovertemplate="%{x:.3g}: %{y:.2f}", **series(0, "")
    )
    return figure.update_xaxes(zeroline=False)
