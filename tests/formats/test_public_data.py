import numpy as np
import pandas as pd
import pytest

from tests.samples import read, seconds_of

EPISODES = {
    **{"S01R02": 5, "S02R01": 9, "S02R02": 15, "S03R02": 6, "S03R03": 0, "S05R01": 40},
    **{"S05R02": 26, "S06R02": 0, "S07R01": 16, "S07R02": 8, "S08R01": 14},
}


@pytest.mark.parametrize(("name", "episodes"), EPISODES.items())
def test_daphnet_keeps_every_sample_and_label(data, name, episodes):
    path = data / "daphnet" / f"{name}.txt"
    parsed, raw = read(path), pd.read_csv(path, sep=" ", header=None).to_numpy()
    recording = parsed.recording
    assert (parsed.format, recording.rate_hz, parsed.details.patient) == ("daphnet", 64, name[:3])
    assert len(seconds_of(parsed.spans)) == episodes
    np.testing.assert_allclose(recording.samples[:, ~recording.missing].T, raw[:, 1:10] / 1000, atol=1e-6)
    np.testing.assert_allclose(np.flatnonzero(~recording.missing) / 64, (raw[:, 0] - raw[0, 0]) / 1000, atol=0.001)
    assert recording.source_start_us == raw[0, 0] * 1000
    for kind, label in (("episode", 2), ("excluded", 0)):
        assert sum(end - start for start, end in seconds_of(parsed.spans, kind)) == (raw[:, 10] == label).sum() / 64


def test_the_turning_trials_have_132_episodes(data):
    trials = [read(path) for path in (data / "turning").glob("SUB*_[0-9].txt")]
    assert (len(trials), sum(len(seconds_of(trial.spans)) for trial in trials)) == (56, 132)
    assert {(trial.format, trial.recording.rate_hz, trial.recording.duration_us) for trial in trials} == {
        ("turning", 128, 120_000_000)
    }


def test_a_standing_file_is_unlabelled_not_free_of_freezing(data):
    parsed = read(data / "turning" / "SUB01_standing.txt")
    assert (parsed.spans, parsed.details.task, parsed.details.patient) == ([], "standing", "SUB01")
    assert [(c.site, c.kind, c.unit) for c in parsed.recording.channels[2:4]] == [
        ("ankle", "acc", "g"),
        ("ankle", "gyro", "deg/s"),
    ]


def test_a_workbook_called_csv_is_read_as_what_it_is(data):
    workbook, text = read(data / "devices/excel_named_csv/SUB01_1.csv"), read(data / "turning/SUB01_1.txt")
    assert workbook.recording.content_hash == text.recording.content_hash
    assert seconds_of(workbook.spans) == seconds_of(text.spans)
