"""The administrator's controls for backing up and checking the workspace."""

import datetime
from collections.abc import Callable
from pathlib import Path

import streamlit as st

from fogreview.errors import FogReviewError
from fogreview.web.current import current_workspace
from fogreview.web.screens.jobs.job_progress import show_progress
from fogreview.web.screens.results import download
from fogreview.web.screens.wording import count, errors_shown, local_time, plain
from fogreview.workflows.access import roles
from fogreview.workflows.safekeeping import backups, daily_backups, integrity_check, upkeep
from fogreview.workflows.workspace import Workspace

_PROBLEMS_SHOWN = 20
_WIDTH = 760


def _described(made: backups.Backup) -> str:
    size = f"{made.size / 1e9:,.1f} GB" if made.size >= 1e9 else f"{max(0.1, made.size / 1e6):,.1f} MB"
    held = f"{count(made.patients, 'patient')}, {count(made.trials, 'trial')}, {size}"
    when = local_time(datetime.datetime.fromisoformat(made.created_at))
    return f"{when} ({held}, {'not ' * (not made.encrypted)}encrypted)"


def _show_problems(problems: list[str], show: Callable[[str], object] = st.error) -> None:
    for problem in problems[:_PROBLEMS_SHOWN]:
        show(plain(problem))
    if len(problems) > _PROBLEMS_SHOWN:
        st.caption(f"And {len(problems) - _PROBLEMS_SHOWN:,} more. `fogreview check` lists them all.")


def _show_state(workspace: Workspace) -> None:
    made, good = backups.latest(workspace), backups.latest(workspace, whole=True)
    if warning := upkeep.backup_warning(workspace):
        st.warning(plain(warning), icon=":material/warning:")
    elif made is None:
        st.info("This workspace has not been backed up yet.")
    if made and not roles.withheld(workspace):
        _show_problems(made.warnings)
    if made and not made.whole:
        st.markdown(plain(f"All else, with the labels, was saved on {_described(made)} in {made.file}"))
        st.markdown("Earlier backups were kept. **Check for damage**, below, says how to mend the workspace.")
    if good is None:
        return
    (st.markdown if warning else st.success)(plain(f"Last good backup: {_described(good)}"))
    where, file = f"It is {good.file}.", Path(good.file)
    if not file.is_file():
        where = f"It was {good.file}, which is no longer there, or whose disk is not connected."
    elif file.stat().st_dev == workspace.folder.stat().st_dev:
        where += " That is the same disk as the workspace, and would be lost with it. Keep a copy elsewhere."
    st.caption(plain(where))


def _folder_field(workspace: Workspace) -> str:
    def take_disk() -> None:
        st.session_state["backup-folder"] = st.session_state["backup-disk"] or st.session_state["backup-folder"]

    st.session_state.setdefault("backup-folder", str(backups.usual_folder(workspace)))
    folder: str = st.text_input(
        "Folder for backups",
        key="backup-folder",
        help="On the computer that runs FoG Review. A USB disk or a network drive is best. To copy a folder's path, "
        "right-click it and choose “Copy as path” (Windows), or hold Option and choose “Copy as Pathname” (Mac).",
    )
    if disks := [str(each) for each in backups.suggested_folders(workspace)]:
        st.pills("Or choose a connected disk", disks, format_func=plain, key="backup-disk", on_change=take_disk)
    return folder


def _actions(workspace: Workspace) -> None:
    """The main button turns daily backups on. Once they are, it makes one more."""
    plan, folder = daily_backups.plan(workspace), _folder_field(workspace)
    is_set = plan.is_on and Path(folder.strip().strip('"')) == Path(plan.folder)
    with st.container(horizontal=True):
        title = "Back up here every day" if plan.is_on else "Back up every day"
        wants_daily = not is_set and st.button(title, type="primary", icon=":material/hard_drive:")
        wants_one = st.button("Back up now" if is_set else "Back up once")
        wants_none = plan.is_on and st.button("Stop daily backups", type="tertiary")
    kept = f"once on each day that it is open, and keeps the latest {plan.keep}. Labelling can go on meanwhile."
    st.caption(
        plain(
            f"Daily backups are on. FoG Review backs up into {plan.folder} {kept}"
            if plan.is_on
            else f"FoG Review then backs up {kept}"
        )
    )
    with errors_shown():
        if wants_daily:
            daily_backups.turn_on(workspace, folder)
        if wants_one:
            backups.start(workspace, folder)
        if wants_none:
            daily_backups.turn_off(workspace)
        if wants_daily or wants_one or wants_none:
            st.rerun()
    if job := daily_backups.latest_job(workspace):
        show_progress([job] * (not job.finished))
        _show_problems([job.reason] * (job.state == "failed"))


