"""The parts of the Patient page, which shows one visit as its report does."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import streamlit as st

from fogreview.formats.reports import html
from fogreview.web.current import current_workspace
from fogreview.web.figures import outcomes as figures
from fogreview.web.figures.style import show
from fogreview.web.screens.models.missing_scores import scored
from fogreview.web.screens.outcomes.printing import document_buttons, show_parts
from fogreview.web.screens.results import table
from fogreview.web.screens.wording import count, errors_shown, local_time, plain
from fogreview.web.site import open_trial, page
from fogreview.workflows.outcomes import (
    estimates,
    patient_report,
    provenance,
    visit_changes,
    visit_comments,
    visit_tables,
)
from fogreview.workflows.outcomes import result_tables as tables
from fogreview.workflows.outcomes.estimates import Estimates
from fogreview.workflows.outcomes.patient_outcomes import NOT_GIVEN, Story, Visit
from fogreview.workflows.recordings import trials
from fogreview.workflows.recordings.patients import Patient

_ESTIMATES = "with-estimates"
_STRIP_SIZE = 'width="400" height="30"'


def pick_visit(patient: Patient, story: Story) -> list[Visit]:
    """Returns the visits up to the chosen one, which is the latest at first."""
    titles = {visit.name: visit_tables.name_and_date(visit) for visit in story.visits}
    if len(titles) < 2:
        return story.visits
    key = f"visit-of-{patient.id}"
    return story.up_to(st.selectbox("Visit", list(titles), len(titles) - 1, titles.__getitem__, key, width=240))


def report_buttons(patient: Patient, visits: Sequence[Visit]) -> str:
    name, with_estimates = visits[-1].name if visits else None, bool(st.session_state.get(_ESTIMATES))
    return document_buttons(
        "Report",
        f"report-{patient.code}",
        lambda workspace: patient_report.document(workspace, patient, name, with_estimates=with_estimates),
    )


def _without_trials(story: Story, visit: Visit) -> None:
    """A questionnaire needs a visit and a recording does not, so on a first day the two can end up apart."""
    loose = [each for each in story.visits if each.trials and not any(t.trial.visit for t in each.trials)]
    st.info("No trial belongs to this visit." + " This patient has trials that name no visit." * bool(loose))
    for other in loose * current_workspace().person.may_change:
        found = [each.trial for each in other.trials]
        which = f"{count(len(found), 'trial')} {f'of {found[0].date}' if found[0].date else 'without a date'}"
        if st.button(plain(f"Put the {which} into visit {visit.name}"), key=f"adopt-{other.name}"):
            with errors_shown():
                corrected = {trial.id: replace(trial.details, visit=visit.name) for trial in found}
                trials.correct_several(current_workspace(), corrected)
                st.rerun()


def freezing(story: Story, visits: Sequence[Visit]) -> None:
    is_named = visits and visits[-1].name != NOT_GIVEN
    st.subheader(plain(f"Freezing at visit {visit_tables.name_and_date(visits[-1])}") if is_named else "Freezing")
    if visits and not visits[-1].trials and not story.withheld:
        _without_trials(story, visits[-1])
        return
    if not visits or not visits[-1].blocks:
        st.info("No time is reviewed yet. Outcomes appear once a trial of this visit, or part of one, is reviewed.")
        return
    visit = visits[-1]
    with st.container(horizontal=True):
        for title, block in visit_tables.titled(visit).items():
            value = plain(tables.percent(block.outcome.percent_time_frozen))
            st.metric(plain(f"Time frozen: {title}"), value, border=True, width=300)
    left, right = st.columns(2, gap="large")
    with left:
        show_parts(visit_tables.how_much(visit), "How much freezing")
        st.caption(
            plain(f"Rated by: {provenance.summary(t.rated_by for block in visit.blocks for t in block.trials)}.")
        )
    with right:
        show_parts(visit_tables.tasks_and_types(visit), "In which tasks, and of what type")
    if earlier := visit_changes.visit_before(visits):
        st.subheader(plain(f"Change since visit {visit_tables.name_and_date(earlier)}"))
        show_parts(visit_tables.change_since(visit, earlier), "Change")


def comment(patient: Patient, visit: Visit) -> None:
    workspace = current_workspace()
    if (history := visit_comments.history(workspace, patient.id, visit.name)) is None:
        st.caption(visit_comments.WITHHELD)
        return
    # A visit's first trials can bring a comment with them, and only a new box shows it.
    key, current = f"comment-{patient.id}-{visit.name}-{bool(visit.trials)}", history[0] if history else None
    with st.form(key, border=False):
        text = st.text_area(
            "Comment on this visit, for the report",
            current.text if current else "",
            height="content",
            max_chars=visit_comments.LONGEST,
            key=f"{key}-text",
            disabled=not workspace.person.may_change,
        )
        row = st.container(horizontal=True, vertical_alignment="center")
        is_saved = row.form_submit_button("Save the comment", disabled=not workspace.person.may_change)
    # The box keeps its text from when it was first drawn, whatever others have written since.
    seen = f"{key}-seen"
    if seen not in st.session_state or text == (current.text if current else ""):
        st.session_state[seen] = current and current.id
    if is_saved:
        seen_id, st.session_state[seen] = st.session_state[seen], current and current.id
        with errors_shown():
            visit_comments.save(workspace, patient.id, visit.name, text, seen_id)
            del st.session_state[seen]
            st.rerun()
    if current:
        row.caption(plain(f"Saved {local_time(current.at)}{f' by {current.author}' * bool(current.author)}."))
    if history[1:]:
        with st.expander(f"Earlier wordings ({len(history) - 1})"):
            table([{"When": local_time(c.at), "Who": c.author, "Comment": c.text} for c in history[1:]], "Comments")


def trial_list(visit: Visit) -> None:
    st.subheader("The trials of this visit")
    rows = [
        {"Open": "Review"}
        | {
            name: cell if isinstance(cell, str) else html.picture_address(cell, _STRIP_SIZE)
            for name, cell in row.items()
        }
        for row in visit_tables.trial_rows(visit)
    ]
    config: dict[str, Any] = {
        "Open": st.column_config.ButtonColumn("", key="open-trial", width=80),
        "Episodes in time": st.column_config.ImageColumn(width=420),
    }
    st.dataframe(
        rows, hide_index=True, column_config=config, height="content" if len(rows) < 25 else "auto", alt="Trials"
    )
    scale = "All strips share one scale." if visit_tables.common_length_us(visit) else "Each strip spans its own trial."
    st.caption(f"{visit_tables.STRIPS} {scale}")
    if click := st.session_state.get("open-trial"):
        open_trial(visit.trials[click.row].trial.id)


def model_estimates(patient: Patient, story: Story, visit: Visit) -> Estimates | None:
    """Only on request, and only where a trial is not done."""
    if all(each.trial.status == "done" for each in visit.trials):
        return None
    if not st.toggle("Show the model's estimates for unfinished trials, here and in the report", key=_ESTIMATES):
        return None
    found = estimates.load(current_workspace(), patient.id, story)
    if scored([(trial_id, found.model_key) for trial_id in found.unscored], "without an estimate"):
        show_parts(patient_report.estimate_parts(visit, found), "Model estimates")
    return found


def by_hour(visit: Visit, found: Estimates | None) -> None:
    long = {each.trial.id: each for each in visit.trials if each.trial.duration_us >= estimates.LONG_RECORDING_US}
    if not long:
        return
    shown = st.selectbox("Long recording", list(long), format_func=lambda each: long[each].trial.name, width=360)
    by_model = found.hourly.get(shown) if found else None
    note = "Labels count reviewed time only."
    if found and found.error and by_model:
        note += f" The estimate is unchecked. On held-out trials it was {found.error.mean:.1f} points off on average."
    show(figures.time_frozen_by_hour(estimates.labelled_by_hour(long[shown]), by_model), "Freezing by hour", note)


def over_time(story: Story) -> None:
    if len(reviewed := [visit for visit in story.visits if visit.blocks]) > 1:
        st.subheader("Time frozen, visit by visit")
        show_parts(visit_tables.over_time(reviewed), "Time frozen by visit")


def scores(story: Story) -> None:
    st.subheader("Questionnaires and scales")
    if not story.scores:
        st.page_link(page("questionnaires"), label="None yet. Enter a questionnaire", icon=":material/checklist:")
        return
    rows = patient_report.score_rows(story.scores, story.visits, len(story.visits))
    show_parts([rows], "Scores by visit")
    st.caption(plain(tables.abbreviations([line.measure for line in story.scores])))
    groups = [list(lines) for _, lines in groupby(story.scores, lambda line: line.instrument)]
    repeated = [
        lines
        for lines in groups
        if any(sum(not isinstance(v, str) for v in line.values.values()) > 1 for line in lines)
    ]
    columns = st.columns(3)
    for index, lines in enumerate(repeated):
        with columns[index % len(columns)]:
            figure = figures.scores_by_visit(lines, [visit.name for visit in story.visits])
            show(figure, plain(f"{lines[0].instrument} over time"))
