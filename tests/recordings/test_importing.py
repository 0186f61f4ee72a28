import hashlib
import io
import subprocess
import sys
import zipfile
from dataclasses import replace

import pytest

from fogreview.formats.containers import Source
from fogreview.formats.recordings.parsed import Hints
from fogreview.store import files
from fogreview.workflows.recordings import early_copy, importing, trials, uploads
from fogreview.workflows.recordings.reading_ahead import ReadingAhead
from tests.formats.test_families import write_bids
from tests.samples import add_file, read, table_rows, write_rows


def test_the_command_takes_a_trials_conditions(cli, workspace, tmp_path):
    path = write_rows(tmp_path / "P1.csv", table_rows())
    assert "ON, OFF" in cli("import", path, "--cueing", "loud", ok=False).stderr
    cli("import", path, "--minutes-since-dose", "0", "--stimulation", "on", "--walking-aid", "cane", "--cueing", "OFF")
    (trial,) = trials.queue(workspace)
    assert (trial.minutes_since_dose, trial.stimulation, trial.walking_aid, trial.cueing) == (0, "ON", "cane", "OFF")


def test_an_uploaded_bids_recording_gets_the_side_files_that_it_inherits(workspace, tmp_path):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for path in write_bids(tmp_path):
            is_shared = path.name.endswith((".json", "channels.tsv"))
            archive.write(path, path.name.removeprefix("sub-07_ses-2_") if is_shared else f"sub-07/motion/{path.name}")
    received = uploads.receive(workspace, "study.zip", io.BytesIO(packed.getvalue()))
    (upload,) = uploads.with_companions(workspace, received)
    (trial,) = uploads.preview(workspace, upload, Hints()).trials
    assert (trial.summary.sample_rate_hz, len(trial.summary.episodes)) == (200, 1)


@pytest.mark.parametrize(
    ("command", "unneeded"), [("import", "pandas scipy alembic"), ("inspect", "pandas sqlalchemy")]
)
def test_a_table_with_dates_labels_and_gaps_is_read_without_the_slow_libraries(command, unneeded, tmp_path):
    header, *rows = table_rows()
    rows = [[f"2024-03-05 10:00:{float(row[0]):06.3f}", *row[1:]] for row in rows]
    rows[40][1] = ""
    path = write_rows(tmp_path / "P1.csv", [["time", *header[1:]], *rows])
    ran = subprocess.run([sys.executable, "-X", "importtime", "-m", "fogreview", command, path], capture_output=True)
    loaded = {line.rpartition("|")[2].strip() for line in ran.stderr.decode().splitlines()}
    assert (b"1 episodes" in ran.stdout, "numpy" in loaded, loaded & {*unneeded.split()}) == (True, True, set())


def test_reading_ahead_gives_way_to_a_saved_mapping(tmp_path):
    source = Source.at(write_rows(tmp_path / "P1.csv", table_rows()))
    guessed = read(source.path).mapping
    columns = tuple(replace(column, site="back") if column.axis else column for column in guessed.columns)
    for saved, site in (({}, "ankle"), ({guessed.layout: replace(guessed, columns=columns)}, "back")):
        with ReadingAhead(source.path, Hints()) as ahead:
            ahead._thread.join()
            (parsed,) = ahead.read(source, saved)
        assert {channel.site for channel in parsed.recording.channels} == {site}


def test_a_file_that_is_copied_while_it_is_read_stays_only_with_a_new_trial(workspace, tmp_path, monkeypatch):
    monkeypatch.setattr(early_copy, "_WORTH_IT_BYTES", 0)
    monkeypatch.setattr(early_copy, "_BLOCK_BYTES", 1000)
    monkeypatch.setattr(importing, "_SLOW_TO_HASH_BYTES", 0)
    monkeypatch.setattr(files, "sha256_of", None)
    first, again = write_rows(tmp_path / "a.csv", table_rows()), write_rows(tmp_path / "b.tsv", table_rows(), "\t")
    header, *rows = table_rows()
    slower = write_rows(tmp_path / "c.csv", [header, *([2 * float(row[0]), *row[1:]] for row in rows)])
    for path in (first, again, slower):
        with early_copy.copying(workspace.folder, path):
            assert add_file(workspace, path, "P1") == 1
    kept = [(path.name, path.read_bytes()) for path in workspace.folder.glob("[iu]*/*")]
    assert kept == [(hashlib.sha256(first.read_bytes()).hexdigest(), first.read_bytes())]
    assert len(list(workspace.folder.glob("trials/*"))) == 1
