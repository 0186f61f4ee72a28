"""Dropping files, checking what was found in them, and importing them."""

from typing import Any

import streamlit as st

from fogreview.formats.recordings.parsed import Details
from fogreview.web.current import current_workspace
from fogreview.web.screens.recordings.label_upload import label_card
from fogreview.web.screens.recordings.trial_fields import FIELD_NAMES, trial_fields
from fogreview.web.screens.recordings.upload_batch import Batch, current_batch
from fogreview.web.screens.recordings.upload_cards import question_card, trial_card
from fogreview.web.screens.recordings.video_upload import video_card
from fogreview.web.screens.wording import count, errors_shown, plain
from fogreview.web.warming_up import after_first_page
from fogreview.workflows.jobs import job_queue
from fogreview.workflows.recordings import trials, uploads

_PER_PAGE = 8
_TOO_LARGE = "Up to 2 GB each. A larger video goes in with “Add video” on the Review page; for a recording, split it."


def _take_dropped_files(batch: Batch) -> None:
    round_ = st.session_state.setdefault("upload-round", 0)
    label = "Add recordings, videos or labels: drop one or many files, or a zip"
    if files := st.file_uploader(label, accept_multiple_files=True, key=f"upload-{round_}", help=_TOO_LARGE):
        taken = st.session_state.setdefault("upload-taken", set())
        # A click in mid-read starts the page again, with the same files still in the box.
        for file in (file for file in files if file.file_id not in taken):
            batch.receive(file.name, file)
            taken.add(file.file_id)
        bar = st.progress(0.0)
        batch.read_all(lambda share, name: bar.progress(share, plain(f"Reading {name}…")))
        st.session_state["upload-round"] += 1
        st.rerun()


def _missing_patient(batch: Batch) -> None:
    if not (nameless := batch.without_patient()):
        return
    found = batch.trials()
    names = ", ".join(found[key].name for key in nameless[:3]) + f" and {len(nameless) - 3:,} more" * (
        len(nameless) > 3
    )
    with st.container(border=True, horizontal=True, vertical_alignment="bottom"):
        label = "Patient code for " + (
            "this recording" if len(nameless) == 1 else f"these {len(nameless):,} recordings"
        )
        key = f"missing-patient-{batch.generation}"
        batch.patient = st.text_input(label, batch.patient, key=key, placeholder="never a name", width=300)
        others = " Any that is another patient's takes its own code below." * (len(nameless) > 1)
        st.caption(plain(f"No patient is named in {names}.{others}"), width="stretch")


def _set_for_all(batch: Batch) -> None:
    with st.expander("Set for all of them"), st.form(f"all-{batch.generation}", border=False):
        given = trial_fields(Details(), f"all-{batch.generation}")
        if st.form_submit_button("Apply to all", help="Fills the empty fields, and asks before it replaces any."):
            batch.fill_blanks(given)
            st.rerun()
    found = batch.trials()
    for name, others in batch.conflicts().items():
        listed = ", ".join(f"{value} ({found[key].name})" for key, value in list(others.items())[:4])
        with st.container(horizontal=True, vertical_alignment="center"):
            st.warning(
                plain(
                    f"{FIELD_NAMES[name]}: {batch.disputed[name]} was not set for {count(len(others), 'recording')} "
                    f"with another value: {listed}{' and more' * (len(others) > 4)}."
                )
            )
            st.button("Keep", f"keep-{name}", on_click=batch.settle, args=(name, False))
            st.button("Overwrite", f"overwrite-{name}", on_click=batch.settle, args=(name, True))


def _joining(batch: Batch) -> None:
    single = {file: each for file, each in batch.previews.items() if len(each.trials) == 1 and not each.upload.parts}
    if len(single) < 2:
        return
    with st.expander("Join files into one trial, if each holds one sensor"), errors_shown():
        files = st.multiselect("Files of the trial", list(single), format_func=lambda file: single[file].upload.name)
        offsets_s = None
        if st.radio("Line them up", ("by their clocks", "by offsets"), horizontal=True) == "by offsets":
            with st.container(horizontal=True):
                offsets_s = [
                    st.number_input(
                        plain(f"{single[f].upload.name} starts at (s)"),
                        value=0.0,
                        format="%.3f",
                        key=f"{f}-at",
                        width=300,
                    )
                    for f in files
                ]
        if st.button("Join", disabled=len(files) < 2):
            batch.join(files, offsets_s)
            st.rerun()


