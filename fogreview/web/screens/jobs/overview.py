"""Gets a page figures that a job works out."""

from typing import TypeVar

import streamlit as st
from pydantic import TypeAdapter

from fogreview.web.current import current_workspace
from fogreview.web.screens.jobs.job_progress import show_progress
from fogreview.web.screens.wording import plain
from fogreview.workflows.jobs import job_queue, overviews

Figures = TypeVar("Figures")


def again_button(question: overviews.Question, label: str = "Work them out again") -> None:
    def start() -> None:
        overviews.start(workspace, question)

    workspace = current_workspace()
    st.button(label, on_click=start)


def worked_out(question: overviews.Question, form: TypeAdapter[Figures]) -> Figures | None:
    """None while there is progress to show instead, or the reason why there are none."""
    jobs: dict[str, int] = st.session_state.setdefault("overviews", {})
    workspace, asked = current_workspace(), repr((question.kind, question.arguments))
    answer = overviews.answer(workspace, question, jobs.get(asked))
    jobs[asked] = answer.job_id
    if answer.is_under_way:
        show_progress([job_queue.by_id(workspace, answer.job_id)])
        st.caption("Every trial is read, which takes a while. You can leave this page: the figures are kept.")
        return None
    if answer.figures is None:
        st.warning(plain(job_queue.by_id(workspace, answer.job_id).reason or "Working out the figures was stopped."))
        again_button(question)
        return None
    if not answer.is_current:
        st.warning("These figures are out of date: labels, models or settings have changed.", icon=":material/update:")
        again_button(question)
    return form.validate_python(answer.figures)
