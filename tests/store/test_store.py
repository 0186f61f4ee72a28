import stat
import threading

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import inspect, select

from fogreview.errors import FogReviewError, NotFoundError
from fogreview.formats.containers import Source
from fogreview.formats.recordings.parsed import Details, Parsed
from fogreview.labels.spans import Span
from fogreview.store import files, migrations
from fogreview.store.tables import Base, EditRow
from fogreview.workflows import demo
from fogreview.workflows.labelling import editing
from fogreview.workflows.labelling.editing import Edit, StaleEditError
from fogreview.workflows.recordings import deletion, importing, patients, trials
from fogreview.workflows.workspace import Workspace
from tests.samples import add_file, add_trial, edit, seconds_of, span, table_rows, walk, write_rows


@pytest.fixture
def workspace(either_workspace):
    return either_workspace


def stored_files(workspace):
    return [path for name in ("trials", "uploads", "incoming") for path in (workspace.folder / name).glob("*")]


def described_tables(engine):
    """All but the order of columns."""
    found, described = inspect(engine), {}
    for table in found.get_table_names():
        parts = (found.get_columns, found.get_foreign_keys, found.get_indexes, found.get_unique_constraints)
        described[table] = [found.get_pk_constraint(table), *(sorted(map(repr, part(table))) for part in parts)]
    if engine.dialect.name == "sqlite":
        with engine.connect() as connection:
            counting = "SELECT name FROM sqlite_master WHERE sql LIKE '%AUTOINCREMENT%' ORDER BY name"
            described["ids not reused"] = connection.exec_driver_sql(counting).all()
    return described, migrations.current_revision(engine)


def test_the_migrations_give_the_tables_of_a_new_workspace(workspace):
    new = described_tables(workspace.engine)
    with workspace.engine.begin() as connection:
        Base.metadata.drop_all(connection)
        connection.exec_driver_sql("DROP TABLE alembic_version")
    migrations.upgrade(workspace.engine)
    assert described_tables(workspace.engine) == new
    with workspace.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
        if connection.dialect.name == "sqlite":
            assert connection.exec_driver_sql("PRAGMA journal_mode").scalar() == "wal"
    assert stat.S_IMODE(workspace.folder.stat().st_mode) == 0o700


