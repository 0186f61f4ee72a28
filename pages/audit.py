"""Who did what and when, and the way back to earlier labels."""

import streamlit as st

from fogreview.web.screens.access import audit_trail

st.title("Audit trail")
trail, restoring = st.tabs(["Who did what", "Restore earlier labels"], key="audit-tab", on_change="rerun")
if restoring.open:
    with restoring:
        audit_trail.restoring()
else:
    with trail:
        audit_trail.trail()
