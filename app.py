"""`streamlit run app.py` serves the same app as `fogreview serve`."""

import streamlit as st

from fogreview.web.server import adopt_streamlit_run, app_arguments

adopt_streamlit_run()
app = st.App(**app_arguments())
