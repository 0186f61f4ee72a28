"""One patient's visit, and their course over the visits."""

import streamlit as st

from fogreview.web.current import current_workspace
from fogreview.web.screens.access.withheld import may_see_models, note_left_out
from fogreview.web.screens.choosing import pick_patient
from fogreview.web.screens.empty import patients_or_stop
from fogreview.web.screens.models.model_state import model_state
from fogreview.web.screens.outcomes import patient as parts
from fogreview.web.screens.outcomes.printing import say_why_not
from fogreview.workflows.outcomes import patient_outcomes

st.title("Patient")
everyone = patients_or_stop(current_workspace())
with st.container(horizontal=True, vertical_alignment="bottom"):
    patient = pick_patient(everyone)
    story = patient_outcomes.load(current_workspace(), patient.id)
    visits = parts.pick_visit(patient, story)
    if patient.simulated:
        st.badge("Simulated: not a real patient", color="orange")
    st.space("stretch")
    obstacle = parts.report_buttons(patient, visits)

say_why_not(obstacle)
note_left_out(patient.id)
parts.freezing(story, visits)
if visits:
    parts.comment(patient, visits[-1])
if visits and visits[-1].trials:
    parts.trial_list(visits[-1])
    parts.by_hour(visits[-1], parts.model_estimates(patient, story, visits[-1]))
parts.over_time(story)
parts.scores(story)
st.subheader("Model")
if may_see_models(patient.id):
    model_state(patient.id)
