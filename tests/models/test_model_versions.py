import pytest

from fogreview.store.tables import SettingRow
from fogreview.workflows.models import model_versions, retraining


@pytest.mark.parametrize("stored", [{}, {"tuned_for": "reference-0123456789ab"}])
def test_a_threshold_chosen_for_earlier_weights_stays_in_force_and_is_pointed_out(workspace, stored):
    with workspace.writing() as session:
        session.add(SettingRow(key="threshold:reference:None", value={"value": 0.6, "tuned_on": [], **stored}))
    assert model_versions.active(workspace, None).threshold == 0.6
    assert retraining.advice(workspace, None).startswith("The threshold of 0.60 was chosen for an earlier version")
    model_versions.set_threshold(workspace, None, "reference", 0.6)
    assert retraining.advice(workspace, None) == ""