def _previews(batch: Batch) -> None:
    found, as_read = batch.trials(), dict(batch.previews)
    new = sum(not trial.duplicate_of for trial in found.values())
    with st.container(horizontal=True, vertical_alignment="bottom"):
        st.subheader("Check and import", width="stretch")
        st.button("Cancel", on_click=batch.clear)
        wants_import = new and st.button(f"Import {count(new, 'recording')}", type="primary")
    complaint = st.container()
    _missing_patient(batch)
    questions = [preview for preview in batch.previews.values() if preview.problem]
    for preview in questions[:_PER_PAGE]:
        question_card(batch, preview)
    if len(questions) > _PER_PAGE:
        st.caption(f"{count(len(questions) - _PER_PAGE, 'more file')} with a question will follow.")
    if new > 1:
        _set_for_all(batch)
    _joining(batch)
    page = st.pagination(-(-len(found) // _PER_PAGE), key="preview-page") if len(found) > _PER_PAGE else 1
    for key in list(found)[(page - 1) * _PER_PAGE : page * _PER_PAGE]:
        trial_card(batch, key, found[key])
    label_files = [(each.upload, each.labels) for each in batch.previews.values() if each.labels]
    films = [(each.upload, each.video) for each in batch.previews.values() if each.video]
    queue = trials.queue(current_workspace()) if label_files or films else []
    for upload, labels in label_files[:_PER_PAGE]:
        label_card(batch, upload, labels, queue)
    for upload, video in films[:_PER_PAGE]:
        video_card(batch, upload, video, queue)
    if more := len(label_files[_PER_PAGE:]) + len(films[_PER_PAGE:]):
        st.caption(f"{count(more, 'more file')} of labels or video will follow.")
    if wants_import:
        with complaint, errors_shown():
            batch.start_import()
            st.rerun()
    elif any(batch.previews.get(file) is not preview for file, preview in as_read.items()):
        st.rerun()


def _report(job: job_queue.Job) -> None:
    if added := just_imported(job):
        by_patient: dict[str, list[str]] = {}
        for each in added:
            by_patient.setdefault(each["patient"], []).append(each["name"])
        lines = [
            f"**{plain(patient)}**: {plain(', '.join(names[:4]))}" + f" and {len(names) - 4:,} more" * (len(names) > 4)
            for patient, names in list(by_patient.items())[:5]
        ]
        lines += [f"and {count(len(by_patient) - 5, 'more patient')}"] * (len(by_patient) > 5)
        heading = f"Imported {count(len(added), 'recording')}. The list below starts with what is new."
        st.success("  \n".join([heading, *lines]), icon=":material/check:")
    if job.state == "cancelled":
        st.info("The import was cancelled. Recordings that were stored by then are in the list.")
    for problem in filter(None, [*job.result.get("problems", []), job.reason]):
        st.error(plain(problem), icon=":material/error:")


def just_imported(job: job_queue.Job) -> list[dict[str, Any]]:
    return [each for each in job.result.get("imported", []) if not each["duplicate_of"]]


def upload_section() -> set[int]:
    """Returns the trials that were just imported."""
    after_first_page(uploads.warm_up)
    batch = current_batch()
    _take_dropped_files(batch)
    for problem in batch.problems:
        st.error(plain(f"{problem} Nothing was stored from this file."), icon=":material/error:")
    for notice in batch.notices[-3:]:
        st.success(plain(notice), icon=":material/check:")
    if batch.previews:
        _previews(batch)
    elif batch.problems:
        st.button("Dismiss", on_click=batch.clear)
    if not batch.job_id:
        return set()
    _report(job := job_queue.by_id(current_workspace(), batch.job_id))
    return {each["trial_id"] for each in just_imported(job)}
