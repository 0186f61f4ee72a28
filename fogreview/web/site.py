"""The app's pages, and the way from one to another."""

from typing import NoReturn

import streamlit as st

from fogreview.resources import resource_folder

PAGES = {
    "recordings": ("Recordings", "folder_open"),
    "review": ("Review", "timeline"),
    "questionnaires": ("Questionnaires", "checklist"),
    "patient": ("Patient", "person"),
    "study": ("Study", "groups"),
    "models": ("Model review", "query_stats"),
    "settings": ("Settings", "settings"),
}


def page(name: str) -> st.Page:
    title, icon = PAGES[name]
    path = resource_folder("pages") / f"{name}.py"
    return st.Page(path, title=title, icon=f":material/{icon}:", default=name == "recordings")


def menu() -> list[st.Page]:
    return [page(name) for name in PAGES]


def open_trial(trial_id: int, **position: object) -> NoReturn:
    """`position` takes the Review page's other address parameters, such as `t` and `span` in seconds."""
    st.switch_page(
        page("review"), query_params={key: str(value) for key, value in {"trial": trial_id, **position}.items()}
    )
