"""Tables of results, and the buttons that give a report."""

from collections.abc import Callable
from html import escape

import streamlit as st

from fogreview.workflows.result_tables import Rows

_LONGEST_PLAIN_TABLE = 24


def table(rows: Rows, name: str) -> None:
    """Short ones are plain HTML, because `st.table` runs a Markdown renderer for each cell."""
    if len(rows) > _LONGEST_PLAIN_TABLE:
        st.dataframe(rows, hide_index=True, alt=name)
    elif rows:
        headings = dict.fromkeys(heading for row in rows for heading in row)
        head = "".join(f"<th scope=col>{escape(heading)}" for heading in headings)
        body = "".join("<tr>" + "".join(f"<td>{escape(row.get(each, ''))}" for each in headings) for row in rows)
        st.html(f'<div class=results><table aria-label="{escape(name)}"><thead><tr>{head}<tbody>{body}</table></div>')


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
