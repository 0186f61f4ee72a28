"""A report as one HTML file that loads nothing."""

import base64
import io
from collections.abc import Iterator, Sequence
from html import escape

from fogreview.formats.reports.document import Document, Section

_STYLE = """
body { max-width: 46rem; margin: 2rem auto; padding: 0 1rem; color: #1b1f27; font: 13px/1.4 system-ui, sans-serif }
h1 { margin: 0 0 .4rem; font-size: 21px } h2 { margin: 1.1rem 0 .3rem; color: #0b6aa8; font-size: 15px }
p { margin: .15rem 0 } img { width: 100% } section { break-inside: avoid }
table { width: 100%; margin: .4rem 0; border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { padding: 2px 8px 2px 0; border-bottom: 1px solid #d8dce3; text-align: left; overflow-wrap: break-word }
.note, footer { color: #555e6c; font-size: 11.5px } footer { margin-top: 1.2rem }
.warning { margin: .4rem 0; padding: .3rem .5rem; background: #fff1d6; font-weight: 600 }
@media print { body { margin: 0; zoom: .8; max-width: none } }
"""


def _table(rows: Sequence[dict[str, str]]) -> str:
    head = "".join(f"<th>{escape(name)}</th>" for name in rows[0])
    body = "".join(f"<tr>{''.join(f'<td>{escape(cell)}</td>' for cell in row.values())}</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"


def _section(section: Section) -> Iterator[str]:
    yield f"<section><h2>{escape(section.heading)}</h2><p>{escape(section.text)}</p>"
    if section.chart:
        section.chart.savefig(drawing := io.BytesIO(), format="svg")
        source = f"data:image/svg+xml;base64,{base64.b64encode(drawing.getvalue()).decode()}"
        yield f'<img alt="Chart: {escape(section.heading)}" src="{source}">'
    yield from (_table(rows) for rows in section.tables if rows)
    yield from (f'<p class="note">{escape(note)}</p>' for note in section.notes)
    yield "</section>"


def render(document: Document) -> bytes:
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{escape(document.title)}</title>',
        f"<style>{_STYLE}</style><h1>{escape(document.title)}</h1>",
        f'<p class="warning">{escape(document.warning)}</p>' * bool(document.warning),
        *(f"<p><b>{escape(name)}:</b> {escape(value)}</p>" for name, value in document.facts.items()),
        *(part for section in document.sections for part in _section(section)),
        f"<footer>{escape(document.footer)}</footer></html>",
    ]
    return "\n".join(parts).encode()
