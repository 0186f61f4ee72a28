"""The card of each dropped recording: what was found in it, or the question that it leaves open."""

from dataclasses import asdict, replace
from typing import Any

import streamlit as st

from fogreview.formats.recordings import units
from fogreview.formats.recordings.reading import FORMAT_NAMES
from fogreview.signals.channel import KIND_NAMES, SITES
from fogreview.web.current import current_workspace
from fogreview.web.screens.recordings.column_mapping import mapping_form
from fogreview.web.screens.recordings.label_view import show_labels
from fogreview.web.screens.recordings.trial_fields import trial_fields
from fogreview.web.screens.recordings.upload_batch import Batch, TrialKey
from fogreview.web.screens.wording import count, duration, plain, site_name
from fogreview.workflows.recordings import uploads
from fogreview.workflows.recordings.file_preview import Summary, TrialPreview
from fogreview.workflows.recordings.uploads import Preview

_MOST_WARNINGS = 8
# The other formats know what their columns hold.
_MAPPED_FORMATS = ("table", "sensor-logger", "matlab")
_UNITS = {"acc_unit": [*units.FACTORS["acc"], units.COUNTS], "gyro_unit": [*units.FACTORS["gyro"]]}


@st.dialog("What do the columns hold?", width="large")
def _columns_dialog(batch: Batch, preview: Preview) -> None:
    assert preview.mapping is not None
    st.caption(plain(f"{preview.upload.name}. Your answers are kept for the next file with the same columns."))
    mapping = mapping_form(preview.mapping, f"columns-{preview.upload.file}-{batch.generation}")
    if st.button("Read the file this way", type="primary"):
        batch.remap(preview, mapping)
        st.rerun()


def _facts(summary: Summary) -> str:
    gap_s = sum(gap.end_s - gap.start_s for gap in summary.gaps)
    kinds = dict.fromkeys(f"{KIND_NAMES[c.kind]} in {c.unit}" for c in summary.channels if c.kind in ("acc", "gyro"))
    facts = [
        FORMAT_NAMES[summary.format],
        f"{summary.sample_rate_hz:.5g} Hz",
        duration(summary.duration_s),
        count(len(summary.channels), "channel") + (f" ({', '.join(kinds)})" if kinds else ""),
        f"{count(len(summary.gaps), 'gap')}, {duration(gap_s)} in all" if summary.gaps else "no gaps",
        f"labels with {count(len(summary.episodes), 'episode')}" if summary.labelled else "no labels",
    ]
    return " · ".join(facts)


def _channel_table(summary: Summary) -> None:
    rows = [
        {**asdict(channel), "kind": KIND_NAMES[channel.kind], "site": site_name(channel.site)}
        for channel in summary.channels
    ]
    headings = {"name": "Channel", "kind": "Measures", "site": "Site", "side": "Side", "axis": "Axis", "unit": "Unit"}
    config: dict[str, Any] = {
        **headings,
        "mean": st.column_config.NumberColumn("Mean", format="%.3f"),
        "fault": "Fault",
    }
    st.dataframe(
        rows, width="content", column_order=list(config), column_config=config, placeholder="", alt="Channels found"
    )


def _site_question(batch: Batch, preview: Preview, summary: Summary, key: str) -> None:
    """Compared at every run, as a quick click on Import can cut a callback short."""
    known = preview.hints.site
    if known or any(c.kind == "acc" and c.site is None for c in summary.channels):
        index = SITES.index(known) if known else None
        site = st.selectbox("Where was the sensor worn?", SITES, index, site_name, key=f"{key}-site-{known}", width=260)
        if site != known:
            batch.show(uploads.preview(current_workspace(), preview.upload, replace(preview.hints, site=site)))


def _remarks(trial: TrialPreview, key: str) -> None:
    warnings = [plain(each) for each in trial.summary.warnings if each not in trial.notes]
    if trial.notes:
        st.caption(plain(" ".join(trial.notes)))
    if warnings:
        st.warning("  \n".join(warnings[:_MOST_WARNINGS]))
    if more := warnings[_MOST_WARNINGS:]:
        st.expander(count(len(more), "more warning"), key=f"{key}-warnings", type="compact").markdown("  \n".join(more))


def trial_card(batch: Batch, key: TrialKey, trial: TrialPreview) -> None:
    preview, name = batch.previews[key[0]], f"{key[0]}-{key[1]}-{batch.generation}"
    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(f"**{plain(trial.name)}**  \n{plain(_facts(trial.summary))}", width="stretch")
            with st.popover("Channels", key=f"{name}-channels", on_change="rerun") as channels:
                if channels.open:
                    with st.container(width=860):
                        _channel_table(trial.summary)
            if (
                preview.mapping
                and trial.summary.format in _MAPPED_FORMATS
                and st.button("Columns", key=f"{name}-columns")
            ):
                _columns_dialog(batch, preview)
            st.button("Leave out", key=f"{name}-out", on_click=batch.left_out.add, args=(key,))
        if trial.duplicate_of:
            st.info(plain(f"This is the same recording as {trial.duplicate_of}. It will not be added again."))
            return
        _remarks(trial, name)
        show_labels(trial.sketch, trial.summary.annotations, name)
        _site_question(batch, preview, trial.summary, name)
        batch.details[key] = trial_fields(batch.details[key], name, batch.patient)


def _answer(batch: Batch, preview: Preview) -> None:
    key = f"{preview.upload.file}-{preview.asks}"
    with st.form(key, border=False, width="content"), st.container(horizontal=True, vertical_alignment="bottom"):
        value: float | str | None
        if preview.asks == "rate_hz":
            value = st.number_input("Sampling rate (Hz)", 0.01, 20_000.0, None, 1.0, "%g", f"{key}-value", width=200)
        else:
            value = st.segmented_control("Unit in the file", _UNITS[preview.asks or ""], key=f"{key}-value")
        if st.form_submit_button("Read the file", type="primary") and value:
            batch.answer(preview, value)
            st.rerun()


def question_card(batch: Batch, preview: Preview) -> None:
    file = preview.upload.file
    with st.container(border=True, gap="xsmall"):
        st.warning(plain(preview.problem), icon=":material/help:")
        if preview.mapping and not preview.asks:
            st.caption("If it is a table of patients' scores, it goes under Questionnaires → Import and export.")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            if preview.asks:
                _answer(batch, preview)
            if preview.mapping and st.button(
                "Columns", f"{file}-answer", type="secondary" if preview.asks else "primary"
            ):
                _columns_dialog(batch, preview)
            st.button("Leave out", key=f"{file}-drop", on_click=batch.drop, args=(file,))
