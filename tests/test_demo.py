from fogreview.detection.protocol import no_progress
from fogreview.workflows import demo
from fogreview.workflows.outcomes import visit_comments
from fogreview.workflows.raters import assignments, trial_agreement


def test_the_demo_has_two_raters_and_a_comment_also_when_its_job_runs_again(workspace):
    for _ in range(2):
        demo.run_demo(workspace, no_progress)
    [pair] = trial_agreement.pairs(workspace)
    compared = trial_agreement.compare(workspace, pair)
    assert (len(compared), any(each.to_discuss for each in compared)) == (6, True)
    assert len(visit_comments.history(workspace, 1, "2")) == 1
    demo.remove(workspace)
    assert assignments.raters(workspace) == []
