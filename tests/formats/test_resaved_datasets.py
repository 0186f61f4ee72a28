"""Files of the public data sets after a person or a spreadsheet has saved them again."""

import numpy as np
import pytest

from fogreview.formats.recordings.reading import is_companion
from tests.formats.test_families import check, episode_samples, write_bids
from tests.samples import read, table_rows, write_rows


@pytest.mark.parametrize("spelt", [str, str.upper, str.lower])
def test_fog_star_keeps_its_patient_visit_and_task_in_any_letter_case_and_with_decimal_commas(tmp_path, spelt):
    header = ["timestamp", *(f"back_acc_{a}" for a in "xyz"), "fog", "fog_severity", "subjectID", "sessionID", "taskID"]
    rows = [[cell.replace(".", ",") for cell in (*row, "0", "7.0", "2.0", "3.0")] for row in table_rows()[1:]]
    parsed = read(write_rows(tmp_path / "a.csv", [map(spelt, header), *rows], ";"))
    details = parsed.details
    assert (parsed.format, details.patient, details.visit, details.task) == ("fog-star", "7", "2", "3")


def test_bids_side_files_are_found_in_capitals_and_read_under_a_title(tmp_path):
    *sides, motion = write_bids(tmp_path)
    channels = next(path for path in sides if "channels" in path.name)
    channels.write_text("Exported today\n" + channels.read_text().replace("tracked_point", "Tracked Point"))
    sides = [path.rename(path.with_suffix(path.suffix.upper())) for path in sides]
    check(parsed := read(motion), "bids-motion", 200, "ankle", "left")
    assert episode_samples(parsed) == [(300, 450)]
    assert all(is_companion(path.name, [motion.name]) for path in sides)


def test_a_last_bids_channel_may_be_empty(tmp_path):
    motion = write_bids(tmp_path)[-1]
    write_rows(motion, [[*line.split("\t")[:-1], ""] for line in motion.read_text().splitlines()], "\t")
    assert np.isnan(read(motion).recording.samples).all(axis=1).tolist() == [False] * 5 + [True]
