"""Mounts the timeline, which does everything else in the browser."""

import streamlit as st

from fogreview.web.browser_code import component
from fogreview.web.screens.choosing import remember_patient

_mount = component("timeline")


def _remember_trial() -> None:
    opened = st.session_state["timeline"].opened
    st.session_state["last-trial"], st.session_state["rater"] = opened["trial"], opened["rater"]
    remember_patient(opened["patient"])


def wanted_trial() -> int | None:
    """The trial in the address, or else the one that was open last."""
    in_address = st.query_params.get("trial", "")
    return int(in_address) if in_address.isdecimal() else st.session_state.get("last-trial")


def timeline(trial_id: int) -> None:
    _mount("timeline", {"trial": trial_id}, on_opened_change=_remember_trial)
