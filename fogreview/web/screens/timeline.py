"""Mounts the timeline, which does everything else in the browser."""

from pathlib import Path

import streamlit as st

_FOLDER = Path(__file__).parent.parent / "timeline"
_COMPONENT = st.components.v2.component(
    "timeline",
    js=(_FOLDER / "loader.js").read_text(encoding="utf-8"),
    css=(_FOLDER / "timeline.css").read_text(encoding="utf-8"),
)


def _remember_trial() -> None:
    st.session_state["last-trial"] = st.session_state["timeline"].trial


def wanted_trial() -> int | None:
    """The trial in the address, or else the one that was open last."""
    in_address = st.query_params.get("trial", "")
    return int(in_address) if in_address.isdecimal() else st.session_state.get("last-trial")


def timeline(trial_id: int) -> None:
    _COMPONENT(key="timeline", data={"trial": trial_id}, on_trial_change=_remember_trial)
