"""The usual way to pan in Streamlit: a button, a rerun and `st.plotly_chart`, with 9 channels and 60 s in view."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from benchmarks.common import long_walk

RATE_HZ = 64
samples = st.cache_resource(lambda: long_walk(30, RATE_HZ, 9)[0].samples)()
st.set_page_config(layout="wide")
step = st.session_state["step"] = st.session_state.get("step", 0) + st.button("Pan")
shown = np.arange(3 * step * RATE_HZ, (3 * step + 60) * RATE_HZ)
figure = go.Figure(
    [go.Scatter(x=shown / RATE_HZ, y=row[shown], yaxis=f"y{index // 3 + 1}") for index, row in enumerate(samples)],
    {"title": f"step {step}", "height": 650, "grid": {"rows": 3, "columns": 1}},
)
st.plotly_chart(figure, key="chart")
