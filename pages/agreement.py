"""How far two raters agree, and the way to their consensus."""

import streamlit as st

from fogreview.web.screens.access.withheld import note_left_out
from fogreview.web.screens.raters import agreement

st.title("Agreement between raters")
note_left_out()
agreement.between_two_raters()
