"""Shared layers, and the policy with its value function."""

from collections.abc import Sequence
from itertools import pairwise

import torch
from torch import nn

from egopose_training.common import distributed

_HAS_BFLOAT16 = bool(torch.cpu.get_capabilities().get("avx512_bf16", False))
_MIN_VARIANCE = 1e-4
_MAX_DEVIATIONS = 6  # A normalised input is clipped here.


def fast_matmul() -> torch.autocast:
    """bfloat16 products on processors that have them. Weights and exported models stay float32."""
    return torch.autocast("cpu", torch.bfloat16, enabled=_HAS_BFLOAT16 and not torch.cuda.is_available())


def perceptron(sizes: Sequence[int], last_gain: float = 1.0) -> nn.Sequential:
    linears = [nn.Linear(inputs, outputs) for inputs, outputs in pairwise(sizes)]
    with torch.no_grad():
        linears[-1].weight *= last_gain
        linears[-1].bias.zero_()
    return nn.Sequential(*[layer for linear in linears[:-1] for layer in (linear, nn.ReLU())], linears[-1])


def lstm_sequence(
    lstm: nn.LSTM, inputs: torch.Tensor, memory: torch.Tensor
) -> tuple[torch.Tensor, torch.Tensor]:
    """(batch, frames, ...) through a batch-first LSTM, with the memory laid out as `lstm_step` has it."""
    hidden, cell = memory.reshape(len(memory), 2, lstm.num_layers, -1).permute(1, 2, 0, 3)
    series, last = lstm(inputs, (hidden.contiguous(), cell.contiguous()))
    return series, torch.stack(last).permute(2, 0, 1, 3).flatten(1).float()


def lstm_step(lstm: nn.LSTM, inputs: torch.Tensor, memory: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
    """One frame, spelt out so that exported weights keep their names. `memory` is outputs, then cells."""
    parts = memory.split(lstm.hidden_size, dim=1)
    outputs = list(parts[: lstm.num_layers])
    cells = list(parts[lstm.num_layers :])
    for layer, (w_input, w_hidden, b_input, b_hidden) in enumerate(lstm.all_weights):
        gates = nn.functional.linear(inputs, w_input, b_input)
        gates = gates + nn.functional.linear(outputs[layer], w_hidden, b_hidden)
        input_gate, forget_gate, candidate, output_gate = gates.split(lstm.hidden_size, dim=1)
        cells[layer] = forget_gate.sigmoid() * cells[layer] + input_gate.sigmoid() * candidate.tanh()
        outputs[layer] = output_gate.sigmoid() * cells[layer].tanh()
        inputs = outputs[layer]
    return outputs[-1], torch.cat(outputs + cells, dim=1)


class RunningNormaliser(nn.Module):
    """The paper's online z-filter."""

    mean: torch.Tensor
    variance: torch.Tensor
    updates: torch.Tensor

    def __init__(self, size: int) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(size))
        self.register_buffer("variance", torch.ones(size))
        self.register_buffer("updates", torch.zeros(()))

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        return ((values - self.mean) * torch.rsqrt(self.variance + _MIN_VARIANCE)).clamp(
            -_MAX_DEVIATIONS, _MAX_DEVIATIONS
        )

    @torch.no_grad()
    def update(self, values: torch.Tensor) -> None:
        self.updates += 1
        fraction = 1 / self.updates
        self.mean.lerp_(values.mean(dim=0), fraction)
        # An input that has not varied yet, such as an empty context, keeps a unit scale for when it does.
        variance = (values - self.mean).square().mean(dim=0)
        self.variance.lerp_(torch.where(variance > 0, variance, self.variance), fraction)
        distributed.average([self.mean, self.variance])


class ActorCritic(nn.Module):
    """A policy and its value function: two perceptrons on one normalised observation."""

    def __init__(self, observations: int, actions: int, hidden: Sequence[int]) -> None:
        super().__init__()
        self.normaliser = RunningNormaliser(observations)
        self.actor = perceptron([observations, *hidden, actions], last_gain=0.01)
        self.critic = perceptron([observations, *hidden, 1], last_gain=0.1)

    def action(self, observation: torch.Tensor) -> torch.Tensor:
        return self.actor(self.normaliser(observation)).float()

    def value(self, observation: torch.Tensor) -> torch.Tensor:
        return self.critic(self.normaliser(observation)).float()[..., 0]

    def forward(self, observation: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        return self.action(observation), self.value(observation)
