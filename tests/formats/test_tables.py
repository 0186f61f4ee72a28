import gzip
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fogreview.errors import FogReviewError
from fogreview.formats.file_names import guess_details
from fogreview.formats.recordings.headings import guess_column
from fogreview.formats.recordings.parsed import Details, QuestionError
from fogreview.formats.tables import table_rows as row_reader
from fogreview.workflows.recordings.file_reading import warnings_of
from tests.samples import read, seconds_of, table_rows, write_rows

ROWS = table_rows()
VALUES = np.array(ROWS[1:], float)[:, 1:4].T
UNITS_BELOW = [["time", "ankle acc x", "ankle acc y", "ankle acc z", "fog"], ["s", "g", "g", "g", ""], *ROWS[1:]]

SPELLINGS = {
    "clean": (ROWS, {}),
    "tabs": (ROWS, {"delimiter": "\t"}),
    "byte-order mark": (ROWS, {"encoding": "utf-8-sig", "newline": "\r\n"}),
    "utf-16": (ROWS, {"encoding": "utf-16", "delimiter": "\t"}),
    "utf-16 without a mark": (ROWS, {"encoding": "utf-16-le"}),
    "old Mac line ends": (ROWS, {"newline": "\r"}),
    "legacy code page": ([["Messung für Müller, 20 °C"], *ROWS], {"encoding": "cp1252"}),
    "decimal commas": ([[cell.replace(".", ",") for cell in row] for row in ROWS], {"delimiter": ";"}),
    "quoted decimal commas": ([[f'"{cell.replace(".", ",")}"' for cell in row] for row in ROWS], {}),
    "sep line": ([["sep=;"], *ROWS], {"delimiter": ";"}),
    "titles": ([["Gait lab export", "", "", "", ""], ["Trial", "3", "", "", ""], [], *ROWS], {}),
    "units row": (UNITS_BELOW, {}),
    "trailing delimiters": ([[*row, "", ""] for row in ROWS], {}),
    "empty first column": ([["", *row] for row in ROWS], {}),
    "empty rows": ([*ROWS[:50], [], [""] * 5, *ROWS[50:], [], []], {}),
    "header repeated": ([*ROWS[:50], ROWS[0], *ROWS[50:]], {}),
    "capitals": ([[cell.upper() for cell in ROWS[0]], *ROWS[1:]], {}),
    "stray spaces": ([[f" {cell}\xa0" for cell in row] for row in ROWS], {}),
    "aligned with spaces": ([[f"{cell:>20}" for cell in row] for row in ROWS], {"delimiter": " "}),
    "typographic minus": ([[cell.replace("-", "\u2212") for cell in row] for row in ROWS], {}),
    "true and false": ([ROWS[0], *([*row[:4], ["FALSE", "TRUE"][int(row[4])]] for row in ROWS[1:])], {}),
}


def assert_is_the_clean_table(parsed):
    np.testing.assert_allclose(parsed.recording.samples, VALUES, atol=1e-6)
    assert parsed.recording.rate_hz == 100
    assert [(c.site, c.kind, c.axis) for c in parsed.recording.channels] == [("ankle", "acc", axis) for axis in "xyz"]
    assert (seconds_of(parsed.spans), seconds_of(parsed.spans, "reviewed")) == ([(1, 1.5)], [(0, 3)])


@pytest.mark.parametrize("block_bytes", [700, 1 << 22])
@pytest.mark.parametrize("spelling", SPELLINGS)
def test_however_it_was_saved_it_reads_like_the_clean_file(tmp_path, monkeypatch, spelling, block_bytes):
    monkeypatch.setattr(row_reader, "_BLOCK_BYTES", block_bytes)
    rows, how = SPELLINGS[spelling]
    assert_is_the_clean_table(read(write_rows(tmp_path / "a.csv", rows, **how)))


@pytest.mark.parametrize("container", ["gzip", "parquet", "workbook"])
def test_containers_are_recognised_by_content(tmp_path, container):
    path, frame = tmp_path / "misnamed.txt", pd.DataFrame(np.array(ROWS[1:], float), columns=ROWS[0])
    with path.open("wb") as file:
        if container == "gzip":
            file.write(gzip.compress(frame.to_csv(index=False).encode()))
        elif container == "parquet":
            frame.to_parquet(file)
        else:
            frame.to_excel(file, index=False, startrow=2, startcol=1)
    assert_is_the_clean_table(read(path))


def with_cell(row, column, value):
    rows = [list(each) for each in ROWS]
    rows[row - 1][column] = value
    return rows


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (with_cell(120, 2, "oops"), "row 120: “oops” under ankle_acc_y [g] is not a number"),
        (with_cell(2, 0, "#DIV/0!"), "row 2: “#DIV/0!”"),
        (with_cell(2, 2, "oops"), "row 2: “oops”"),
        (with_cell(120, 0, "0.5"), "row 120: time goes back from 1.170 s to 0.500 s"),
        ([*ROWS[:10], [], [], *with_cell(120, 0, "0.5")[10:]], "row 122: time goes back"),
        (with_cell(120, 0, ""), "row 120: the time is missing"),
        (with_cell(301, 0, "900000"), "row 301: time jumps ahead"),
        ([*ROWS[:-1], ROWS[-1][:2]], "row 301: it has 2 columns where the other rows have 5"),
        (ROWS[:1], "has no rows of numbers"),
        (ROWS[:2], "at least two rows"),
        ([], "is empty"),
    ],
)
def test_a_bad_table_is_refused_by_row(tmp_path, rows, message):
    with pytest.raises(FogReviewError, match=re.escape(message)) as error:
        read(write_rows(tmp_path / "bad.csv", rows))
    assert str(error.value).startswith("bad.csv")


