"""The headline figures of the Model review page, each with what it means."""

from collections.abc import Callable, Mapping

import streamlit as st

from fogreview.evaluation import figure_intervals
from fogreview.evaluation.concordance import TOO_FEW_TRIALS
from fogreview.web.screens.wording import plain, score, share
from fogreview.workflows.models.accuracy_overview import Accuracy

_ROWS: dict[str, tuple[str, Callable[[float], str], str]] = {
    "reached": ("Episodes pointed out", share, "Labelled episodes that a likely or a possible suggestion touches."),
    "covered": ("Other time suggested", share, "The share of time without freezing that those suggestions take up."),
    "sensitivity": ("Sensitivity", share, "The share of labelled freezing time that the model also calls freezing."),
    "specificity": ("Specificity", share, "The share of all other reviewed time that the model leaves alone."),
    "f1": ("F1", score, "How far the model's freezing and the labelled freezing overlap, from 0 (not at all) to 1."),
    "mcc": ("MCC", score, "Matthews correlation: agreement on freezing and on its absence alike; 0 is chance."),
    "auroc": ("AUROC", score, "Area under the ROC curve: how often a frozen moment outscores another; 0.5 is chance."),
    "episodes_found": ("Episodes found", share, "Labelled episodes that a likely suggestion touches."),
    "false_alarms_per_5_min": ("False alarms per 5 min", "{:.1f}".format, "Detections that touch no labelled episode."),
    "onset_latency_s": (
        "Onset latency",
        "{:+.1f} s".format,
        "Median time from a labelled onset to the detection's start. Smoothing looks ahead: it is no prediction.",
    ),
    "tf_icc": (
        "%TF agreement, ICC(2,1)",
        score,
        "Intraclass correlation of percent time frozen by model and by label, across trials; 1 means the same values.",
    ),
}


def _column(model: Accuracy) -> list[str]:
    figures, intervals = model.figures, model.intervals
    cells = []
    for name, (_, written, _) in _ROWS.items():
        value = getattr(figures, name)
        if value is None:
            cells.append("–")
            continue
        cell = f"**{value} of {figures.episodes}**" if name == "episodes_found" else f"**{plain(written(value))}**"
        if ends := intervals.get(name):
            cell += f" ({plain(' to '.join(map(written, ends)))})"
        cells.append(cell + (" :orange-badge[seen]" if figures.trained_on else ""))
    return cells


def headlines(models: Mapping[str, Accuracy]) -> None:
    intervals = {title: model.intervals for title, model in models.items()}
    table = {"Figure": [row[0] for row in _ROWS.values()]}
    table |= {plain(title): _column(model) for title, model in models.items()}
    st.table(
        {**table, "What it means": [plain(row[2]) for row in _ROWS.values()]}, border="horizontal", hide_index=True
    )
    notes = ["In brackets: 95% intervals over patients."] * any(intervals.values())
    notes.append(max(map(figure_intervals.why_missing, intervals.values())))
    notes += [TOO_FEW_TRIALS] * any(cells[list(_ROWS).index("tf_icc")] == "–" for cells in table.values())
    st.caption(" ".join(notes))
