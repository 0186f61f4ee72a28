"""A report's charts: a row of panels as wide as the page."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH_IN = 7.1
_COLOURS = ("#0072b2", "#dd8500", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
_HATCHES = ("", "////", "....")
_MARKERS = "osD^vx"

Panel = Callable[[Axes], None]


def _literal(text: str, longest: int = 44) -> str:
    """Between two dollar signs, Matplotlib would read mathematics."""
    return (text if len(text) <= longest else text[: longest - 1] + "…").replace("$", r"\$")


def _frame(axes: Axes, title: str, names: Sequence[str]) -> None:
    axes.set_title(_literal(title), fontsize=8, loc="left", fontweight="bold")
    tilt: dict[str, Any] = {"rotation": 25, "ha": "right"} if sum(map(len, names)) > 34 else {}
    axes.set_xticks(range(len(names)), [_literal(name, 18) for name in names], **tilt)
    axes.set_xlim(-0.5, len(names) - 0.5)


def _legend(axes: Axes) -> None:
    axes.legend(
        fontsize=6.5, frameon=False, loc="upper left", bbox_to_anchor=(1, 1), handlelength=1.4, borderaxespad=0.2
    )


def bars(
    title: str, names: Sequence[str], series: Mapping[str, Sequence[float | None]], top: float | None = None
) -> Panel:
    """Each bar carries its value, so that 0 and "not measured" look different."""

    def draw(axes: Axes) -> None:
        width = 0.75 / len(series)
        for index, (name, values) in enumerate(series.items()):
            known = [
                (at + (index + 0.5) * width - 0.375, value) for at, value in enumerate(values) if value is not None
            ]
            look = {"color": _COLOURS[index], "hatch": _HATCHES[index], "edgecolor": "white", "linewidth": 0}
            drawn = axes.bar([x for x, _ in known], [y for _, y in known], width, label=_literal(name), **look)  # type: ignore[arg-type]
            axes.bar_label(drawn, fmt="%.1f", fontsize=6.5)
        _frame(axes, title, names)
        axes.set_ylim(0, top or max(1, axes.get_ylim()[1] * 1.1))
        if any(series):
            _legend(axes)

    return draw


def lines(title: str, names: Sequence[str], series: Mapping[str, Sequence[float | None]], top: float) -> Panel:
    def draw(axes: Axes) -> None:
        for index, (name, values) in enumerate(series.items()):
            known = [(at, value) for at, value in enumerate(values) if value is not None]
            look = {"color": _COLOURS[index % 6], "marker": _MARKERS[index % 6], "markersize": 4, "clip_on": False}
            axes.plot([x for x, _ in known], [y for _, y in known], label=_literal(name, 22), **look)  # type: ignore[arg-type]
        _frame(axes, title, names)
        axes.set_ylim(0, top)
        _legend(axes)

    return draw


def pairs(title: str, sides: Sequence[str], values: Sequence[tuple[float, float]]) -> Panel:
    """A thin line for each patient and a thick one for their mean."""

    def draw(axes: Axes) -> None:
        before, after = zip(*values, strict=True)
        alpha = max(0.08, min(0.7, 12 / len(values)))
        axes.plot([0, 1], [before, after], color=_COLOURS[0], alpha=alpha, linewidth=0.8, marker="o", markersize=2.5)
        axes.plot(
            [0, 1],
            [sum(side) / len(side) for side in (before, after)],
            color="black",
            linewidth=2,
            marker="s",
            markersize=4,
        )
        _frame(axes, _literal(title, 24), sides)

    return draw


def row_of(panels: Sequence[Panel], height_in: float = 1.75) -> Figure | None:
    if not panels:
        return None
    figure = Figure(figsize=(WIDTH_IN, height_in), layout="constrained")
    for panel, axes in zip(panels, figure.subplots(1, max(2, len(panels)))[: len(panels)], strict=True):
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=7, length=2)
        panel(axes)
    for unused in figure.axes[len(panels) :]:
        unused.set_axis_off()
    return figure
