import numpy as np
import pytest
import torch

from fogreview.detection.reference import views
from fogreview.detection.reference.features import HOP
from fogreview.detection.reference.network import MEMBERS, SHAPES, Networks
from fogreview.detection.reference.trainable import Member


@pytest.mark.parametrize("steps", [1, 9, 70])
def test_numpy_scores_as_the_torch_modules_that_were_trained(steps):
    torch.manual_seed(0)
    features, waveform = torch.randn(4, 70, views.COUNT), 2 * torch.randn(4, 70 * HOP, 6)
    expected, weights = [], {}
    for name, reads in MEMBERS.items():
        member = Member(*reads)
        with torch.no_grad():
            member(features, waveform, lambda values, share: values)  # so that the normalisation has something to fold
            for parameter in member.parameters():
                parameter += 0.03 * torch.randn_like(parameter)
            expected += member.eval()(features[:1, :steps], waveform[:1, : steps * HOP], lambda values, share: values)
        weights |= {f"leg.{name}.{layer}": each for layer, each in member.weights().items()}
    assert {name: each.shape for name, each in weights.items()}.items() <= SHAPES.items()
    logits, _ = Networks(weights).read("leg", features[0, :steps].numpy(), waveform[0, : steps * HOP].numpy())
    np.testing.assert_allclose(logits, torch.stack(expected).mean(dim=0), atol=1e-5)
