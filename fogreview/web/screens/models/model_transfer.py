"""Exporting a model for another site, and importing theirs."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import streamlit as st

from fogreview import held_files
from fogreview.detection.transfer import MOST_BYTES
from fogreview.web.current import current_workspace
from fogreview.web.screens.choosing import rater
from fogreview.web.screens.results import download
from fogreview.web.screens.wording import errors_shown, plain
from fogreview.workflows.models import model_transfer, model_versions
from fogreview.workflows.recordings.patients import Patient

_IMPORTED = "imported-model"


def _export(everyone: Sequence[Patient]) -> None:
    st.caption("The file holds what the model has learnt. It holds no recording or label, and names no patient.")
    whose: dict[int | None, str] = {None: "The workspace", **{each.id: f"Patient {each.code}" for each in everyone}}
    with st.container(horizontal=True, vertical_alignment="bottom"):
        patient_id = st.selectbox("Export the model of", list(whose), format_func=whose.__getitem__, width=240)
        with errors_shown():
            title = model_transfer.exportable(current_workspace(), patient_id).title
            make = partial(model_transfer.exported, patient_id=patient_id)
            download(plain(f"Export {title}"), model_transfer.FILE_NAME, make)


def _import() -> None:
    workspace, done = current_workspace(), st.session_state.setdefault(_IMPORTED, [])
    if workspace.person.role != "administrator":
        st.caption("An administrator can import another site's model here.")
        return
    file = st.file_uploader(
        "Import another site's model", key=f"model-file-{len(done)}", max_upload_size=MOST_BYTES // 10**6
    )
    if file and st.button("Use it for this workspace"):
        with errors_shown(), held_files.scratch_folder() as folder:
            (path := Path(folder, "model")).write_bytes(file.getvalue())
            done.append(model_transfer.put_in_use(workspace, model_transfer.read(path, file.name), file.name, rater()))
            st.rerun()


def model_transfers(everyone: Sequence[Patient]) -> None:
    with st.expander("Share a model with another site"):
        _export(everyone)
        _import()
    done = st.session_state[_IMPORTED]
    if done and done[-1]["model"] == model_versions.active(current_workspace(), None).key:
        st.success(plain(done[-1]["message"]))
