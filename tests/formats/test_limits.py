"""Files past a limit, and damaged ones. `python -m benchmarks limits` gives the time and memory of each refusal."""

import io
import os
import re

import pytest

from fogreview.errors import FogReviewError
from fogreview.formats import isolation
from fogreview.formats.containers import Source
from fogreview.formats.recordings.parsed import Hints
from fogreview.formats.tables.sheet import read_sheets
from fogreview.workflows.recordings import file_reading, uploads
from tests.formats import fuzzing
from tests.formats.oversized import HEADER, LABELS, OVERSIZED, ROWS


def previewed(workspace, content):
    (upload,) = uploads.receive(workspace, "a.csv", io.BytesIO(content))
    return uploads.preview(workspace, upload, Hints())


@pytest.mark.parametrize("name", OVERSIZED)
def test_an_upload_past_a_limit_is_refused_by_its_cause_and_leaves_nothing(workspace, name):
    """Its reader is stopped at about 400 MB, with another message."""
    make, message = OVERSIZED[name]
    with pytest.raises(FogReviewError, match=re.escape(message)):
        raise FogReviewError(previewed(workspace, make()).problem)
    assert not list(workspace.subfolder("incoming").iterdir())


def test_a_spreadsheets_padding_is_within_the_limits(workspace, tmp_path):
    padded = HEADER + ROWS.replace(b"\n", b"," * 16_000 + b"\n", 1) + b",,,\n" * 1_040_000
    assert previewed(workspace, padded).trials[0].summary.n_samples == 500
    (tmp_path / "a.csv").write_bytes(LABELS.replace(b"FoG\n", b"FoG" + b"," * 16_000 + b"\n", 1) + b",,\n" * 1_000_000)
    (rows,) = read_sheets(Source.at(tmp_path / "a.csv"))
    assert (len(rows), rows[-1][1][:3]) == (10_001, ["9999", "9999.5", "FoG"])
    assert len(rows[0][1]) < 30


def test_an_upload_is_read_in_another_process(workspace, monkeypatch):
    monkeypatch.setattr(file_reading, "read_recordings", None)
    assert previewed(workspace, HEADER + ROWS).trials[0].summary.sample_rate_hz == 100


@pytest.mark.parametrize(
    ("cause", "work"), [("crash", (os._exit, 1)), ("memory", (eval, "[b'x' * 10**9, __import__('time').sleep(60)]"))]
)
def test_a_reader_that_crashes_or_takes_too_much_memory_is_stopped_and_the_next_works(cause, work):
    with pytest.raises(isolation.StoppedError, match=cause):
        isolation.call(*work, file_bytes=0, memory_bytes=50e6)
    assert isolation.call(print, "noise", file_bytes=0, memory_bytes=50e6) is None
    assert isolation.call(os.getpid, file_bytes=0, memory_bytes=50e6) != os.getpid()


def test_damaged_files_are_read_or_refused_by_name(tmp_path):
    for name, content in fuzzing.sound_files().items():
        for seed in range(1001, 1011):
            fuzzing.try_once(tmp_path, name, content, seed)
