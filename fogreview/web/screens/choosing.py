"""The chosen patient and the rater's name, which carry from page to page."""

from collections.abc import Sequence
from urllib.parse import unquote

import streamlit as st

from fogreview.workflows.patients import Patient


def rater() -> str:
    """The name given on the Review page; empty before that."""
    return str(st.session_state.get("rater") or unquote(st.context.cookies.get("fogreview_rater", "")))


def remember_patient(code: str) -> None:
    st.session_state["patient"] = code


def pick_patient(everyone: Sequence[Patient], width: int = 260) -> Patient:
    """Starts at the patient in the address, or else the one last looked at."""
    by_code = {patient.code: patient for patient in everyone}
    codes, wanted = list(by_code), st.query_params.get("patient") or st.session_state.get("patient")
    key = "patient-picker"
    if st.session_state.get(key) not in by_code:
        st.session_state[key] = wanted if wanted in by_code else codes[0]
    code = st.selectbox("Patient", codes, format_func=lambda code: by_code[code].title, key=key, width=width)
    remember_patient(code)
    if st.query_params.get("patient") != code:
        st.query_params["patient"] = code
    return by_code[code]
