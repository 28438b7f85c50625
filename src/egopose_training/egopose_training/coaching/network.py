"""The paper's two branches on a shared graph network, and the counter of repetitions."""

import torch
from torch import nn
from torch.nn.functional import dropout, silu

from egopose_analysis.coaching.counting import MARGIN, WINDOW
from egopose_analysis.coaching.postures import FRAMES, NODES
from egopose_training.common.graph_network import GraphBlock, GraphLayer, dct_basis
from egopose_training.config import CoachConfig

_FEEDBACK, _POOLED, _DROPOUT = 16, 96, 0.1
_KEPT = 12  # Features of each node that pass the pooling, which forgets where on the body something was.
_REACHES = (1, 2, 5, 8, 2)  # Ticks. They add up to the margin.


class CoachNetwork(nn.Module):
    """A graph network that classifies a repetition and corrects it."""

    mean: torch.Tensor

    def __init__(self, classes: int, config: CoachConfig) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(NODES, 1, 1))
        self._basis, width = dct_basis(FRAMES, config.terms), config.width
        self.entry, self.shared = (
            GraphLayer(NODES, config.terms, width, 1.5),
            GraphBlock(NODES, width, _DROPOUT),
        )
        self.classifier, self.pooled = GraphBlock(NODES, width, _DROPOUT), GraphLayer(NODES, width, _POOLED)
        self.verdict = nn.Sequential(
            nn.Linear(_POOLED + _KEPT * NODES, 128), nn.SiLU(), nn.Linear(128, classes)
        )
        self.before_feedback, self.feedback = GraphBlock(NODES, width), nn.Linear(classes, _FEEDBACK)
        self.joined, self.corrector = GraphLayer(NODES, width + _FEEDBACK, width), GraphBlock(NODES, width)
        self.exit = GraphLayer(NODES, width, config.terms, 0.02)

    def features(self, poses: torch.Tensor) -> torch.Tensor:
        trajectories = poses.reshape(-1, FRAMES, NODES).permute(2, 0, 1) - self.mean
        return self.shared(self.entry(trajectories @ self._basis))

    def classify(self, features: torch.Tensor) -> torch.Tensor:
        hidden = silu(self.pooled(self.classifier(features)))
        return self.verdict(
            dropout(
                torch.cat([hidden.amax(dim=0), hidden[..., :_KEPT].transpose(0, 1).flatten(1)], dim=1),
                _DROPOUT,
                self.training,
            )
        )

    def correct(self, features: torch.Tensor, label: torch.Tensor) -> torch.Tensor:
        """(batch, 32, 36) changes, given each repetition's class as a one-hot row."""
        told = 4 * self.feedback(label).expand(NODES, -1, -1)
        hidden = self.corrector(self.joined(torch.cat([self.before_feedback(features), told], dim=2)))
        return (0.2 * self.exit(hidden) @ self._basis.T).permute(1, 2, 0)

    def forward(self, poses: torch.Tensor, feedback: torch.Tensor) -> tuple[torch.Tensor, torch.Tensor]:
        features = self.features(poses)
        return self.classify(features), self.correct(features, feedback)


class CounterNetwork(nn.Module):
    """The repetition counter: from (batch, 100 ticks × 36) to the progress of the middle 64."""

    mean: torch.Tensor

    def __init__(self, width: int = 64) -> None:
        super().__init__()
        self.register_buffer("mean", torch.zeros(NODES))
        self.entry = nn.Sequential(nn.Conv1d(NODES, 2 * width, 1), nn.SiLU(), nn.Conv1d(2 * width, width, 1))
        self.layers = nn.ModuleList(nn.Conv1d(width, width, 3, dilation=reach) for reach in _REACHES)
        self.exit = nn.Conv1d(width, 1, 1)

    def forward(self, ticks: torch.Tensor) -> torch.Tensor:
        hidden = self.entry(5 * (ticks.reshape(-1, WINDOW + 2 * MARGIN, NODES) - self.mean).transpose(1, 2))
        for layer, reach in zip(self.layers, _REACHES, strict=True):
            hidden = hidden[..., reach:-reach] + silu(layer(hidden))
        return torch.sigmoid(self.exit(hidden))[:, 0]
