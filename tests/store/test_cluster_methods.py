import pytest

from fogreview.workflows import evaluating
from fogreview.workflows.cluster import connect
from tests.models.test_comparing import cohort


@pytest.fixture
def workspace(postgresql_workspace):
    return postgresql_workspace


def test_folds_on_the_cluster_give_the_figures_of_one_machine(workspace, cluster, monkeypatch):
    cohort(workspace)
    here = evaluating.evaluate(workspace, "freeze-index", "by-trial")
    monkeypatch.setenv("FOGREVIEW_SCHEDULER", cluster.address)
    with connect(cluster.address) as client:
        client.get_task_stream()
        assert evaluating.evaluate(workspace, "freeze-index", "by-trial") == here
        assert len(client.get_task_stream()) == here["folds"] == 4
