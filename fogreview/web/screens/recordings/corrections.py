"""Dialogs that correct or delete a trial or a patient."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import streamlit as st

from fogreview.errors import FogReviewError
from fogreview.formats.recordings.parsed import Details
from fogreview.signals.channel import SITES
from fogreview.web.current import current_workspace
from fogreview.web.screens.recordings.trial_fields import FIELD_NAMES, trial_fields
from fogreview.web.screens.wording import count, errors_shown, plain, site_name
from fogreview.workflows import demo
from fogreview.workflows.access import roles
from fogreview.workflows.recordings import deletion, patients, trials, visits
from fogreview.workflows.recordings.patients import Patient
from fogreview.workflows.recordings.trials import Trial


def _names(chosen: Sequence[Trial]) -> str:
    return ", ".join(trial.name for trial in chosen[:5]) + (" and more" if len(chosen) > 5 else "")


def _done() -> None:
    """Rows have moved, so a selection in the list would point at other trials."""
    st.session_state["list-round"] = st.session_state.get("list-round", 0) + 1
    st.rerun()


def _with_questionnaires(chosen: Sequence[Trial]) -> bool:
    """Only a person knows whether a visit has the wrong name, or its trials the wrong visit."""
    by_visit: dict[visits.Place, set[int]] = {}
    for trial in chosen:
        by_visit.setdefault(trial.place, set()).add(trial.id)
    found = visits.questionnaires_affected(current_workspace(), by_visit)
    return not found or st.checkbox(f"If the visit changes, move its {count(found, 'questionnaire')} too", True)


@st.dialog("Correct this trial", width="large")
def correct_trial(trial: Trial) -> None:
    workspace = current_workspace()
    st.caption(plain(f"{trial.name}. Its labels stay with it."))
    with st.form("correct-trial", border=False):
        details = trial_fields(trial.details, f"correct-{trial.id}")
        options, along = [None, *SITES], _with_questionnaires([trial])
        with st.expander("Where the sensors were worn"):
            sites = {
                name: st.selectbox(plain(name), options, options.index(site), site_name)
                for name, site in trials.sensor_sites(workspace, trial.id).items()
            }
        if st.form_submit_button("Save", type="primary"):
            with errors_shown():
                trials.correct_several(workspace, {trial.id: details}, with_questionnaires=along)
                trials.correct_sites(workspace, trial.id, sites)
                _done()


@st.dialog("Correct these trials", width="large")
def correct_trials(chosen: Sequence[Trial]) -> None:
    """The form starts with what the trials share, and only what is changed in it is saved."""
    values = {name: {getattr(trial.details, name) for trial in chosen} for name in FIELD_NAMES}
    shared = replace(Details(), **{name: next(iter(each)) for name, each in values.items() if len(each) == 1})
    st.caption(plain(f"{_names(chosen)}. What you change here is set for all {len(chosen)}; the rest stays as it is."))
    with st.form("correct-trials", border=False):
        key = f"correct-{hash(tuple(trial.id for trial in chosen))}"
        given = trial_fields(shared, key, mixed=[name for name, each in values.items() if len(each) > 1])
        changes = {name: value for name, value in vars(given).items() if value != getattr(shared, name)}
        merges, along = len(values["patient"]) > 1, _with_questionnaires(chosen)
        is_sure = merges and st.checkbox(f"Move the trials of these {len(values['patient'])} patients to one patient")
        if st.form_submit_button(f"Save {count(len(chosen), 'trial')}", type="primary"):
            with errors_shown():
                if merges and "patient" in changes and not is_sure:
                    raise FogReviewError("These trials belong to several patients. Tick the box to give them one code.")
                corrected = {trial.id: replace(trial.details, **changes) for trial in chosen}
                trials.correct_several(current_workspace(), corrected, with_questionnaires=along)
                _done()


@st.dialog("Change the patient's code")
def rename_patient(patient: Patient) -> None:
    with st.form("rename-patient", border=False):
        code = st.text_input("Patient code", patient.code, help="A study code, never a name.")
        if st.form_submit_button("Save", type="primary"):
            with errors_shown():
                patients.rename(current_workspace(), patient.id, code)
                _done()


def _confirm(what: str, trial_ids: Sequence[int], also: str, delete: Callable[[], object]) -> None:
    if roles.withheld(current_workspace()) & set(trial_ids):
        st.info("You cannot delete a trial that you are rating blind. Hand it in first.")
        return
    loss = deletion.loss(current_workspace(), trial_ids)
    st.markdown(
        f"This deletes **{plain(what)}**: {count(loss.trials, 'trial')} with "
        f"{count(loss.episodes, 'labelled episode')}, the history of the labels{also} "
        "and the uploaded files and videos. It cannot be undone."
    )
    st.caption(plain(" ".join(deletion.what_stays(current_workspace(), trial_ids))))
    is_sure = not loss.episodes or st.checkbox("I understand that these labels will be lost")
    with st.container(horizontal=True):
        if st.button("Delete for good", type="primary", disabled=not is_sure):
            delete()
            _done()
        if st.button("Keep"):
            st.rerun()


@st.dialog("Delete trials?")
def delete_trials(chosen: Sequence[Trial]) -> None:
    ids = [trial.id for trial in chosen]
    _confirm(_names(chosen), ids, "", lambda: deletion.delete_trials(current_workspace(), ids))


@st.dialog("Delete this patient?")
def delete_patient(patient: Patient) -> None:
    workspace = current_workspace()
    ids = deletion.trial_ids_of(workspace, [patient.id])
    also = ", the patient's questionnaires and models"
    _confirm(f"patient {patient.title}", ids, also, lambda: deletion.delete_patients(workspace, [patient.id]))


@st.dialog("Remove the demo?")
def remove_demo() -> None:
    st.markdown("This removes the simulated patients and any marks you made on them. Real patients are not touched.")
    if st.button("Remove the simulated patients", type="primary"):
        demo.remove(current_workspace())
        _done()
