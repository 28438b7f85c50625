"""The `baselines` stage: the two recurrent predictors that Yuan and Kitani compare against.

Both see past states only. ERD (Fragkiadaki et al. 2015) learns one step at a time from noisy truth. acLSTM
(Li et al. 2018) is fed its own output for five frames in every ten. Both predict the change of state.
"""

from pathlib import Path

import numpy as np
import torch
from torch import nn

from egopose_motion import state
from egopose_training.common.networks import lstm_step, perceptron
from egopose_training.common.supervised import WEIGHTS, descend
from egopose_training.config import TrainingConfig
from egopose_training.data import footage
from egopose_training.estimation.regressor_network import SPREAD

NAMES = ("erd", "aclstm")
_WIDTH, _WINDOW, _BATCH, _RUN = 128, 45, 64, 5
_NOISE = 0.1  # Of each column's spread.


class BaselineNetwork(nn.Module):
    memory_size = 2 * _WIDTH

    def __init__(self) -> None:
        super().__init__()
        self.encoder = perceptron([state.SIZE, _WIDTH, _WIDTH])
        self.cell = nn.LSTM(_WIDTH, _WIDTH)
        self.decoder = perceptron([_WIDTH, _WIDTH, state.SIZE], last_gain=0.1)
        self.centre, self.spread = (torch.tensor(a, dtype=torch.float32) for a in (state.standing(), SPREAD))

    def forward(self, states: torch.Tensor, memory: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        output, memory = lstm_step(self.cell, self.encoder((states - self.centre) / self.spread), memory)
        return states + 0.3 * self.spread * self.decoder(output), memory


def loss(network: BaselineNetwork, name: str, truth: torch.Tensor) -> torch.Tensor:
    memory, predicted = torch.zeros(len(truth), network.memory_size), [truth[:, 0]]
    for frame in range(truth.shape[1] - 1):
        given = truth[:, frame]
        if name == "erd":
            given = given + _NOISE * network.spread * torch.randn_like(given) * torch.rand(len(given), 1)
        elif frame // _RUN % 2:
            given = predicted[-1]
        following, memory = network(given, memory)
        predicted.append(following)
    return ((torch.stack(predicted, dim=1) - truth).abs() @ WEIGHTS).mean()


def run(work: Path, config: TrainingConfig, name: str) -> None:
    torch.manual_seed(config.seed)
    network = BaselineNetwork()
    training = footage.load(work, config, *footage.UNSEEN).states  # The planner's takes.
    validation = footage.load(work, config, "validation").states

    def step(rng: np.random.Generator, _: float) -> dict[str, torch.Tensor]:
        starts = rng.integers(training.shape[1] - _WINDOW, size=(_BATCH, 1))
        truth = training[rng.integers(len(training), size=(_BATCH, 1)), starts + np.arange(_WINDOW)]
        return {"state": loss(network, name, torch.from_numpy(truth))}

    def validate() -> dict[str, float]:
        return {"state": loss(network, name, torch.from_numpy(validation[:, :_WINDOW])).item()}

    descend(work, name, network, step, validate, config.forecast.baseline_steps, 3e-3, 0.01, config.seed)
