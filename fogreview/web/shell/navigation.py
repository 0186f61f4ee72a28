"""The script that Streamlit runs: the menu, then the chosen page.

It has a folder to itself because Streamlit puts a script's folder on the import path, and takes over any `pages`
folder beside it.
"""

from pathlib import Path

import streamlit as st

from fogreview.web.current import current_workspace
from fogreview.web.screens.wording import errors_shown
from fogreview.web.site import menu
from fogreview.web.warming_up import first_page_loaded, first_page_sent

HERE = Path(__file__).parent

st.set_page_config(page_icon=str(HERE / "icon.svg"), layout="wide")
st.logo(str(HERE / "logo.svg"), size="large")
st.html(HERE / "app.css")
with errors_shown():
    page = st.navigation(menu(current_workspace().person), position="top")
    st.set_page_config(page_title=f"{page.title} · FoG Review")
    first_page_loaded.wait()
    try:
        page.run()
    finally:
        first_page_sent.set()
