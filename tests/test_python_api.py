import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import fogreview
from tests.running_app import ROOT
from tests.samples import add_trial, span, table_rows, write_rows


def test_every_public_name_is_documented_and_none_is_imported_before_it_is_used():
    page = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    assert [name for name in fogreview.__all__ if name not in page or not getattr(fogreview, name).__doc__] == []
    heavy = "import sys, fogreview.cli; print({'numpy', 'pandas', 'sqlalchemy', 'streamlit'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", heavy], capture_output=True, text=True).stdout == "set()\n"


@pytest.mark.parametrize("clock", ["column", "index", "dates", "none"])
def test_a_table_is_read_as_its_file_is(tmp_path, clock):
    path = write_rows(tmp_path / "walk.csv", table_rows())
    table = pd.read_csv(path)
    table = {
        "column": table,
        "index": table.set_index("time_s"),
        "dates": table.drop(columns="time_s").set_axis(pd.date_range("2025-03-03", periods=300, freq="10ms")),
        "none": table.drop(columns="time_s"),
    }[clock]
    read = fogreview.read_recording(table, rate_hz=100 if clock == "none" else None)
    assert np.array_equal(read.samples, fogreview.read_recording(path).samples)
    assert (read.rate_hz, read.episodes[["start_s", "end_s"]].to_numpy().tolist()) == (100, [[1, 1.5]])


def test_a_gap_has_no_probability_and_no_call(tmp_path):
    rows = table_rows(3000)
    steps = fogreview.detect(
        fogreview.read_recording(write_rows(tmp_path / "gap.csv", rows[:1001] + rows[1501:]))
    ).steps
    assert steps.isna().all(axis=1).tolist() == steps.isna().any(axis=1).tolist() == [40 <= n < 60 for n in range(120)]


def test_unreviewed_time_gives_no_figure(workspace):
    add_trial(workspace, spans=[span("episode", 1, 2, note="=tremor")])
    with fogreview.open_workspace(workspace.folder) as study:
        assert (study.outcomes().percent_time_frozen.isna().all(), study.episodes().note[0]) == (True, "=tremor")
        assert study.scores().empty
        with pytest.raises(fogreview.FogReviewError, match="no reviewed time"):
            fogreview.evaluate(fogreview.detect(study.recording("walk"), "freeze-index"))
    with pytest.raises(fogreview.FogReviewError, match="no workspace at"):
        fogreview.open_workspace(workspace.folder / "mistyped")


def test_labels_that_came_from_suggestions_are_counted_beside_the_figures(workspace):
    spans = [span("episode", 1, 2, origin="accepted"), span("episode", 5, 6), span("reviewed", 0, 60)]
    add_trial(workspace, spans=spans)
    with fogreview.open_workspace(workspace.folder) as study:
        found = fogreview.detect(study.recording("walk"), "freeze-index")
    assert fogreview.evaluate([found, found]).from_suggestions.tolist() == [1, 1, 2]