def _passphrase(workspace: Workspace) -> None:
    is_set = backups.has_passphrase(workspace)
    with st.expander(f"Passphrase: {'new backups are encrypted' if is_set else 'none'}", icon=":material/lock:"):
        st.markdown(
            "With a passphrase, nobody who finds a backup can read it. **If it is forgotten, neither can you**: FoG "
            "Review does not store it, so write it down and keep it away from this computer. Earlier backups stay as "
            "they are."
        )
        with st.form("passphrase", border=False, clear_on_submit=True):
            rule = f"At least {backups.SHORTEST_PASSPHRASE} characters"
            typed = [
                st.text_input(label, type="password", placeholder=hint, autocomplete="new-password")
                for label, hint in (("New passphrase", rule), ("The same again", ""))
            ]
            with st.container(horizontal=True):
                wants_new = st.form_submit_button("Change the passphrase" if is_set else "Encrypt new backups")
                wants_none = is_set and st.form_submit_button("Stop encrypting", type="tertiary")
        if wants_new or wants_none:
            with errors_shown():
                if wants_new and typed[0] != typed[1]:
                    raise FogReviewError("The two passphrases differ. Type the same one in both fields.")
                backups.set_passphrase(workspace, typed[0] if wants_new else None)
                st.rerun()


def _check(workspace: Workspace) -> None:
    st.caption("Reads every recording, video, model and label in the workspace, and changes nothing.")
    if st.button("Check now"):
        with errors_shown():
            integrity_check.start(workspace)
    if job := integrity_check.latest_job(workspace):
        show_progress([job] * (not job.finished))
        _show_problems([job.reason] * (job.state == "failed"))
        _show_problems([problem["message"] for problem in job.result.get("problems", [])])
        if job.result.get("ok"):
            st.success("The latest check found nothing missing or damaged.")
        for key, show in (("read_differently", st.warning), ("not_compared", st.caption)):
            _show_problems([each["message"] for each in job.result.get(key, [])], show)


def _more(workspace: Workspace) -> None:
    def keep() -> None:
        daily_backups.set_kept(workspace, st.session_state["backups-kept"])

    now = daily_backups.plan(workspace).keep
    st.number_input(
        "Daily backups to keep", 2, daily_backups.MOST_KEPT, now, key="backups-kept", on_change=keep, width=200
    )
    if (made := backups.latest(workspace)) and Path(made.file).is_file():
        if roles.withheld(workspace):
            st.caption(
                "A backup holds everyone's labels, so you cannot download it while you are rating a trial blind."
            )
        else:
            download("Download the latest backup", Path(made.file).name, backups.download)
    st.markdown(
        "To bring a backup back, stop FoG Review and run `fogreview restore FILE --replace` in a terminal. It asks for "
        "any passphrase, and keeps the present data in a folder of its own.\n\n"
        "If you start FoG Review with a double click: open Command Prompt (Windows) or Terminal (Mac), and drag the "
        "Start file into it. Type `restore --replace` with a space on each side, drag the backup in, and press Enter."
    )


def backup_controls() -> None:
    """Draws nothing for anyone but an administrator."""
    workspace = current_workspace()
    if not workspace.person.is_administrator:
        return
    with st.container(width=_WIDTH):
        st.caption("A backup is one file with all recordings, videos, labels, answers and models.")
        with st.container():
            _show_state(workspace)
        with st.container():
            _actions(workspace)
        _passphrase(workspace)
        with st.expander("Check for damage", icon=":material/fact_check:"):
            _check(workspace)
        with st.expander("Keep, download, restore", icon=":material/settings_backup_restore:"):
            _more(workspace)
