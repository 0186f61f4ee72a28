"""Tables of results, and the buttons that give a file."""

from collections.abc import Callable
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import streamlit as st

from fogreview.web.current import current_workspace, token_in
from fogreview.workflows.access import downloads
from fogreview.workflows.workspace import Workspace

if TYPE_CHECKING:
    from fogreview.workflows.outcomes.result_tables import Rows

_LONGEST_PLAIN_TABLE = 24


def table(rows: "Rows", name: str) -> None:
    """Short ones are plain HTML, because `st.table` runs a Markdown renderer for each cell."""
    if len(rows) > _LONGEST_PLAIN_TABLE:
        st.dataframe(rows, hide_index=True, alt=name)
    elif rows:
        headings = dict.fromkeys(heading for row in rows for heading in row)
        head = "".join(f"<th scope=col>{escape(heading)}" for heading in headings)
        body = "".join("<tr>" + "".join(f"<td>{escape(row.get(each, ''))}" for each in headings) for row in rows)
        st.html(f'<div class=results><table aria-label="{escape(name)}"><thead><tr>{head}<tbody>{body}</table></div>')


def download(
    label: str,
    file_name: str,
    make: Callable[[Workspace], downloads.Content],
    *,
    icon: str = "download",
    disabled: bool = False,
    key: str | None = None,
) -> None:
    """The only way for a page to give a file. `make` runs when the button is pressed, with what this person may see."""
    sign_in = token_in(st.context.headers, st.context.cookies)
    ticket = partial(downloads.prepare, current_workspace(), sign_in, file_name, make)
    st.download_button(
        label, ticket, file_name, key=key, icon=f":material/{icon}:", disabled=disabled, on_click="ignore"
    )