def test_a_newer_workspace_is_refused(workspace):
    with workspace.engine.begin() as connection:
        connection.exec_driver_sql("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(FogReviewError, match="newer FoG Review"):
        Workspace(workspace.folder)


def test_an_edit_sent_twice_is_applied_once(workspace):
    labels = editing.open_for(workspace, add_trial(workspace), "AB")
    first = Edit("one", 0, "AB", "mark", [span("episode", 1, 2)])
    second = Edit("two", 1, "AB", "delete", remove=[first.put[0].id])
    assert [editing.save(workspace, labels.id, each) for each in (first, second, first)] == [1, 2, 1]
    assert editing.read(workspace, labels.id, "AB").spans == []


def test_of_simultaneous_edits_on_one_version_exactly_one_wins(workspace):
    labels, refused = editing.open_for(workspace, add_trial(workspace), "AB"), []

    def send(number):
        try:
            marked = [span("episode", number, number + 1)]
            editing.save(Workspace(workspace.folder), labels.id, Edit(str(number), 0, "AB", "mark", marked))
        except StaleEditError as error:
            refused.append(str(error))

    threads = [threading.Thread(target=send, args=(number,)) for number in range(6)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert refused == ["These labels were changed in another tab or window, by AB."] * 5
    assert len(editing.read(workspace, labels.id, "AB").spans) == 1


@pytest.mark.parametrize("bad", [(5, 5), (-1, 2), (50, 61), (11, 13)])
def test_an_impossible_edit_changes_nothing(workspace, bad):
    trial = add_trial(workspace, spans=[span("episode", 10, 12)])
    with pytest.raises(FogReviewError, match=r"within the recording|overlap"):
        edit(workspace, trial, [span("episode", 20, 21), span("episode", *bad)])
    assert seconds_of(editing.open_for(workspace, trial, "AB").spans) == [(10, 12)]


def test_the_history_holds_every_earlier_state(workspace):
    original = span("episode", 10, 12, note="first")
    trial = add_trial(workspace, spans=[original])
    edit(workspace, trial, [span("episode", 10, 14, id=original.id)])
    edit(workspace, trial, remove=[original.id])
    with workspace.reading() as session:
        rows = session.scalars(select(EditRow).order_by(EditRow.version)).all()
    assert [(row.author, seconds_of(Span(**each) for each in row.put), row.remove) for row in rows] == [
        ("walk.csv", [(10, 12)], []),
        ("AB", [(10, 14)], []),
        ("AB", [], [original.id]),
    ]


def test_a_raters_labels_are_theirs_alone_and_the_first_set_is_the_ground_truth(workspace):
    trial = add_trial(workspace)
    edit(workspace, trial, [span("episode", 0, 6), span("reviewed", 0, 60)], rater="AB")
    with pytest.raises(FogReviewError, match="AB's labels"):
        edit(workspace, trial, [span("episode", 20, 21)], rater="CD")
    own = next(each.id for each in editing.open_for(workspace, trial, "CD").sets if each.is_own)
    editing.save(workspace, own, Edit("k", 0, "cd", "mark", [span("episode", 0, 30), span("reviewed", 0, 60)]))
    assert trials.by_id(workspace, trial).outcome.percent_time_frozen == 10
    editing.use_as_truth(workspace, own)
    assert trials.by_id(workspace, trial).outcome.percent_time_frozen == 50


def test_the_same_samples_in_another_file_are_not_stored_again(workspace, tmp_path):
    first = add_file(workspace, write_rows(tmp_path / "a.csv", table_rows()), "P1")
    assert add_file(workspace, write_rows(tmp_path / "b.tsv", table_rows(), "\t"), "P2") == first
    assert [patient.code for patient in patients.all_patients(workspace)] == ["P1"]
    assert len(stored_files(workspace)) == 2


def test_a_file_of_many_trials_is_hashed_once_and_a_duplicate_is_not_read_at_all(workspace, tmp_path, monkeypatch):
    hashed, sha256_of = [], files.sha256_of
    monkeypatch.setattr(files, "sha256_of", lambda path: hashed.append(path.name) or sha256_of(path))
    sources = [Source.at(write_rows(tmp_path / "many.csv", table_rows()))]
    parts = [Parsed("table", walk(10), []) for _ in range(3)]
    for parsed in parts:
        importing.store(workspace, "many.csv", sources, parsed, Details("P1"))
    again = importing.store(workspace, "copy.csv", [Source.at(tmp_path / "gone.csv")], parts[0], Details("P1"))
    assert (hashed, again.duplicate_of) == (["many.csv"], "many.csv of patient P1")
    assert len(list((workspace.folder / "uploads").iterdir())) == 1


def test_the_upload_is_kept_untouched_until_its_patient_is_deleted(workspace, tmp_path):
    path = write_rows(tmp_path / "a.csv", table_rows(), encoding="utf-16")
    trial = add_file(workspace, path, "P1")
    assert [kept.read_bytes() for kept in (workspace.folder / "uploads").iterdir()] == [path.read_bytes()]
    assert deletion.loss(workspace, [trial]) == deletion.Loss(trials=1, episodes=1)
    deletion.delete_patients(workspace, [patients.by_code(workspace, "p1").id])
    assert stored_files(workspace) == []
    with pytest.raises(NotFoundError):
        trials.by_id(workspace, trial)
    assert add_trial(workspace) != trial


def test_a_refused_import_leaves_no_file(workspace, tmp_path):
    with workspace.writing() as session:
        patients.find_or_add(session, "DEMO-1", simulated=True)
    with pytest.raises(FogReviewError, match="kept apart"):
        add_file(workspace, write_rows(tmp_path / "a.csv", table_rows()), "DEMO-1")
    assert stored_files(workspace) == []


def test_a_trial_moves_to_another_patient_with_its_labels(workspace):
    trial = add_trial(workspace, spans=[span("episode", 0, 6), span("reviewed", 0, 60)])
    trials.correct(workspace, trial, Details("P2", "3", None, "turning", "off"))
    moved = trials.by_id(workspace, trial)
    assert (moved.patient, moved.visit, moved.medication, moved.outcome.episodes) == ("P2", "3", "OFF", 1)
    with pytest.raises(FogReviewError, match="already a patient P2"):
        patients.rename(workspace, patients.by_code(workspace, "P1").id, "p2")
    with pytest.raises(FogReviewError, match="Never enter a name"):
        trials.correct(workspace, trial, Details("First Last"))


def test_next_trial_skips_what_is_done_and_wraps_round(workspace):
    done = [span("reviewed", 0, 60)]
    ids = [add_trial(workspace, spans=spans, patient=code) for code, spans in (("P10", []), ("P2", []), ("P3", done))]
    queue = trials.queue(workspace)
    assert [trials.next_to_review(queue, after).id for after in (None, ids[1], ids[0])] == [ids[1], ids[0], ids[1]]


def test_the_demo_is_marked_simulated_and_goes_without_touching_real_patients(workspace):
    real = add_trial(workspace)
    demo.run_demo(workspace, lambda share: None)
    simulated = [trial for trial in trials.queue(workspace) if trial.simulated]
    assert (len(simulated), {trial.labelled_by for trial in simulated}) == (12, {"simulated", ""})
    demo.remove(workspace)
    assert [trial.id for trial in trials.queue(workspace)] == [real]
    assert len(stored_files(workspace)) == 1
