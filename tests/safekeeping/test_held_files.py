"""Under Windows' rules, which `tests.windows` imposes."""

import gzip
import io
import sys
import tempfile
import threading
from contextlib import closing, contextmanager

import edfio
import numpy as np
import pytest

from fogreview.errors import FogReviewError
from fogreview.formats.recordings.parsed import Details, Hints
from fogreview.store import files
from fogreview.workflows.cueing import live_spool
from fogreview.workflows.models import trial_scores
from fogreview.workflows.recordings import deletion, patients, trials, uploads
from fogreview.workflows.safekeeping import backups, integrity_check, restoring
from fogreview.workflows.workspace import Workspace
from tests import studies, windows
from tests.samples import add_trial, read, table_rows, walk, write_rows

pytestmark = pytest.mark.skipif(sys.platform not in ("linux", "win32"), reason="needs Windows' rules for files")
windows.impose()


@contextmanager
def held_for_a_moment(path):
    """As by a virus scanner."""
    (timer := threading.Timer(0.1, path.open("rb").close)).start()
    yield
    timer.join()


def edf_that_goes_wrong_late():
    signals = [edfio.EdfSignal(np.sin(np.arange(640.0)), 64, label=f"acc {a}", physical_dimension="?") for a in "xyz"]
    return edfio.Edf(signals).to_bytes()


DAMAGED = {
    "cut-off EDF": lambda: edf_that_goes_wrong_late()[:1024],
    "EDF without a unit": edf_that_goes_wrong_late,
    "CWA": lambda: b"MD\xfc\x03".ljust(1024) + b"AX".ljust(512, b"\1") * 9,
}


def folder_of(workspace, trial_id):
    with workspace.reading() as session:
        return trials.row_by_id(session, trial_id).folder


def open_stream(workspace):
    recording = walk(10)
    header = live_spool.Header(patients.add(workspace, "P1").id, "live", Details(), recording.channels, 64)
    spool = live_spool.Spool(workspace, header)
    spool.add(recording.samples.T)
    return spool


def test_a_trial_that_is_mapped_is_deleted_once_it_is_let_go(workspace):
    trial = add_trial(workspace)
    mapped = files.read_samples(workspace, folder_of(workspace, trial))
    (problem,) = deletion.delete_trials(workspace, [trial])
    assert "could not be deleted" in problem
    del mapped
    assert (deletion.finish(workspace), list(workspace.folder.glob("trials/*"))) == ([], [])


def test_scoring_keeps_no_hold_on_a_trial(workspace):
    trial = add_trial(workspace, walk(20))
    trial_scores.run_scoring(workspace, lambda _: None, trial_ids=[trial])
    assert list(workspace.folder.glob("trials/*/scores-*"))
    assert deletion.delete_trials(workspace, [trial]) == []


@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("kind", DAMAGED)
def test_a_refusal_keeps_no_hold_on_its_file(kind, pack, tmp_path, monkeypatch):
    (path := tmp_path / "walk").write_bytes(pack(DAMAGED[kind]()))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with pytest.raises(FogReviewError) as refusal:
        read(path)
    assert "walk" in str(refusal.value)
    assert list(tmp_path.iterdir()) == [path]
    assert sys.platform != "linux" or not windows.is_held(path)


def test_damaged_and_held_uploads_do_not_stop_the_others(workspace, tmp_path):
    good = write_rows(tmp_path / "good.csv", table_rows()).read_bytes()
    (bad,), (held,) = (uploads.receive(workspace, "a", io.BytesIO(each)) for each in (DAMAGED["CWA"](), good))
    assert uploads.preview(workspace, bad, Hints()).is_refused
    assert not uploads.source_of(workspace, bad).path.exists()
    job = uploads.start_import(workspace, [uploads.Confirmed(held, Hints(), {0: Details("P1")})])
    with workspace.reading() as session:
        arguments = session.get_one(uploads.job_queue.JobRow, job.id).arguments
    with uploads.source_of(workspace, held).path.open("rb"):
        result = uploads.run_import(workspace, lambda _: None, **arguments)
    assert (len(result["imported"]), result["problems"]) == (1, [])


def test_a_moments_hold_is_waited_out(workspace, tmp_path):
    folder = folder_of(workspace, trial := add_trial(workspace))
    files.write_scores(workspace, folder, "m", np.zeros(3, np.float32))
    with held_for_a_moment(files.trial_folder(workspace, folder) / "scores-m.npy"):
        files.write_scores(workspace, folder, "m", np.ones(3, np.float32))
    assert files.read_scores(workspace, folder, "m").tolist() == [1, 1, 1]
    backups.back_up(workspace, tmp_path / "study.zip")
    with held_for_a_moment(tmp_path / "study.zip"):
        assert backups.back_up(workspace, tmp_path / "study.zip", overwrite=True).whole
    with held_for_a_moment(files.trial_folder(workspace, folder) / "samples.npy"):
        assert deletion.delete_trials(workspace, [trial]) == []


def test_a_backup_during_a_live_stream_is_whole_and_has_the_stream(workspace, tmp_path):
    with closing(open_stream(workspace)):
        assert backups.back_up(workspace, tmp_path / "study.zip").warnings == []
    restoring.restore(tmp_path / "study.zip", tmp_path / "new")
    with closing(Workspace(tmp_path / "new")) as restored:
        live_spool.recover(restored)
        assert [trial.duration_us for trial in trials.queue(restored)] == [trials.queue(workspace)[0].duration_us]


def test_a_stream_that_ends_while_it_is_being_backed_up_leaves_nothing_behind(workspace):
    spool = open_stream(workspace)
    with next(workspace.folder.glob("live/*/samples.f32")).open("rb"):
        deletion.delete_trials(workspace, [spool.close().trial_id])
    live_spool.recover(workspace)
    assert (trials.queue(workspace), list(workspace.folder.glob("live/*"))) == ([], [])


def test_a_restore_leaves_what_it_keeps_aside_as_it_was(study, study_copy):
    study_copy.close()
    changed = next(study_copy.folder.glob("trials/*/samples.npy"))
    changed.write_bytes(b"as it was")
    kept = restoring.restore(study[1], study_copy.folder, replace=True).kept_aside
    assert (study_copy.folder / kept / changed.relative_to(study_copy.folder)).read_bytes() == b"as it was"
    assert studies.sound_content(study_copy.folder) == study[2]


def test_an_old_file_that_is_held_does_not_undo_a_restore(study, sqlite_workspace):
    folder = sqlite_workspace.folder
    mapped = files.read_samples(sqlite_workspace, folder_of(sqlite_workspace, add_trial(sqlite_workspace)))
    sqlite_workspace.close()
    assert restoring.restore(study[1], folder, replace=True).whole
    with closing(Workspace(folder)) as restored:
        with pytest.raises(FogReviewError, match=r"samples\.npy could not be removed"):
            integrity_check.tidy(restored)
        del mapped
        assert integrity_check.tidy(restored) == 1
    assert studies.sound_content(folder) == study[2]


def test_a_restore_over_a_database_that_is_held_changes_nothing(study, sqlite_workspace):
    add_trial(sqlite_workspace)
    folder, before = sqlite_workspace.folder, studies.everything(sqlite_workspace)
    sqlite_workspace.close()
    with (folder / "fogreview.sqlite").open("rb"), pytest.raises(FogReviewError, match="Close the program"):
        restoring.restore(study[1], folder, replace=True)
    assert (studies.sound_content(folder), list(folder.glob("before-restore-*"))) == (before, [])
