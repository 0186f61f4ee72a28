"""Gets a page the scores that it lacks."""

import streamlit as st

from fogreview.web.current import current_workspace
from fogreview.web.screens.job_progress import show_progress
from fogreview.web.screens.wording import count, plain
from fogreview.workflows import jobs, scoring


def scored(unscored: list[scoring.Pair], otherwise: str) -> bool:
    """Starts the scoring of what lacks scores, once. False while it runs. `otherwise` is said of what fails."""
    workspace = current_workspace()
    started: dict[scoring.Pair, int] = st.session_state.setdefault("scoring", {})
    if new := [pair for pair in unscored if pair not in started]:
        started |= dict.fromkeys(new, scoring.start(workspace, new).id)
    running = [jobs.by_id(workspace, job_id) for job_id in {started[pair] for pair in unscored}]
    if unfinished := [job for job in running if not job.finished]:
        show_progress(unfinished)
        return False
    if unscored:
        reasons = [reason for job in running for reason in (job.reason, *job.result.get("problems", {}).values())]
        reason = next(filter(None, reasons), "Scoring was cancelled or its result is out of date.")
        st.warning(plain(f"{count(len({trial for trial, _ in unscored}), 'trial')} {otherwise}. {reason}"))
        st.button("Score them again", on_click=started.clear)
    return True
