"""Mark freezing on the timeline, and compare it with a model."""

import streamlit as st

from fogreview.web.current import current_workspace
from fogreview.web.screens.empty import nothing_yet
from fogreview.web.screens.timeline import timeline, wanted_trial
from fogreview.workflows import trials

trial_id = trials.to_open(current_workspace(), wanted_trial())
if trial_id is None:
    st.title("Review")
    nothing_yet()
timeline(trial_id)
