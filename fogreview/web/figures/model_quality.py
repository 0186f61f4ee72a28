"""Charts of how well one or two models agree with the labels. Each takes the models by title."""

from collections.abc import Callable, Mapping, Sequence

import plotly.graph_objects as go

from fogreview.detection.protocol import STEP_US
from fogreview.evaluation.samples import Confusion
from fogreview.web.figures.style import COLOURS, GUIDE, chart, diagonal, points, series
from fogreview.workflows.models.accuracy_overview import Accuracy

Models = Mapping[str, Accuracy]
_UNIT = [-0.02, 1.02]


def curves(models: Models) -> tuple[go.Figure, go.Figure]:
    """ROC, and precision against recall. A dot marks each model's threshold."""
    roc = chart("False alarms (1 − specificity)", "Sensitivity", _UNIT, _UNIT)
    recall = chart("Sensitivity (recall)", "Precision", _UNIT, _UNIT)
    diagonal(roc)
    for index, (title, model) in enumerate(models.items()):
        false_rate, sensitivity, precision = model.curves or ([], [], [])
        now, look = model.confusion, series(index, title)
        roc.add_scatter(x=[0, *false_rate], y=[0, *sensitivity], mode="lines", **look)
        roc.add_scatter(x=[1 - (now.specificity or 0)], y=[now.sensitivity], mode="markers", showlegend=False, **look)
        recall.add_scatter(x=sensitivity, y=precision, mode="lines", **look)
        recall.add_scatter(x=[now.sensitivity], y=[now.precision], mode="markers", showlegend=False, **look)
    return roc, recall


def calibration(models: Models) -> go.Figure:
    figure = chart("Model's output", "Share that was freezing", _UNIT, _UNIT)
    diagonal(figure)
    for index, (title, model) in enumerate(models.items()):
        output, observed, steps = model.calibration
        hover = "output %{x:.2f}, freezing %{y:.0%}, in %{customdata:.0f} s"
        seconds = [each * STEP_US / 1e6 for each in steps]
        figure.add_scatter(x=output, y=observed, customdata=seconds, hovertemplate=hover, **series(index, title))
    return figure


def threshold_sweep(thresholds: Sequence[float], results: Sequence[Confusion], chosen: float) -> go.Figure:
    figure = chart("Threshold", "", _UNIT, _UNIT)
    for index, name in enumerate(("F1", "Sensitivity", "Specificity")):
        values = [getattr(result, name.lower()) for result in results]
        figure.add_scatter(x=list(thresholds), y=values, mode="lines", hovertemplate="%{y:.2f}", **series(index, name))
    figure.add_vline(chosen, line={**GUIDE, "width": 2})
    return figure.update_layout(hovermode="x unified")


def confusion_matrix(confusion: Confusion) -> go.Figure:
    steps = [[confusion.hits, confusion.misses], [confusion.false_alarms, confusion.rejections]]
    figure = chart("Model", "Labels", height=240)
    return shaded_matrix(figure, steps, ["freezing", "no freezing"], lambda cell: f"{cell * STEP_US / 1e6:,.0f} s")


def shaded_matrix(
    figure: go.Figure, counts: list[list[int]], sides: list[str], written: Callable[[int], str]
) -> go.Figure:
    """Shaded by each row's shares, so that the rarer class is not drowned by the other."""
    shares = [[cell / max(1, sum(row)) for cell in row] for row in counts]
    words = [[f"{written(cell)}<br>{cell / max(1, sum(row)):.1%}" for cell in row] for row in counts]
    colours = [[0, "#eaf3fa"], [1, "#6db4e6"]]
    figure.add_heatmap(
        z=shares, x=sides, y=sides, text=words, texttemplate="%{text}", hoverinfo="skip", colorscale=colours,
        zmin=0, zmax=1, showscale=False, xgap=2, ygap=2,
    )  # fmt: skip
    return figure.update_yaxes(autorange="reversed", showgrid=False)


def time_frozen(models: Models, trial_names: Mapping[int, str]) -> tuple[go.Figure, go.Figure]:
    """Model against labels, and Bland and Altman's plot of their differences."""
    against = chart("%TF by label", "%TF by model")
    differences = chart("Mean of the two (%TF)", "Model − labels (points)")
    top = 1.0
    for index, (title, model) in enumerate(models.items()):
        pairs, names = list(model.time_frozen.values()), [trial_names[trial] for trial in model.time_frozen]
        top = max(top, *map(max, pairs))
        look = {**series(index, title), "mode": "markers", "hovertemplate": "%{text}<br>%{x:.1f}, %{y:.1f}"}
        against.add_scatter(**points(pairs, names), **look)
        differences.add_scatter(**points([((a + b) / 2, b - a) for a, b in pairs], names), **look)
        for level, dash in zip(model.limits or (), ("solid", "dash", "dash"), strict=False):
            differences.add_hline(level, line={"color": COLOURS[index], "dash": dash, "width": 1})
    diagonal(against, top)
    return against, differences
