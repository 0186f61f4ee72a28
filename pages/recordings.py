"""Add recordings, and work through them."""

import streamlit as st

from fogreview.about import NOT_A_DEVICE
from fogreview.web.current import current_workspace
from fogreview.web.screens.jobs.job_progress import show_progress
from fogreview.web.screens.raters import assigning
from fogreview.web.screens.recordings import corrections
from fogreview.web.screens.recordings.upload import upload_section
from fogreview.web.screens.recordings.upload_batch import current_batch
from fogreview.web.screens.safekeeping.notices import safety_notices
from fogreview.workflows import demo
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.recordings import patients, trials

workspace = current_workspace()
st.title("Recordings")
safety_notices()
running = job_queue.unfinished(workspace, "import", "demo")
assigning.own_queue()
new = set[int]()
if workspace.person.may_change:
    new = upload_section()
    show_progress(running)

everyone = patients.all_patients(workspace)
if everyone:
    # It needs pandas, which a new workspace need not wait for.
    from fogreview.web.screens.recordings.work_queue import work_queue

    work_queue(trials.queue(workspace), everyone, new)
elif not workspace.person.may_change:
    st.info("Nobody has added a recording yet.")
elif not running and not current_batch().previews:
    with st.container(border=True):
        st.subheader("No recordings yet")
        st.write("Drop your sensor files above, or look around first with three simulated patients.")
        if st.button("Try the demo", type="primary"):
            demo.start(workspace)
            st.rerun()

if any(patient.simulated for patient in everyone):
    with st.container(horizontal=True, vertical_alignment="center"):
        st.info("The patients marked “simulated” are made up, and so are their signals and labels.")
        if workspace.person.is_administrator and st.button("Remove the demo"):
            corrections.remove_demo()
st.caption(NOT_A_DEVICE)
