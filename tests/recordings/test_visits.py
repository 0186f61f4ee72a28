import datetime
from dataclasses import replace

import pytest

from fogreview.errors import FogReviewError
from fogreview.workflows.access.roles import Person
from fogreview.workflows.outcomes import responses, visit_comments
from fogreview.workflows.raters import assignments
from fogreview.workflows.recordings import trials, visits
from tests.samples import add_trial, walk


@pytest.fixture
def workspace(sqlite_workspace):
    """Trials 1 and 2 are of the visit "basline", which has a comment and answers. Trial 3 is of "spring"."""
    for number, visit in enumerate(("basline", "basline", "spring")):
        add_trial(sqlite_workspace, walk(5 + number), name=f"{number}.csv", visit=visit)
    visit_comments.save(sqlite_workspace, 1, "basline", "Wearing off.", None)
    responses.answer(sqlite_workspace, 1, "basline", "gfq", {1: 3}, "AB")
    return sqlite_workspace


def correct(workspace, ids, along=True, **changes):
    details = {each: replace(trials.by_id(workspace, each).details, **changes) for each in ids}
    trials.correct_several(workspace, details, with_questionnaires=along)


def held(workspace, visit):
    comments = [each.text for each in visit_comments.history(workspace, 1, visit)]
    return comments, [each.answers for each in responses.all_responses(workspace, 1) if each.visit == visit]


def test_a_renamed_visit_keeps_its_comment_and_answers(workspace):
    assert [visits.questionnaires_affected(workspace, {(1, "basline"): ids}) for ids in ({1}, {1, 2})] == [0, 1]
    correct(workspace, [1, 2], visit=" base  line")
    assert (held(workspace, "base line"), held(workspace, "basline")) == ((["Wearing off."], [{1: 3}]), ([], []))
    assert responses.visits(workspace, 1) == ["base line", "spring"]


def test_a_comment_follows_trials_that_name_no_visit_to_their_date_and_then_to_a_name(workspace):
    correct(workspace, [3], visit="")
    visit_comments.save(workspace, 1, "not given", "First day.", None)
    correct(workspace, [3], date=datetime.date(2025, 3, 3))
    assert held(workspace, "2025-03-03") == (["First day."], [])
    correct(workspace, [3], visit="2")
    assert (held(workspace, "2"), held(workspace, "2025-03-03")) == ((["First day."], []), ([], []))


def test_they_follow_only_the_last_trial(workspace):
    correct(workspace, [1], visit="baseline")
    assert held(workspace, "baseline") == ([], [])
    correct(workspace, [2], visit="baseline")
    assert held(workspace, "baseline") == (["Wearing off."], [{1: 3}])


@pytest.mark.parametrize("change", [{"visit": "2", "along": False}, {"visit": ""}, {"patient": "P2"}, {"task": "turn"}])
def test_they_stay_when_the_visit_is_not_renamed(workspace, change):
    correct(workspace, [1, 2], **change)
    assert held(workspace, "basline") == (["Wearing off."], [{1: 3}])


def test_visits_that_are_joined_lose_neither_comment_nor_answers(workspace):
    visit_comments.save(workspace, 1, "spring", "Better.", None)
    responses.answer(workspace, 1, "spring", "gfq", {1: 0}, "AB")
    with pytest.raises(FogReviewError, match="both have answers to the same questionnaire"):
        correct(workspace, [1, 2], visit="spring")
    assert trials.by_id(workspace, 1).visit == "basline"
    responses.answer(workspace, 1, "spring", "gfq", {1: None}, "AB")
    correct(workspace, [1, 2], visit="spring")
    assert held(workspace, "spring") == (["Better.\nWearing off.", "Better.", "Wearing off."], [{1: 3}])


def test_comments_too_long_to_join_stop_the_correction(workspace):
    visit_comments.save(workspace, 1, "spring", "x" * 1995, None)
    with pytest.raises(FogReviewError, match="too long to be joined"):
        correct(workspace, [1, 2], visit="spring")
    assert held(workspace, "basline") == (["Wearing off."], [{1: 3}])


def test_a_blinded_rater_cannot_empty_a_visit_whose_other_trial_is_masked(workspace):
    assignments.assign(workspace, [2], ["AB"], blinded=True)
    with pytest.raises(FogReviewError, match="blind"):
        correct(workspace.used_by(Person("AB")), [1], visit="baseline")
    assert held(workspace, "basline") == (["Wearing off."], [{1: 3}])