@given(st.integers(0, 9000), st.binary(max_size=30), st.booleans())
def test_a_damaged_table_is_read_or_refused_and_never_crashes(tmp_path, at, junk, cut):
    whole = write_rows(tmp_path / "a.csv", ROWS).read_bytes()
    (tmp_path / "a.csv").write_bytes(whole[:at] + junk + (b"" if cut else whole[at + len(junk) :]))
    try:
        parsed = read(tmp_path / "a.csv")
    except FogReviewError as error:
        assert "a.csv" in str(error)
    else:
        assert parsed.recording.length <= 302


def test_an_empty_cell_is_a_missing_sample_not_zero(tmp_path):
    samples = read(write_rows(tmp_path / "a.csv", with_cell(12, 2, ""))).recording.samples
    assert np.argwhere(np.isnan(samples)).tolist() == [[1, 10]]


def test_unlabelled_rows_are_not_reviewed(tmp_path):
    rows = [*ROWS[:201], *([*row[:4], ""] for row in ROWS[201:])]
    assert seconds_of(read(write_rows(tmp_path / "a.csv", rows)).spans, "reviewed") == [(0, 2)]


def test_labels_of_unknown_coding_are_not_guessed(tmp_path):
    parsed = read(write_rows(tmp_path / "a.csv", with_cell(30, 4, "2")))
    assert parsed.spans == []
    assert "row 30" in parsed.warnings[0]


def test_a_dropped_packet_does_not_split_an_episode(tmp_path):
    parsed = read(write_rows(tmp_path / "a.csv", ROWS[:121] + ROWS[124:]))
    assert (seconds_of(parsed.spans), list(parsed.recording.gaps)) == ([(1, 1.5)], [(1_200_000, 1_230_000)])


@pytest.mark.parametrize(("factor", "unit"), [(1, "g"), (9.80665, "m/s²"), (1000, "mg")])
def test_an_unstated_unit_comes_from_gravity_and_is_reported(tmp_path, factor, unit):
    rows = [["time", "ax", "ay", "az"], *([row[0], *(VALUES[:, i] * factor)] for i, row in enumerate(ROWS[1:]))]
    parsed = read(write_rows(tmp_path / "a.csv", rows), site="back")
    np.testing.assert_allclose(parsed.recording.samples, VALUES, atol=1e-5)
    assert parsed.warnings == [f"The file gives no unit of acceleration; by the size of gravity it is {unit}."]
    assert {channel.site for channel in parsed.recording.channels} == {"back"}


def test_a_stated_unit_that_gravity_contradicts_is_flagged(tmp_path):
    rows = [ROWS[0][:4], *([row[0], *(VALUES[:, i] * 9.81)] for i, row in enumerate(ROWS[1:]))]
    assert "as it would in m/s²" in read(write_rows(tmp_path / "a.csv", rows)).warnings[0]


def test_without_time_or_rate_the_rate_is_asked_for(tmp_path):
    path = write_rows(tmp_path / "a.csv", [row[1:] for row in ROWS])
    with pytest.raises(QuestionError, match="sampling rate"):
        read(path)
    assert_is_the_clean_table(read(path, rate_hz=100))
    assert_is_the_clean_table(read(write_rows(path, [["# Sample rate: 100 Hz"], *(row[1:] for row in ROWS)])))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("imu_ankle_l_ax", ("acc", "x", "ankle", "left", "")),
        ("Right Shank Gyro Y (rad/s)", ("gyro", "y", "ankle", "right", "rad/s")),
        ("ankleR_acc_z", ("acc", "z", "ankle", "right", "")),
        ("LUMBAR ACCML [m/s^2]", ("acc", "lateral", "back", None, "m/s²")),
        ("lower_back_acc_v_mg", ("acc", "vertical", "back", None, "mg")),
        ("acc_x_g", ("acc", "x", None, None, "g")),
        ("Gravity X", ("other", None, None, None, "")),
        ("temperature", ("other", None, None, None, "")),
    ],
)
def test_headings(name, expected):
    column = guess_column(name)
    assert (column.kind, column.axis, column.site, column.side, column.unit) == expected


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("PD012_visit2_2024-05-17_TUG_OFF.csv", ("PD012", "2", "2024-05-17", "timed up and go", "OFF")),
        ("study/sub-07/ses-baseline_walk_medON.tsv", ("07", "baseline", "None", "walking", "ON")),
        ("Margaret Jones turning on the spot.csv", ("", "", "None", "turning", "")),
    ],
)
def test_details_from_a_file_name(name, expected):
    found = guess_details(name, Details())
    assert (found.patient, found.visit, str(found.date), found.task, found.medication) == expected


@pytest.mark.parametrize(
    ("flat", "warning"),
    [("z", "Channel acc z (g) is flat."), ("yz", "2 channels are flat: acc y (g), acc z (g).")],
)
def test_channels_with_the_same_fault_share_one_warning(tmp_path, flat, warning):
    times = np.arange(500) / 100
    axes = {f"acc {axis} (g)": 0.6 + np.sin(times * 9) * (axis not in flat) / 5 for axis in "xyz"}
    pd.DataFrame({"time": times, **axes}).to_csv(tmp_path / "walk.csv", index=False)
    assert warnings_of(read(tmp_path / "walk.csv")) == [warning]
