import pytest

from fogreview.workflows import assignments, labelling
from fogreview.workflows.access import Person


@pytest.fixture
def rate(workspace):
    """A rater marks these spans in their own label set, whose id is returned, and hands it in if it was assigned."""

    def run(trial, rater, spans, *, hand_in=True):
        own = next(each for each in labelling.open_for(workspace, trial, rater).sets if each.is_own)
        labels = labelling.read(workspace, own.id, rater)
        labelling.save(workspace, own.id, labelling.Edit(f"k{labels.version}", labels.version, rater, "mark", spans))
        if hand_in and labels.assigned:
            assignments.hand_in(workspace.used_by(Person(rater)), trial)
        return own.id

    return run
