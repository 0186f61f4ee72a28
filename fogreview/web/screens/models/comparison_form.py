"""Asks what to compare, and starts the job."""

from collections.abc import Sequence
from dataclasses import asdict

import streamlit as st

from fogreview.detection.methods import METHODS
from fogreview.detection.setups import DEFAULT_VARIANT, Setup
from fogreview.web.current import current_workspace
from fogreview.web.screens.choosing import rater
from fogreview.web.screens.jobs.job_progress import show_progress
from fogreview.web.screens.models.method_choice import SLOW, about
from fogreview.web.screens.wording import errors_shown, plain
from fogreview.workflows.jobs import job_queue, saved_results
from fogreview.workflows.labelling import ground_truth
from fogreview.workflows.models import method_comparison, parameter_search
from fogreview.workflows.recordings.patients import Patient

SPLITS = {
    "by-trial": ("A new trial", "Each method learns from a patient's other trials, as retraining does."),
    "by-patient": ("A new patient", "Each method learns from the other patients only."),
    "by-time": (
        "Other minutes",
        "Each method learns from two thirds of each trial, and is judged on the rest.",
    ),
}
_FIRST_METHODS = ("reference", "freeze-index", "bagged-ensemble")
_FIRST_PATIENTS = 8


def show_state(kind: str) -> bool:
    """The progress of the running analyses of this kind, or why this tab's last one failed. True while any runs."""
    workspace = current_workspace()
    running = job_queue.unfinished(workspace, kind)
    show_progress(running)
    if not running and (reason := saved_results.failure(workspace, st.session_state.get(f"{kind}-job"))):
        st.error(plain(reason), icon=":material/error:")
    return bool(running)


def _advanced(methods: Sequence[str]) -> tuple[list[Setup], int, float, bool]:
    setups = [Setup(name, variant) for name in methods for variant in METHODS[name].variants]
    further = {setup.title: setup for setup in setups if setup.variant != DEFAULT_VARIANT}
    with st.expander("Advanced settings"):
        titles = st.multiselect("Also compare these variants", list(further), placeholder="None", help=SLOW)
        with st.container(horizontal=True, vertical_alignment="bottom"):
            most_folds = st.number_input(
                "Rounds at most",
                2,
                30,
                method_comparison.MOST_FOLDS,
                width=150,
                help="Each round holds out other data.",
            )
            minutes = st.number_input(
                "Minutes of tuning for each method",
                0,
                600,
                width=260,
                disabled=not parameter_search.is_available(),
                help="Tries other settings, judged inside the training data only."
                if parameter_search.is_available()
                else parameter_search.NEEDS_OPTUNA,
            )
            importance = st.checkbox("Find out which sensors matter")
        for name in methods:
            st.caption(f"**{plain(METHODS[name].title)}.** {about(name)}")
    return [further[title] for title in titles], most_folds, 60 * minutes, importance


def comparison_form(everyone: Sequence[Patient]) -> None:
    workspace = current_workspace()
    listed = ground_truth.listed_trials(workspace)
    labelled = {each.patient_id for each in listed}
    titles = {patient.id: patient.title for patient in everyone if patient.id in labelled}
    if not titles:
        st.info("Methods are compared against reviewed labels, and there are none yet. Review a trial first.")
        return
    left, right = st.columns(2)
    patient_ids = left.multiselect("Patients", list(titles), list(titles)[:_FIRST_PATIENTS], titles.__getitem__)
    methods = right.multiselect("Methods", list(METHODS), _FIRST_METHODS, lambda name: METHODS[name].title)
    left, right = st.columns(2)
    chosen = set(patient_ids)
    offered = method_comparison.sensors_of_trials(
        workspace, [each.trial_id for each in listed if each.patient_id in chosen]
    )
    sensors = left.multiselect("Sensors", offered, placeholder="All that a method can use")
    usual = "by-trial" if len(listed) > len(titles) else "by-time"
    split = right.segmented_control(
        "Judge them on", list(SPLITS), default=usual, required=True, format_func=lambda name: SPLITS[name][0]
    )
    right.caption(SPLITS[split][1])
    variants, most_folds, tuning_s, importance = _advanced(methods)
    is_running = bool(job_queue.unfinished(workspace, saved_results.COMPARISON))
    can_start = workspace.person.may_change and patient_ids and methods and not is_running
    if st.button("Compare", type="primary", icon=":material/leaderboard:", disabled=not can_start):
        setups = [asdict(setup) for setup in (*map(Setup, methods), *variants)]
        request = method_comparison.Request(
            patient_ids, setups, split, sensors, most_folds, tuning_s, importance, rater()
        )
        with errors_shown():
            st.session_state[f"{saved_results.COMPARISON}-job"] = method_comparison.start(workspace, request).id
            st.rerun()
    show_state(saved_results.COMPARISON)
