"""Entering one questionnaire by hand."""

import streamlit as st

from fogreview.questionnaires.instruments import TOTALS, Instrument
from fogreview.web.browser_code import component
from fogreview.web.current import current_workspace
from fogreview.web.screens.choosing import pick_patient, rater, remember_patient
from fogreview.web.screens.outcomes.printing import document_buttons, say_why_not
from fogreview.web.screens.results import table
from fogreview.web.screens.wording import errors_shown, local_time, plain
from fogreview.workflows.outcomes import instruments, patient_forms, responses
from fogreview.workflows.recordings import patients
from fogreview.workflows.recordings.patients import Patient

_mount = component("form")


def _kept_in_address(name: str, value: str) -> str:
    """So that a reload comes back to the same form."""
    if st.query_params.get(name) != value:
        st.query_params[name] = value
    return value


def pick_instrument() -> Instrument:
    known = instruments.known(current_workspace())
    if "instrument" not in st.session_state:
        st.session_state["instrument"] = wanted if (wanted := st.query_params.get("instrument")) in known else "gfq"
    key = st.segmented_control(
        "Questionnaire",
        list(known),
        format_func=lambda key: plain(known[key].short or "Totals only"),
        required=True,
        key="instrument",
    )
    return known[_kept_in_address("instrument", key or "gfq")]


@st.dialog("New patient")
def _new_patient() -> None:
    with st.form("new-patient", border=False):
        code = st.text_input("Patient code", placeholder="a study code, never a name")
        if st.form_submit_button("Add", type="primary"):
            with errors_shown():
                remember_patient(_kept_in_address("patient", patients.add(current_workspace(), code).code))
                st.session_state.pop("patient-picker", None)
                st.rerun()


def _pick_visit(patient: Patient) -> str:
    """Any patient's visits are offered, so that everyone's are spelt alike. At first it is this patient's latest."""
    known = responses.visits(current_workspace())
    usual = responses.visits(current_workspace(), patient.id)[-1:] or known[:1] or ["1"]
    wanted = st.session_state.get("visit") or st.query_params.get("visit") or usual[0]
    st.session_state["visit"] = wanted = responses.checked_visit(wanted.strip()[:80] or "1", known)
    options = list(dict.fromkeys([*known, wanted]))
    hint = "Type a name to add a visit."
    return _kept_in_address(
        "visit", st.selectbox("Visit", options, key="visit", accept_new_options=True, help=hint, width=190) or wanted
    )


def _history(patient: Patient, visit: str, instrument: Instrument) -> None:
    def shown(value: object) -> str:
        return "empty" if value is None else f"{value:g}" if isinstance(value, float) else str(value)

    rows = [
        {"When": local_time(c.at), "Who": c.author, "Item": c.what, "From": shown(c.before), "To": shown(c.after)}
        for c in responses.corrections(current_workspace(), patient.id, visit, instrument)
    ]
    if rows:
        with st.expander(f"Corrections ({len(rows)})"):
            table(rows, "Corrections")


def _purpose(instrument: Instrument) -> str:
    if instrument.key == TOTALS:
        return "For copying the totals of scales that were scored on their own paper forms."
    source = f" Source: {instrument.source}." * bool(instrument.source)
    return f"For copying the answers from a paper form: the {instrument.title}.{source}"


def entry(instrument: Instrument) -> None:
    workspace = current_workspace()
    everyone = patients.all_patients(workspace)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        patient = pick_patient(everyone, 220) if everyone else None
        visit = _pick_visit(patient) if patient else ""
        if workspace.person.may_change and st.button(
            "New patient", icon=":material/person_add:", type="secondary" if everyone else "primary"
        ):
            _new_patient()
        st.space("stretch")
        not_for_patients, obstacle = instruments.why_not_for_patients(workspace, instrument), ""
        if not not_for_patients:
            obstacle = document_buttons(
                "Blank form", f"{instrument.key}-blank", lambda w: patient_forms.blank(w, instrument)
            )
    say_why_not(obstacle)
    st.caption(plain(f"{_purpose(instrument)} {not_for_patients * (instrument.key != TOTALS)}"))
    if patient is None:
        st.info("Add a patient to enter a paper form, or import a table of answers.")
        return
    target = {"patient": patient.id, "code": patient.title, "visit": visit, "instrument": instrument.key}
    key = f"form-{hash((*target.values(), not_for_patients, st.session_state.get('answers-round')))}"
    about = {"author": rater(), "workspace": str(workspace.folder), "editable": workspace.person.may_change}
    about |= {"hasAccount": workspace.person.account_id is not None, "forPatients": not not_for_patients}
    _mount(key, {**target, **about}, on_corrected_change=lambda: None)
    _history(patient, visit, instrument)
