"""A small study for tests of backups and crashes, and ways to see that all of it is there."""

import hashlib
import sqlite3
from contextlib import closing

import numpy as np

from fogreview.store import engines, files, migrations
from fogreview.store.safekeeping import copying, inventory
from fogreview.store.tables import TrialRow, VideoRow
from fogreview.workflows.models import retraining
from fogreview.workflows.recordings import trials
from fogreview.workflows.safekeeping import integrity_check
from fogreview.workflows.workspace import Workspace
from tests.samples import add_example, add_file, edit, simulated_example, span, table_rows, write_rows

_tables = {}


def add_video(workspace, trial_id, key="clip"):
    """Backups and checks take a video's files as bytes, so these need not play."""
    (folder := workspace.subfolder("videos") / key).mkdir()
    for name in ("original", "playable.mp4"):
        (folder / name).write_bytes(f"{key} {name}".encode() * 100)
    about = {"name": f"{key}.mov", "state": "ready", "converted": True, "frames": 50, "frame_rate": 25}
    with workspace.writing() as session:
        session.add(VideoRow(key=key, trial_id=trial_id, sha256=files.sha256_of(folder / "original"), **about))


def add_video_only_trial(workspace, patient_id):
    files.write_signals(workspace, "filmed", np.zeros((0, 50), np.float32))
    names = dict.fromkeys(("folder", "content_hash", "name", "format", "visit", "task", "medication"), "filmed")
    clock = {"rate_hz": 25, "duration_us": 2 * 10**6, "source_start_us": 0}
    with workspace.writing() as session:
        session.add(row := TrialRow(patient_id=patient_id, channels=[], gaps=[], warnings=[], **names, **clock))
    add_video(workspace, row.id)


def fill(workspace):
    """Three trials of two patients, with an upload, edits, a video and a trained model. Returns the first's id."""
    first = add_file(workspace, write_rows(workspace.folder.parent / "walk.csv", table_rows()), "P1")
    edit(workspace, first, [span("episode", 2, 2.5, note="é 歩")])
    patient_id = trials.by_id(workspace, add_example(workspace, simulated_example(1, 30, patient="P2"))).patient_id
    retraining.run_retraining(workspace, patient_id=patient_id, author="AB", method="freeze-index")
    add_video_only_trial(workspace, trials.by_id(workspace, first).patient_id)
    return first


def tables_in(connection):
    """Reading an SQLite file's tables is slow, so it is done once for each schema."""
    if not engines.is_sqlite(connection):
        return copying.tables_of(connection)
    schema = tuple(connection.exec_driver_sql("SELECT sql FROM sqlite_master").scalars())
    if schema not in _tables:
        _tables[schema] = copying.tables_of(connection)
    return _tables[schema]


def rows_in(connection):
    return {
        table.name: [dict(row) for row in connection.execute(table.select().order_by(*table.primary_key)).mappings()]
        for table in tables_in(connection)
    }


def everything(workspace):
    """All rows and the hash of each file, less the rows that making or restoring a backup is meant to change."""
    with workspace.engine.connect() as connection:
        rows = {name: rows for name, rows in rows_in(connection).items() if name not in ("audit", "jobs", "sign_ins")}
    rows["settings"] = {row["key"]: row["value"] for row in rows["settings"] if not row["key"].startswith("backup:")}
    paths = (path for name in inventory.LISTED for path in (workspace.folder / name).rglob("*"))
    return rows, {
        path.relative_to(workspace.folder): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in paths
        if path.is_file()
    }


def sound_content(folder, database=None):
    with closing(Workspace(folder, database)) as workspace:
        assert integrity_check.check(workspace).problems == []
        return everything(workspace)


def rows_of_file(path):
    with migrations.sqlite_file(path) as engine, engine.connect() as connection:
        return migrations.revision_in(connection), rows_in(connection)


def change_file(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def flip_a_bit(path, at=-1):
    content = bytearray(path.read_bytes())
    content[at] ^= 1
    path.write_bytes(content)
