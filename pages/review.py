"""Mark freezing on the timeline, and compare it with a model."""

import streamlit as st

from fogreview.web.current import current_workspace
from fogreview.web.screens.timeline import timeline, wanted_trial
from fogreview.web.site import page
from fogreview.workflows import trials

trial_id = trials.to_open(current_workspace(), wanted_trial())
if trial_id is None:
    st.title("Review")
    st.info("There is nothing to review yet. Add a recording, or try the demo.")
    st.page_link(page("recordings"), label="Go to Recordings")
else:
    timeline(trial_id)
