"""Seeded properties of every label reader: nothing is lost without a word, and no file ends in a traceback."""

import json
import os
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fogreview.errors import FogReviewError
from fogreview.formats.annotations import describing
from fogreview.formats.annotations.clocks import Target
from fogreview.formats.annotations.meaning import Placing
from fogreview.formats.annotations.placing import place
from fogreview.formats.annotations.reading import read_labels
from fogreview.formats.containers import Source
from fogreview.labels.spans import check
from tests.labelling.files import FIELD, MINUTE, WRITERS, elan_headless, on_a_minute, written
from tests.samples import seconds_of

NOTES = [
    "",
    "no walking aid",
    "not sure of the end",
    "FoG no. 2",
    "normal pace after",
    '=1+1, "x"; <b>é',
    "stop",
    "7 m",
]
EXTRA_TIERS = ["Turn", "Tremor episode", "no FoG", "Speech"]
# A longer run: FOGREVIEW_FUZZ_ROUNDS=5000 pytest tests/labelling/test_any_label_file.py -k mangled
ROUNDS = int(os.environ.get("FOGREVIEW_FUZZ_ROUNDS", 40))
BAD = ["1e308", "-1e308", "NaN", "inf", "9" * 400, "9" * 5000, "99999999999999999999:00", "", "-0", "null", "[]", "{}"]


@st.composite
def ratings(draw):
    """Episodes, of which the last may be cut or lie past the end, and marks on other tiers."""
    edges = sorted(draw(st.sets(st.integers(1, 30), min_size=2, max_size=8)) | {draw(st.integers(0, 10))})
    times = [2.25 * edge + 0.01 for edge in edges]
    episodes = [("FoG", a, b, draw(st.sampled_from(NOTES))) for a, b in zip(times[::2], times[1::2], strict=False)]
    extra = draw(st.sets(st.sampled_from(EXTRA_TIERS)))
    return episodes, [
        (tier, 3.5 + at, 40.5, draw(st.sampled_from(["FoG", "x"]))) for at, tier in enumerate(sorted(extra))
    ]


@pytest.mark.parametrize("write", WRITERS)
@settings(max_examples=25)
@given(rating=ratings())
def test_every_episode_is_found_again_or_reported(tmp_path, write, rating):
    episodes, others = rating
    found = on_a_minute(written(tmp_path, write([*episodes, *others])))
    account, inside = found.account, [(start, min(end, 60)) for _, start, end, _ in episodes if start < 60]
    assert seconds_of(found.spans) == [pytest.approx(each) for each in inside]
    assert account.total % len([*episodes, *others]) == 0
    assert sum(each.count for each in (*account.used, *account.left_out)) == account.total
    assert {each.tier for each in account.left_out} - {"FoG"} == {tier for tier, *_ in others}
    is_lost = len(inside) < len(episodes)
    assert seconds_of(found.spans, "reviewed") == [(0, 60)] * (not is_lost)
    assert any("outside the recording" in each for each in found.warnings) == is_lost
    assert any("Cut at the edge" in each for each in found.warnings) == any(a < 60 < b for _, a, b, _ in episodes)


@pytest.mark.parametrize("write", WRITERS)
@pytest.mark.parametrize("time", ["1e308", "NaN", "9" * 400])
def test_a_time_that_is_none_is_named_and_the_rest_is_read(tmp_path, write, time):
    bad = ("FoG", 20.5, time, "x")
    found = on_a_minute(written(tmp_path, write([("FoG", 1.5, 4.5, "x"), bad])))
    assert (seconds_of(found.spans), seconds_of(found.spans, "reviewed")) == ([(1.5, 4.5)], [])
    assert any(re.search("not a time|too large", each) for each in found.warnings)
    with pytest.raises(FogReviewError, match=r"not a time|too large"):
        on_a_minute(written(tmp_path, write([bad])))


def mangled(content, chance):
    pieces = re.split(rb"([\d.]+|[\t,;\n\"<>{}\[\]])", content)
    for _ in range(chance.randint(1, 3)):
        at, other = chance.randrange(len(pieces)), chance.choice(pieces)
        numbers = [i for i, piece in enumerate(pieces) if piece[:1].isdigit()] or [at]
        if chance.random() < 0.5:
            pieces[chance.choice(numbers)] = chance.choice(BAD).encode()
        else:
            pieces[at] = chance.choice([b"", other, pieces[at] * 2, chance.randbytes(2)])
    return b"".join(pieces)[: None if chance.random() < 0.9 else chance.randrange(len(content))]


def test_a_mangled_file_is_read_or_refused_in_words(tmp_path):
    marks = [("FoG", 1.5, 4.5, "a"), ("Gait_Task", 1, 50, "walk"), ("not reviewed", 52, 58, "b"), ("NOTES", 2, 3, "c")]
    samples = [write(marks) for write in WRITERS] + [elan_headless(marks[:1])]
    samples += [path.read_bytes() for path in sorted(FIELD.glob("[bel]*"))]
    chance, read = random.Random(0), 0
    for content in (mangled(sample, chance) for sample in samples for _ in range(ROUNDS)):
        try:
            if file := read_labels(Source.at(written(tmp_path, content))):
                json.dumps(describing.summary(file), allow_nan=False)
                for part in file.by_group().values():
                    found = place(part, Target(MINUTE, 0.001), Placing())
                    check(found.spans, MINUTE.duration_us)
                    assert sum(e.count for e in (*found.account.used, *found.account.left_out)) == part.entries
                    read += 1
        except FogReviewError as error:
            assert "must end after" not in str(error) and "overlap at" not in str(error), content
    assert read > ROUNDS * len(samples) / 4


def test_a_table_of_patients_is_not_taken_for_elans_export_without_a_header(tmp_path):
    rows = ["ID;Age;Weight;Height;Sex;Years", *(f"PD0{n};6{n};7{n}.5;1.7;F;{n}" for n in range(8))]
    (path := tmp_path / "patients.csv").write_text("\n".join(rows), encoding="utf-8")
    assert read_labels(Source.at(path)) is None
