"""The parts of the Agreement page."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import streamlit as st

from fogreview.evaluation.concordance import TOO_FEW_TRIALS, Icc
from fogreview.evaluation.jackknife import FEWEST_PATIENTS
from fogreview.formats.tables.csv_out import csv_bytes
from fogreview.web.current import current_workspace
from fogreview.web.figures.raters import rater_against_rater
from fogreview.web.figures.style import show
from fogreview.web.screens.jobs.overview import worked_out
from fogreview.web.screens.results import download
from fogreview.web.screens.wording import count, errors_shown, plain, score, share
from fogreview.web.site import open_trial, page
from fogreview.workflows.raters import agreement_overview, consensus, trial_agreement
from fogreview.workflows.raters.agreement_overview import TrialFigures
from fogreview.workflows.raters.trial_agreement import Pair, Reliability
from fogreview.workflows.recordings import trials
from fogreview.workflows.recordings.trials import Trial

_FIGURES = ("Positive", "Negative", "Kappa", "Prevalence")
_MEANINGS = {
    "Positive agreement": "Of the time that a rater marked as freezing, the share that the other marked too.",
    "Negative agreement": "Of the time that a rater left unmarked, the share that the other left too.",
    "Kappa": "Cohen's kappa: agreement beyond chance, from −1 to 1. It falls when freezing is rare.",
    "Prevalence index": "From −1, when neither marked any freezing, to 1, when both marked all the time.",
    "Same type": "Of the agreed episodes that either gave a type, the share with the same from both.",
    "Same trigger": "Of the agreed episodes that either gave a trigger, the share with the same from both.",
}


def _pick_pair(found: Mapping[Pair, int]) -> Pair:
    if not found:
        st.info(
            "No trial has been labelled twice yet. On Recordings, tick some trials and press “Assign raters”, "
            "or drop a second rater's label file."
        )
        st.page_link(page("recordings"), label="Go to Recordings")
        st.stop()
    return st.selectbox(
        "Raters", list(found), 0, lambda pair: f"{' and '.join(pair)}: {count(found[pair], 'trial')}", width=420
    )


def _number(value: float | None) -> str:
    return "–" if value is None else score(value).replace("-", "−")


def _icc(icc: Icc | None) -> str:
    if icc is None:
        return TOO_FEW_TRIALS
    value = f"Intraclass correlation, ICC(2,1): **{_number(icc.value)}**" + ", no better than chance" * (icc.value == 0)
    if icc.interval is None:
        return f"{value}. Too few patients for an interval: it needs {FEWEST_PATIENTS} who froze."
    return f"{value} (95% interval {' to '.join(map(_number, icc.interval))})"


def _summary(found: Reliability, compared: Sequence[TrialFigures], known: Mapping[int, Trial], pair: Pair) -> None:
    if found.cautions:
        st.warning(" ".join(found.cautions), icon=":material/info:")
    over_time = found.agreement
    values = [
        *map(_number, (over_time.positive_agreement, over_time.negative_agreement, over_time.kappa)),
        _number(over_time.prevalence_index),
        *("–" if value is None else share(value) for value in (found.type_agreement, found.trigger_agreement)),
    ]
    for column, (name, meaning), value in zip(st.columns(6), _MEANINGS.items(), values, strict=True):
        column.metric(name, plain(value), help=meaning, border=True)
    silent = [
        name for name, value in (("type", found.type_agreement), ("trigger", found.trigger_agreement)) if value is None
    ]
    if silent:
        st.caption(f"No agreed episode was given a {' or a '.join(silent)} by both raters, so that cannot be compared.")
    names = [f"{known[each.trial_id].patient}, {known[each.trial_id].name}" for each in compared]
    charts: tuple[tuple[str, Icc | None, Sequence[tuple[float, float]]], ...] = (
        ("Time frozen (%)", found.time_frozen, [each.percent_time_frozen for each in compared]),
        ("Episodes", found.episodes, [each.episodes for each in compared]),
    )
    for column, (title, icc, points) in zip(st.columns(2, gap="medium"), charts, strict=True):
        with column:
            show(rater_against_rater(points, names, pair), f"{title}, one point for each trial", _icc(icc))


def _table(
    compared: Sequence[TrialFigures], known: Mapping[int, Trial], states: Mapping[int, str], pair: Pair
) -> dict[str, list[Any]]:
    shown = [known[each.trial_id] for each in compared]
    return {
        "Patient": [trial.patient for trial in shown],
        "Recording": [trial.name for trial in shown],
        "Blind": ["yes" if each.is_blind else "no" for each in compared],
        **{name: [getattr(each, name.lower()) for each in compared] for name in _FIGURES},
        **{f"% frozen, {name}": [each.percent_time_frozen[at] for each in compared] for at, name in enumerate(pair)},
        "Disputed parts": [each.to_discuss for each in compared],
        "Consensus": [states.get(trial.id, "not begun") for trial in shown],
        "Ground truth": [trial.labelled_by for trial in shown],
    }


def _by_trial(compared: Sequence[TrialFigures], known: Mapping[int, Trial], pair: Pair) -> None:
    states = trial_agreement.consensus_states(current_workspace())
    table = _table(compared, known, states, pair)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.subheader("Trials and their consensus", width="content")
        waiting = next((each for each in compared if states.get(each.trial_id) != "signed off"), None)
        may_begin = waiting and current_workspace().person.may_change
        is_next = st.button("Next consensus", type="primary", icon=":material/arrow_forward:", disabled=not may_begin)
        download("Table (CSV)", "agreement.csv", lambda _: csv_bytes(list(table), zip(*table.values(), strict=True)))
    complaint = st.container()
    numbers = [name for name in table if name in _FIGURES or "%" in name]
    config: dict[str, Any] = {
        name: st.column_config.NumberColumn(format="%.1f" if "%" in name else "%.3f") for name in numbers
    }
    config["Open"] = st.column_config.ButtonColumn("", key="open-consensus", width=100)
    shown = pd.DataFrame({"Open": "Consensus", **table})
    st.dataframe(shown, hide_index=True, column_config=config, placeholder="–", alt="Agreement for each trial")
    st.caption(
        "Only time that both raters reviewed counts. A blinded rater counts with the labels that they handed in."
    )
    click = st.session_state.get("open-consensus")
    if chosen := (waiting if is_next else click and compared[click.row]):
        with complaint, errors_shown():
            open_trial(
                chosen.trial_id, labels=consensus.start(current_workspace(), chosen.trial_id, *chosen.label_sets)
            )


def between_two_raters() -> None:
    workspace = current_workspace()
    sets = trial_agreement.sets_by_trial(workspace)
    pair = _pick_pair(pairs := trial_agreement.pairs(workspace, sets))
    found = (
        agreement_overview.overview(workspace, pair)
        if pairs[pair] <= agreement_overview.MOST_ON_THE_SPOT
        else worked_out(agreement_overview.question(workspace, sets, pair), agreement_overview.FORM)
    )
    if found and found.across:
        known = {trial.id: trial for trial in trials.queue(workspace)}
        _summary(found.across, found.trials, known, pair)
        _by_trial(found.trials, known, pair)
    elif found:
        st.info("These two have not reviewed the same part of any trial yet.")
