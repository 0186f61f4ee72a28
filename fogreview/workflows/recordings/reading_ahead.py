"""Reads a command's first file in a thread, while the command loads its other libraries and opens the workspace.

The workspace may have a saved mapping for the file's columns. That is not known yet, so the file is read as if there
were none. If there turns out to be one, that reading is abandoned.
"""

import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, cast

from fogreview.errors import FogReviewError
from fogreview.formats.annotations.meaning import LabelFile
from fogreview.formats.containers import Source
from fogreview.formats.recordings.devices import edf
from fogreview.formats.recordings.mapping import Mapping
from fogreview.formats.recordings.parsed import Hints, Parsed
from fogreview.workflows.recordings import file_reading

# After each call into Arrow or NumPy, the reader waits this long for Python's lock, which loading a library holds.
_SWITCH_INTERVAL_S = 0.0002
_TIME_TO_STOP_S = 2


def _is_plain_text(source: Source) -> bool:
    """Other readers load libraries of their own or set warning filters, which is not safe while another thread does."""
    head = source.head()
    return b"\0" not in head and not head.startswith((b"PK", b"\x1f\x8b")) and not edf.recognises(source)


class ReadingAhead:
    """A context manager. With `or_labels`, a file that is no recording may be a file of labels."""

    def __init__(self, path: Path, hints: Hints, *, or_labels: bool = True) -> None:
        self._path, self._hints = path, hints
        self._read: Callable[..., list[Parsed] | LabelFile] = (
            file_reading.read_any if or_labels else file_reading.read_recordings
        )
        self._thread: threading.Thread | None = None
        # Not a Future: one that holds an error is in a cycle with it, which keeps all that was read in memory.
        self._outcome: list[Any] = []
        self._saved: dict[str, Mapping] | None = None
        self._layouts: list[str] = []
        self._asking, self._abandoned = threading.Lock(), threading.Event()
        self._usual_interval_s = sys.getswitchinterval()

    def __enter__(self) -> "ReadingAhead":
        source = replace(Source.at(self._path), abandoned=self._abandoned)
        with suppress(FogReviewError):
            if self._path.is_file() and _is_plain_text(source):
                sys.setswitchinterval(_SWITCH_INTERVAL_S)
                self._thread = threading.Thread(target=self._run, args=(source,), name="reading", daemon=True)
                self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._abandoned.set()
        sys.setswitchinterval(self._usual_interval_s)
        if self._thread is not None:
            self._thread.join(_TIME_TO_STOP_S)

    def _run(self, source: Source) -> None:
        try:
            self._outcome.append(self._read(source, self._hints, self._mapping_for))
        except BaseException as error:
            self._outcome.append(error)

    def _mapping_for(self, layout: str) -> Mapping | None:
        with self._asking:
            if self._saved is not None:
                return self._saved.get(layout)
            self._layouts.append(layout)
            return None

    def read(self, source: Source, saved: dict[str, Mapping]) -> list[Parsed] | LabelFile:
        """Any file, as it reads with these saved mappings, whether it was read ahead or not."""
        thread, self._thread = self._thread, None
        if thread is not None:
            sys.setswitchinterval(self._usual_interval_s)
            with self._asking:
                self._saved = saved
            if source.path != self._path or not saved.keys().isdisjoint(self._layouts):
                self._abandoned.set()
            thread.join()
            if self._abandoned.is_set():
                self._outcome.clear()
            elif isinstance(self._outcome[0], BaseException):
                raise self._outcome.pop()
            else:
                return cast(list[Parsed] | LabelFile, self._outcome.pop())
        return self._read(source, self._hints, saved.get)
