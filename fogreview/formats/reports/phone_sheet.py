"""The one page that a patient takes home with the phone app, in large type. It names nobody."""

import io
from html import escape
from typing import Any

from reportlab.graphics.barcode import createBarcodeDrawing
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import KeepInFrame, Paragraph, SimpleDocTemplate, Table

from fogreview.formats.reports import pdf_font

_TITLE = "FoG Cues: how to use the app"
_MARGIN, _PADDING, _CODE_SIDE = 38, 12, 104
_WIDTH, _HEIGHT = (side - 2 * _MARGIN - _PADDING for side in A4)
_WORN = {
    "back": "Put the phone in a snug belt <b>at your lower back</b>",
    "thigh": "Put the phone <b>in a close-fitting front trouser pocket</b>",
}
_NOTICE = (
    "<b>This app does not prevent falls.</b> It is for research, supervised by your clinic, and is not a medical "
    "device. It will miss some freezes and give some false cues. Keep using your walking aid."
)


def _sections(address: str, file_name: str, code: str, site: str, cadence: int) -> dict[str, list[str]]:
    where = f"Scan the code, or open <b>{escape(address)}</b>" if address else f"Open this address: {'_' * 40}"
    return {
        "Set it up once": [
            where,
            "In the browser’s menu or under Share, choose <b>Add to Home Screen</b>. Open the app from there.",
            f"Save <b>{file_name}</b> to the phone, and press <b>Load the clinic’s file</b>. The app should say "
            f"<b>File {code}</b>. Load later files under <b>Setup</b>.",
        ],
        "Each day": [
            "Charge the phone. Turn the volume up, and press <b>Test the cue</b>.",
            "Press <b>Start</b>. If the phone asks about motion, choose <b>Allow</b>.",
            f"{_WORN[site]}, with the screen facing away from you. <b>Do not turn the screen off.</b>",
            f"When you hear or feel the beat ({cadence} a minute), step in time with it.",
            "To finish, press on <b>Hold to unlock</b> until it opens, then hold <b>Stop</b> for 2 seconds.",
        ],
        "Three falling notes mean: it is not watching": [
            "Stand still or sit down, then read the screen. It cannot watch while the screen is off or another app "
            "is open, and cannot always warn you of that."
        ],
        "Tell us what happened": [
            "Once you are safe and still, unlock and press <b>I froze</b>, or <b>False cue</b> if the beat came for "
            "no reason.",
            "When we ask for it, stop the app and press <b>Log</b>, then <b>Send to the clinic</b>.",
        ],
    }


def _style(size: float, **more: Any) -> Any:
    font = pdf_font.TEXT
    return ParagraphStyle("", fontName=font, bulletFontName=font, fontSize=size, leading=1.3 * size, **more)


def render(address: str, file_name: str, code: str, site: str, cadence: int) -> bytes:
    pdf_font.register()
    top = [Paragraph(f"<b>{_TITLE}</b>", _style(21, spaceAfter=6)), Paragraph(_NOTICE, _style(14))]
    story = list[Any](top)
    if address:
        scanned = createBarcodeDrawing("QR", value=address, width=_CODE_SIDE, height=_CODE_SIDE)
        look = [("VALIGN", (0, 0), (-1, -1), "TOP"), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
        story = [Table([[top, scanned]], [_WIDTH - _CODE_SIDE, _CODE_SIDE], style=look)]
    heading = _style(16, textColor="#0b6aa8", spaceBefore=12, spaceAfter=4)
    for title, steps in _sections(address, file_name, code, site, cadence).items():
        story.append(Paragraph(f"<b>{title}</b>", heading))
        is_list = len(steps) > 1
        style = _style(14, leftIndent=22 * is_list, bulletFontSize=14, spaceAfter=4)
        story += [Paragraph(step, style, f"{at}." if is_list else None) for at, step in enumerate(steps, 1)]
    story.append(Paragraph(f"Questions? Call the clinic: {'_' * 36}", _style(14, spaceBefore=16)))
    margins = dict.fromkeys(("leftMargin", "rightMargin", "topMargin", "bottomMargin"), _MARGIN)
    page = SimpleDocTemplate(out := io.BytesIO(), pagesize=A4, title=_TITLE, author="FoG Review", **margins)
    page.build([KeepInFrame(_WIDTH, _HEIGHT, story)])
    return out.getvalue()
