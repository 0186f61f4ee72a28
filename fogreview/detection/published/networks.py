"""The one training loop of the published networks, and what else they share."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Literal, TypeVar

import numpy as np
import torch
from pydantic import Field
from safetensors.torch import load, save
from torch import Tensor, nn
from torch.nn import functional

from fogreview.detection.protocol import Progress
from fogreview.detection.published.windowed import Config, Parameters, Windowed, microseconds
from fogreview.detection.published.windows import Floats, Integers, Material
from fogreview.signals.intervals import Intervals

Loss = Callable[[Tensor, Tensor], Tensor]


class Schedule(Parameters):
    """Training ends after `epochs` or `most_updates`, whichever comes first. `anneal` lets the rate fall to 0."""

    epochs: int = Field(default=20, ge=1)
    most_updates: int | None = Field(default=600, ge=1)
    batch: int = Field(default=64, ge=2)
    learning_rate: float = Field(default=3e-3, gt=0, le=1)
    weight_decay: float = Field(default=1e-4, ge=0)
    anneal: bool = True
    optimiser: Literal["adam", "rmsprop", "sgd"] = "adam"


def as_published(epochs: int, batch: int, learning_rate: float, **others: object) -> Schedule:
    """No limit on the updates, and a steady rate."""
    given = {"epochs": epochs, "batch": batch, "learning_rate": learning_rate, "weight_decay": 0, **others}
    return Schedule.model_validate({**given, "most_updates": None, "anneal": False})


class NetworkConfig(Config):
    training: Schedule = Schedule()


C = TypeVar("C", bound=NetworkConfig)


class Standardise(nn.Module):
    """Along the second axis, by the mean and spread of the training data."""

    def __init__(self, size: int) -> None:
        super().__init__()
        self.mean: Tensor
        self.spread: Tensor
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("spread", torch.ones(size))

    def adapt(self, inputs: Tensor) -> None:
        flat = inputs[:: len(inputs) // 4_000 + 1].float().transpose(0, 1).flatten(1)
        spread = flat.std(dim=1)
        self.mean.copy_(flat.mean(dim=1))
        self.spread.copy_(torch.where(spread > 1e-6, spread, 1))

    def forward(self, inputs: Tensor) -> Tensor:
        shape = (-1, *[1] * (inputs.dim() - 2))
        return ((inputs.float() - self.mean.view(shape)) / self.spread.view(shape)).clamp(-12, 12)


class Recurrent(nn.Module):
    """From (window, feature, time) to an LSTM's last state, of both directions if it has two."""

    def __init__(self, features: int, units: int, layers: int = 1, *, both_ways: bool = False) -> None:
        super().__init__()
        self.lstm = nn.LSTM(features, units, layers, bidirectional=both_ways)

    def forward(self, inputs: Tensor) -> Tensor:
        last = self.lstm(inputs.permute(2, 0, 1))[1][0]
        return torch.cat(list(last[-1 - self.lstm.bidirectional :]), dim=1)


class SideBySide(nn.ModuleList):
    def forward(self, inputs: Tensor) -> Tensor:
        return torch.cat([branch(inputs) for branch in self], dim=1)


class Transposed(nn.Module):
    def forward(self, inputs: Tensor) -> Tensor:
        return inputs.transpose(1, 2)


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Weights, batches and dropout repeat, and torch's generator is left as it was."""
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        yield


def train(
    network: nn.Module,
    inputs: Tensor,
    targets: Tensor,
    loss: Loss,
    schedule: Schedule,
    progress: Progress,
    is_done: Callable[[], bool] = lambda: False,
) -> None:
    """In place, and leaves the network ready to score. `is_done` is asked before each epoch."""
    batches = max(1, len(inputs) // schedule.batch)
    updates = min(schedule.epochs * batches, schedule.most_updates or schedule.epochs * batches)
    kind = {"adam": torch.optim.Adam, "rmsprop": torch.optim.RMSprop, "sgd": torch.optim.SGD}[schedule.optimiser]
    weights = [each for each in network.parameters() if each.requires_grad]
    optimiser = kind(weights, lr=schedule.learning_rate, weight_decay=schedule.weight_decay, foreach=True)
    for update in range(updates):
        if update % batches == 0:
            network.eval()
            if is_done():
                break
            network.train()
            order = torch.randperm(len(inputs)).tensor_split(batches)
        if schedule.anneal:
            optimiser.param_groups[0]["lr"] = schedule.learning_rate * (1 + np.cos(np.pi * update / updates)) / 2
        chosen = order[update % batches]
        optimiser.zero_grad()
        torch.autograd.backward(loss(network(inputs[chosen]), targets[chosen]))
        nn.utils.clip_grad_norm_(weights, 5, foreach=True)
        optimiser.step()
        progress((update + 1) / updates)
    network.eval()


def answers(network: nn.Module, inputs: Tensor) -> Tensor:
    with torch.no_grad():
        return torch.cat([network(part) for part in torch.split(inputs, 256)])


class Networked(Windowed[C, nn.Sequential]):
    """As it stands, a network from standardised windows to the logit of freezing `horizon_s` later."""

    weights_file = "weights.safetensors"

    @abstractmethod
    def build(self) -> nn.Sequential:
        """With random weights. The first layer is a `Standardise`."""

    def labels(self, episodes: Intervals, times_us: Integers) -> Integers:
        return episodes.contains(times_us + microseconds(self.config.horizon_s)).astype(np.int64)

    def frozen_weight(self, labels: Integers) -> float:
        return 1.0

    def start(self, windows: Tensor) -> nn.Sequential:
        network = self.build()
        assert isinstance(network[0], Standardise)
        network[0].adapt(windows)
        return network

    def learn(self, material: Material, held_back: Material, seed: int, progress: Progress) -> nn.Sequential:
        windows, weight = torch.from_numpy(material.windows), torch.tensor(self.frozen_weight(material.labels))

        def loss(logits: Tensor, labels: Tensor) -> Tensor:
            return functional.binary_cross_entropy_with_logits(logits, labels.expand_as(logits), pos_weight=weight)

        with seeded(seed):
            network = self.start(windows)
            train(
                network,
                windows,
                torch.from_numpy(material.labels).float()[:, None],
                loss,
                self.config.training,
                progress,
            )
        return network

    def outputs(self, model: nn.Sequential, windows: Floats) -> Floats:
        return answers(model, torch.from_numpy(windows)).sigmoid().numpy()

    def encode(self, model: nn.Sequential) -> bytes:
        return save({name: tensor.contiguous() for name, tensor in model.state_dict().items()})

    def decode(self, data: bytes) -> nn.Sequential:
        with seeded(0):
            network = self.build()
        network.load_state_dict(load(data))
        return network.eval()
