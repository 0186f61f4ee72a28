"""A report as a PDF of one or two A4 pages, in DejaVu Sans, which has accented, Greek and Cyrillic letters."""

import io
from collections.abc import Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import matplotlib
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Image, KeepInFrame, KeepTogether, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from fogreview.formats.reports.document import Document, Section

_MARGIN = 36
_WIDTH, _HEIGHT = A4[0] - 2 * _MARGIN - 12, A4[1] - 2 * _MARGIN - 24
_CELL_PT = 7.5


@cache
def _styles() -> dict[str, Any]:
    fonts = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
    pdfmetrics.registerFont(TTFont("Text", fonts / "DejaVuSans.ttf"))
    pdfmetrics.registerFont(TTFont("Bold", fonts / "DejaVuSans-Bold.ttf"))
    pdfmetrics.registerFontFamily("Text", normal="Text", bold="Bold")

    def style(size: float, font: str = "Text", **more: Any) -> Any:
        return ParagraphStyle("", fontName=font, fontSize=size, leading=1.3 * size, **more)

    return {
        "title": style(15, "Bold", spaceAfter=5),
        "heading": style(10.5, "Bold", textColor="#0b6aa8", spaceBefore=9, spaceAfter=3),
        "text": style(8.5),
        "warning": style(8.5, "Bold", backColor="#fff1d6", borderPadding=3, spaceBefore=3, spaceAfter=7),
        "note": style(7, textColor="#555e6c"),
        "cell": style(_CELL_PT),
        "head": style(_CELL_PT, "Bold"),
    }


def _words(text: str, style: str) -> Any:
    return Paragraph(escape(text), _styles()[style])


def _table(rows: Sequence[dict[str, str]]) -> Any:
    """Columns share the width by what they hold. Headings may wrap, so only their longest word counts."""
    texts = [[max(name.split() or [""], key=len) + "  ", *(row[name] for row in rows)] for name in rows[0]]
    needs = [min(190, max(pdfmetrics.stringWidth(text, "Text", _CELL_PT) for text in column)) + 12 for column in texts]
    cells = [
        [_words(name, "head") for name in rows[0]],
        *([_words(cell, "cell") for cell in row.values()] for row in rows),
    ]
    whole = ((0, 0), (-1, -1))
    padding = [
        (f"{side}PADDING", *whole, size) for side, size in (("LEFT", 0), ("RIGHT", 4), ("TOP", 1.5), ("BOTTOM", 2))
    ]
    look = [("LINEBELOW", *whole, 0.4, "#d0d5dd"), ("VALIGN", *whole, "BOTTOM"), *padding]
    return Table(
        cells, [need * _WIDTH / sum(needs) for need in needs], style=look, repeatRows=1, spaceBefore=3, spaceAfter=4
    )


def _section(section: Section) -> list[Any]:
    parts = [_words(section.heading, "heading"), _words(section.text, "text")]
    if section.chart:
        section.chart.savefig(picture := io.BytesIO(), format="png", dpi=220)
        width, height = section.chart.get_size_inches()
        parts += [Spacer(0, 3), Image(picture, _WIDTH, _WIDTH * height / width)]
    return [
        *parts,
        *(_table(rows) for rows in section.tables if rows),
        *(_words(note, "note") for note in section.notes),
    ]


def _build(document: Document, story: list[Any]) -> tuple[bytes, int]:
    def footer(canvas: Any, template: Any) -> None:
        canvas.setFont("Text", 7)
        canvas.setFillColor("#555e6c")
        canvas.drawString(_MARGIN + 6, _MARGIN - 10, document.footer)
        canvas.drawRightString(A4[0] - _MARGIN - 6, _MARGIN - 20, f"{document.title}, page {template.page}")

    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    template = SimpleDocTemplate(out := io.BytesIO(), pagesize=A4, title=document.title, author="FoG Review", **margins)
    template.build(story, onFirstPage=footer, onLaterPages=footer)
    return out.getvalue(), template.page


def _blocks(document: Document) -> list[list[Any]]:
    facts = [
        Paragraph(f"<b>{escape(name)}:</b> {escape(value)}", _styles()["text"])
        for name, value in document.facts.items()
    ]
    warning = [_words(document.warning, "warning")] if document.warning else []
    return [[_words(document.title, "title"), *warning, *facts], *map(_section, document.sections)]


def render(document: Document) -> bytes:
    """A report that would run to a third page is printed smaller instead."""
    content, pages = _build(document, [KeepTogether(block) for block in _blocks(document)])
    if pages <= 2:
        return content
    blocks = _blocks(document)
    heights = [sum(part.wrap(_WIDTH, 1e6)[1] for part in block) for block in blocks]
    cut = min(range(1, len(blocks)), key=lambda at: max(sum(heights[:at]), sum(heights[at:])))
    first, second = (
        KeepInFrame(_WIDTH, _HEIGHT, [part for block in half for part in block])
        for half in (blocks[:cut], blocks[cut:])
    )
    return _build(document, [first, PageBreak(), second])[0]
