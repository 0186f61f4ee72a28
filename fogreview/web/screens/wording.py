"""Text and numbers as the pages show them."""

import re
from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from fogreview.errors import FogReviewError

NOT_A_DEVICE = "FoG Review is research software, not a medical device."
_WORD_JOINER = "\u2060"


def plain(text: str) -> str:
    """Makes text from a user or a file safe wherever Streamlit reads Markdown.

    Links and emoji are found after escapes are undone, so an invisible joiner breaks those up.
    """
    unlinked = re.sub(r"(:(?=[^\s\d])|@|\bwww(?=\.))", rf"\1{_WORD_JOINER}", " ".join(text.split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", unlinked)


def duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    if minutes >= 60:
        return f"{minutes // 60} h {minutes % 60:02d} min"
    return f"{minutes} min {rest:02d} s" if minutes else f"{seconds:.3g} s"


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def site_name(site: str | None) -> str:
    return {None: "not known", "back": "lower back"}.get(site, site or "")


@contextmanager
def errors_shown() -> Iterator[None]:
    """Shows what went wrong in place of the rest of the block."""
    try:
        yield
    except FogReviewError as error:
        st.error(plain(str(error)), icon=":material/error:")
    except OSError as error:
        st.error(plain(f"The workspace could not be read or written: {error.strerror}."), icon=":material/error:")
