"""What every chart has in common."""

import html
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
import streamlit as st

# After Okabe and Ito. Dashes and symbols tell series apart where colour cannot.
COLOURS = ("#1b82c4", "#dd8500", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
DASHES = ("solid", "dash", "dot", "dashdot")
SYMBOLS = ("circle", "diamond-open", "square", "triangle-up-open", "x", "star")
GUIDE = {"color": "#8a919c", "width": 1, "dash": "dot"}
_MOST_POINTS, _PLACES_ACROSS = 500, 80


def text(words: str) -> str:
    """Plotly reads some HTML and %{...} in its texts; a user's words must be neither."""
    return html.escape(words, quote=False).replace("%{", "%\u2060{")


def chart(x_title: str, y_title: str, x_range: Any = None, y_range: Any = None, height: int = 300) -> go.Figure:
    return go.Figure(
        layout={
            "xaxis": {"title": x_title, "range": x_range, "showgrid": False},
            "yaxis": {"title": y_title, "range": y_range},
            "height": height,
            "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
            "legend": {"orientation": "h", "y": 1.02, "yanchor": "bottom", "x": 0},
            "template": "none",
        }
    )


def series(index: int, name: str) -> dict[str, Any]:
    colour = COLOURS[index % len(COLOURS)]
    return {
        "name": text(name),
        "line": {"color": colour, "dash": DASHES[index % len(DASHES)], "width": 2},
        "marker": {"color": colour, "symbol": SYMBOLS[index % len(SYMBOLS)], "size": 8},
    }


def points(places: Sequence[Sequence[float]], names: Sequence[str]) -> dict[str, Any]:
    """`x`, `y` and `text` of a scatter. Of very many, those that hide each other are drawn once, and counted."""
    at = np.array(places, float)
    if len(at) <= _MOST_POINTS:
        return {"x": at[:, 0].tolist(), "y": at[:, 1].tolist(), "text": [*map(text, names)]}
    cells = np.rint((at - at.min(axis=0)) / (np.ptp(at, axis=0) + 1e-9) * _PLACES_ACROSS) @ (1, _PLACES_ACROSS + 1)
    _, firsts, counts = np.unique(cells, return_index=True, return_counts=True)
    words = [
        text(names[first]) + f" and {count - 1:,} more" * (count > 1)
        for first, count in zip(firsts.tolist(), counts.tolist(), strict=True)
    ]
    return {"x": at[firsts, 0], "y": at[firsts, 1], "text": words}


def diagonal(figure: go.Figure, top: float = 1) -> None:
    figure.add_shape(type="line", x0=0, y0=0, x1=top, y1=top, line=GUIDE)


def show(figure: go.Figure, title: str, explanation: str = "") -> None:
    """`title` and `explanation` are Markdown."""
    st.markdown(f"**{title}**")
    st.plotly_chart(figure, config={"displaylogo": False, "displayModeBar": False}, alt=title, key=f"chart-{title}")
    if explanation:
        st.caption(explanation)
