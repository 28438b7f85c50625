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
_WIDTH = 128
_WINDOW_FRAMES = 45
_BATCH = 64
_LEARNING_RATE = 3e-3
_WEIGHT_DECAY = 0.01
_RUN_FRAMES = 5  # acLSTM is fed the truth and its own output in turn, for this long each.
_STEP_SCALE = 0.3  # Of each column's spread, for a unit of the output.
_ERD_NOISE = 0.1  # Of each column's spread.


class BaselineNetwork(nn.Module):
    """An encoder, an LSTM and a decoder that predict the next state. ERD and acLSTM both use it."""

    memory_size = 2 * _WIDTH

    def __init__(self) -> None:
        super().__init__()
        self.encoder = perceptron([state.SIZE, _WIDTH, _WIDTH])
        self.cell = nn.LSTM(_WIDTH, _WIDTH)
        self.decoder = perceptron([_WIDTH, _WIDTH, state.SIZE], last_gain=0.1)
        self.centre = torch.tensor(state.standing(), dtype=torch.float32)
        self.spread = torch.tensor(SPREAD, dtype=torch.float32)

    def forward(self, states: torch.Tensor, memory: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        output, memory = lstm_step(self.cell, self.encoder((states - self.centre) / self.spread), memory)
        return states + _STEP_SCALE * self.spread * self.decoder(output), memory


def loss(network: BaselineNetwork, name: str, truth: torch.Tensor) -> torch.Tensor:
    memory = torch.zeros(len(truth), network.memory_size)
    predicted = [truth[:, 0]]
    for frame in range(truth.shape[1] - 1):
        given = truth[:, frame]
        if name == "erd":
            given = given + _ERD_NOISE * network.spread * torch.randn_like(given) * torch.rand(len(given), 1)
        elif frame // _RUN_FRAMES % 2 == 1:
            given = predicted[-1]
        following, memory = network(given, memory)
        predicted.append(following)
    return ((torch.stack(predicted, dim=1) - truth).abs() @ WEIGHTS).mean()


def run(work: Path, config: TrainingConfig, name: str) -> None:
    torch.manual_seed(config.seed)
    network = BaselineNetwork()
    training = footage.load_worn(work, config, *footage.FOR_FORECASTS).states
    validation = footage.load_worn(work, config, "validation").states

    def step(rng: np.random.Generator, _: float) -> dict[str, torch.Tensor]:
        starts = rng.integers(training.shape[1] - _WINDOW_FRAMES, size=(_BATCH, 1))
        truth = training[rng.integers(len(training), size=(_BATCH, 1)), starts + np.arange(_WINDOW_FRAMES)]
        return {"state": loss(network, name, torch.from_numpy(truth))}

    def validate() -> dict[str, float]:
        return {"state": loss(network, name, torch.from_numpy(validation[:, :_WINDOW_FRAMES])).item()}

    descend(
        work,
        name,
        network,
        step,
        validate,
        steps=config.forecast.baseline_steps,
        learning_rate=_LEARNING_RATE,
        weight_decay=_WEIGHT_DECAY,
        seed=config.seed,
    )
