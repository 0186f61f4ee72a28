"""Tables of results, and the buttons that give a report."""

from collections.abc import Callable

import pandas as pd
import streamlit as st

from fogreview.web.screens.wording import plain
from fogreview.workflows.result_tables import Rows

_LONGEST_PLAIN_TABLE = 24


def table(rows: Rows, name: str) -> None:
    if len(rows) > _LONGEST_PLAIN_TABLE:
        st.dataframe(rows, hide_index=True, alt=name)
    elif rows:
        frame = pd.DataFrame([{plain(heading): plain(cell) for heading, cell in row.items()} for row in rows])
        st.table(frame, border="horizontal", hide_index=True, alt=name)


def report_buttons(stem: str, make: Callable[[str], bytes]) -> None:
    """`make` runs only when a button is pressed."""
    for kind, mime in (("pdf", "application/pdf"), ("html", "text/html")):
        st.download_button(
            f"Report ({kind.upper()})",
            lambda kind=kind: make(kind),  # type: ignore[misc]
            f"{stem}.{kind}",
            mime,
            icon=":material/description:",
            on_click="ignore",
        )
