"""The placer's network, its losses and its export."""

from pathlib import Path
from typing import Any

import numpy as np
import torch
from torch import nn

from egopose_control.arms import placer_layout as layout
from egopose_motion.io.model_file import save_model
from egopose_training.common import supervised
from egopose_training.common.checkpoints import load_network
from egopose_training.common.networks import RunningNormaliser, lstm_sequence, lstm_step, perceptron
from egopose_training.common.onnx import to_onnx
from egopose_training.config import TrainingConfig
from egopose_training.hands.examples import Batch, Examples

_USUAL_HEIGHT_M = 0.6  # Of a camera above the hips.
_OUTPUT_SCALE = 0.3
_CHECKED_TAKES = 256
# Metres of a wrist's error that a unit of each other error counts as.
_POSITION_WEIGHT = 0.3
_TURN_WEIGHT = 0.15
_TRUNK_WEIGHT = 0.15
_WAVER_WEIGHT = 0.3  # Of the change from one step to the next, which would shake the published camera.


class PlacerNetwork(nn.Module):
    """An LSTM between two perceptrons."""

    def __init__(self, memory: int) -> None:
        super().__init__()
        self.normaliser = RunningNormaliser(layout.INPUTS)
        self.encoder = nn.Sequential(perceptron([layout.INPUTS, memory, memory]), nn.ReLU())
        self.lstm = nn.LSTM(memory, memory, batch_first=True)
        self.decoder = perceptron([2 * memory, memory, layout.OUTPUTS], last_gain=0.1)
        self.memory_size = 2 * memory
        with torch.no_grad():
            self.get_parameter("decoder.2.bias")[layout.POSITION.stop - 1] = _USUAL_HEIGHT_M / _OUTPUT_SCALE

    def sequence(self, inputs: torch.Tensor) -> torch.Tensor:
        encoded = self.encoder(self.normaliser(inputs))
        series, _ = lstm_sequence(self.lstm, encoded, torch.zeros(len(inputs), self.memory_size))
        return _OUTPUT_SCALE * self.decoder(torch.cat([encoded, series], dim=-1))

    def forward(self, inputs: torch.Tensor, memory: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        encoded = self.encoder(self.normaliser(inputs))
        output, memory = lstm_step(self.lstm, encoded, memory)
        return _OUTPUT_SCALE * self.decoder(torch.cat([encoded, output], dim=-1)), memory


def new_network(config: TrainingConfig) -> PlacerNetwork:
    torch.manual_seed(config.seed)
    return PlacerNetwork(config.hands.memory)


def placed_wrists(outputs: torch.Tensor, wrists: torch.Tensor) -> torch.Tensor:
    """(..., 2, 3) from between the hips, of the wrists as `Batch` has them."""
    turn = outputs[..., None, layout.TURN]
    angle = _length(turn)[..., None]
    axis = (turn / angle).expand_as(wrists)
    across = torch.cross(axis, wrists, dim=-1)
    turned = wrists + angle.sin() * across + (1 - angle.cos()) * torch.cross(axis, across, dim=-1)
    return outputs[..., None, layout.POSITION] + outputs[..., layout.LOG_DISTANCES, None].exp() * turned


def _length(vectors: torch.Tensor) -> torch.Tensor:
    return (vectors.square().sum(dim=-1) + 1e-6).sqrt()


def losses(network: PlacerNetwork, batch: Batch) -> dict[str, torch.Tensor]:
    inputs, wrists, true_wrists, turn, position, trunk = (torch.from_numpy(each).float() for each in batch)
    outputs, seen = network.sequence(inputs), wrists[..., 0].isfinite()
    misses = _length(placed_wrists(outputs, wrists.nan_to_num()) - true_wrists)
    turn_error = outputs[..., layout.TURN] - turn
    return {
        "wrists": (misses * seen).sum() / seen.sum().clamp(min=1),
        "position": _POSITION_WEIGHT * _length(outputs[..., layout.POSITION] - position).mean(),
        "turn": _TURN_WEIGHT * _length(turn_error).mean(),
        "trunk": _TRUNK_WEIGHT * _length(outputs[..., layout.TRUNK] - trunk).mean(),
        "waver": _WAVER_WEIGHT * _length(turn_error.diff(dim=1)).mean(),
    }


def run(
    work: Path, config: TrainingConfig, network: PlacerNetwork, training: Examples, validation: Examples
) -> None:
    settings, rng = config.hands, np.random.default_rng(config.seed)
    checks = validation.draw(rng, _CHECKED_TAKES)
    if network.normaliser.updates == 0:
        network.normaliser.update(torch.from_numpy(training.draw(rng, _CHECKED_TAKES).inputs).flatten(0, 1))
    supervised.descend(
        work,
        "hands",
        network,
        lambda rng, _: losses(network, training.draw(rng, settings.batch)),
        lambda: {name: float(value) for name, value in losses(network, checks).items()},
        settings.steps,
        settings.learning_rate,
        settings.weight_decay,
        config.seed,
        "soap",
    )


def export(work: Path, models: Path, config: TrainingConfig, manifest: dict[str, Any]) -> None:
    network = new_network(config)
    last = load_network(work, "hands", network)[-1]
    graph = to_onnx(network, {"inputs": layout.INPUTS, "memory": network.memory_size}, ["outputs", "next"])
    save_model(models, "hands", graph, {"steps": last["steps"], "scores": last} | manifest)
