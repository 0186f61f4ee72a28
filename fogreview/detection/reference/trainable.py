"""One of the networks as a torch module, with the batch normalisation and the dropout that only training needs."""

from collections.abc import Callable

import torch
from torch import Tensor, nn

from fogreview.detection.reference import views
from fogreview.detection.reference.features import Floats
from fogreview.detection.reference.network import DILATIONS, HALVINGS, WIDTH

# Takes values shaped (crop, channel, 1, step) and the share of channels to drop.
Dropout = Callable[[Tensor, float], Tensor]
_BLOCK_GAIN = 0.5
_PLAIN = ("features", "out")


class _Normalised(nn.Module):
    """Two-dimensional with a height of one, since only those keep the channels together in memory, which is faster."""

    def __init__(self, inputs: int, outputs: int, taps: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__()
        padding = (dilation * (taps - 1) + 1 - stride) // 2
        self.layer = nn.Conv2d(inputs, outputs, (1, taps), (1, stride), (0, padding), (1, dilation), bias=False)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, values: Tensor) -> Tensor:
        return torch.as_tensor(self.norm(self.layer(values)))

    def folded(self, gain: float = 1) -> tuple[Tensor, Tensor]:
        """The weights and the bias of a plain convolution that does the same."""
        mean, variance = self.norm.get_buffer("running_mean"), self.norm.get_buffer("running_var")
        scale = self.norm.weight * (variance + self.norm.eps).rsqrt()
        return gain * self.layer.weight * scale[:, None, None, None], gain * (self.norm.bias - mean * scale)


class Member(nn.Module):
    def __init__(self, reads_waveform: bool, first_feature: int) -> None:
        super().__init__()
        self._first_feature = first_feature
        self.features = nn.Conv2d(views.COUNT - first_feature, WIDTH, 1)
        self._halvings = [_Normalised(*sizes, stride=2) for sizes in HALVINGS if reads_waveform]
        self._blocks = [_Normalised(WIDTH, WIDTH, 3, dilation=each) for each in DILATIONS]
        self.layers = nn.ModuleList([*self._halvings, *self._blocks])
        self.out = nn.Conv2d(WIDTH, 1, 1)

    def forward(self, features: Tensor, waveform: Tensor, dropped: Dropout) -> Tensor:
        """From (crop, step, feature) and (crop, sample, 6) to logits as (crop, step)."""
        hidden: Tensor = self.features(dropped(features[..., self._first_feature :].mT[:, :, None], 0.1))
        if self._halvings:
            waveform = (waveform * (1 + waveform.abs()).rsqrt()).mT[:, :, None]
            for number, halving in enumerate(self._halvings):
                waveform = halving(waveform.relu_() if number else waveform)
            hidden = hidden + waveform
        for block in self._blocks:
            hidden = torch.add(hidden, block(dropped(hidden.relu(), 0.1)), alpha=_BLOCK_GAIN)
        return torch.as_tensor(self.out(hidden.relu()))[:, 0, 0]

    def weights(self) -> dict[str, Floats]:
        """As `network.Networks` holds them."""
        layers = {name: (self.get_parameter(f"{name}.weight"), self.get_parameter(f"{name}.bias")) for name in _PLAIN}
        folded: dict[str, tuple[Tensor, Tensor]] = {
            **layers,
            **{f"halving{n}": each.folded() for n, each in enumerate(self._halvings)},
            **{f"block{n}": each.folded(_BLOCK_GAIN) for n, each in enumerate(self._blocks)},
        }
        tensors = {name: weights[:, :, 0].permute(2, 1, 0) for name, (weights, _) in folded.items()}
        tensors |= {f"{name}_bias": bias for name, (_, bias) in folded.items()}
        return {name: each.detach().numpy().copy() for name, each in tensors.items()}
