"""The GRU over keypose labels and durations, and the graph network that refines its straight lines."""

import torch
from torch import nn
from torch.nn.functional import dropout, silu

from egopose_analysis.prediction.keypose_sampler import WINDOW
from egopose_analysis.prediction.keyposes import DURATIONS, SIZE
from egopose_training.common.graph_network import GraphNetwork
from egopose_training.config import KeyposeConfig

_PROXIMITY_TEMPERATURE = 0.012  # m
_PROXIMITY_NOISE = 0.004  # m, in training.
_EMBEDDING, _UNIT, _DROPOUT = 64, 0.2, 0.15


class KeyposeNetwork(nn.Module):
    """A GRU that predicts the next keypose and its duration.

    A keypose goes in as a distribution over the labels, beside its own value and its duration.
    The next duration is chosen given the next label, since a far pose takes longer to reach than a near one.
    """

    centres: torch.Tensor
    mean: torch.Tensor

    def __init__(self, config: KeyposeConfig) -> None:
        super().__init__()
        self.register_buffer("centres", torch.zeros(config.clusters, SIZE))
        self.register_buffer("mean", torch.zeros(SIZE))
        self.memory_size = config.layers * config.memory
        self.embedding = nn.Parameter(0.3 * torch.randn(config.clusters, _EMBEDDING))
        self.gru = nn.GRU(_EMBEDDING + SIZE + len(DURATIONS), config.memory, config.layers, batch_first=True)
        self.describe = nn.Sequential(nn.Linear(SIZE, 128), nn.SiLU(), nn.Linear(128, _EMBEDDING))
        self.query = nn.Linear(config.memory, _EMBEDDING)
        self.bias = nn.Parameter(torch.zeros(config.clusters))
        self.timing = nn.Linear(config.memory + _EMBEDDING, 96)
        self.durations = nn.Linear(96, len(DURATIONS))

    def distances(self, keyposes: torch.Tensor) -> torch.Tensor:
        """(..., clusters) root-mean-square joint distance to each centre."""
        ours, theirs = keyposes - self.mean, self.centres - self.mean
        squared = (ours * ours).sum(dim=-1, keepdim=True) - 2 * ours @ theirs.T + (theirs * theirs).sum(dim=1)
        return (squared.clamp(min=0) / (SIZE // 3)).sqrt()

    def labels(self) -> torch.Tensor:
        """(clusters, 64). Part comes from the centre itself, so that like poses share what is learned."""
        return self.embedding + self.describe((self.centres - self.mean) / _UNIT)

    def read(
        self, keyposes: torch.Tensor, durations: torch.Tensor, memory: torch.Tensor | None = None
    ) -> tuple[torch.Tensor, torch.Tensor]:
        """(batch, keyposes, memory) states after each of (batch, keyposes, 39), and the last memory."""
        distances = self.distances(keyposes)
        if self.training:
            distances = distances + _PROXIMITY_NOISE * (torch.rand_like(distances) - 0.5)
        shares = torch.softmax(-distances / _PROXIMITY_TEMPERATURE, dim=-1)
        inputs = torch.cat([shares @ self.labels(), (keyposes - self.mean) / _UNIT, 2 * durations], dim=-1)
        states, memory = self.gru(dropout(inputs, _DROPOUT, self.training), memory)
        return dropout(states, _DROPOUT, self.training), memory

    def label_logits(self, states: torch.Tensor) -> torch.Tensor:
        return self.query(states) @ self.labels().T + self.bias

    def duration_logits(self, states: torch.Tensor, labels: torch.Tensor) -> torch.Tensor:
        return self.durations(silu(self.timing(torch.cat([states, self.labels()[labels]], dim=-1))))

    def forward(
        self,
        keypose: torch.Tensor,
        duration: torch.Tensor,
        memory: torch.Tensor,
        temperature: torch.Tensor,
        dice: torch.Tensor,
    ) -> tuple[torch.Tensor, ...]:
        """One step: the next keypose, its duration, the memory, and the centre nearest to `keypose`.

        `dice` is two uniform random numbers.
        """
        layered = memory.reshape(-1, self.gru.num_layers, self.gru.hidden_size).transpose(0, 1)
        states, layered = self.read(keypose[:, None], duration[:, None], layered.contiguous())
        label = choose(self.label_logits(states[:, 0]) / temperature, dice[:, :1])
        category = choose(self.duration_logits(states[:, 0], label) / temperature, dice[:, 1:])
        nearest = self.centres[self.distances(keypose[:, None]).argmin(dim=-1)[:, 0]]
        return (
            self.centres[label],
            torch.eye(len(DURATIONS))[category],
            layered.transpose(0, 1).flatten(1),
            nearest,
        )


def choose(logits: torch.Tensor, dice: torch.Tensor) -> torch.Tensor:
    below = torch.softmax(logits, dim=-1).cumsum(dim=-1)[..., :-1] < dice
    return below.sum(dim=-1)


class RefinerNetwork(nn.Module):
    """A network that takes the corners and errors out of straight lines between the centres of keyposes.

    It maps (batch, 40 frames × 39) to the same.
    """

    def __init__(self, config: KeyposeConfig) -> None:
        super().__init__()
        self.graph = GraphNetwork(SIZE, WINDOW, config.refiner_width, config.refiner_blocks, WINDOW)
        offset = torch.arange(WINDOW)[:, None] - torch.arange(WINDOW)
        self._smoothing = torch.softmax(-0.5 * (offset / 1.0) ** 2, dim=0)
        self._spread = 6 * torch.eye(WINDOW) - 4 / WINDOW  # Motion counts for more than the mean pose.

    def forward(self, poses: torch.Tensor) -> torch.Tensor:
        trajectories = poses.reshape(-1, WINDOW, SIZE).permute(2, 0, 1)
        corrected = trajectories + 0.1 * self.graph(trajectories, self._spread)
        return (corrected @ self._smoothing).permute(1, 2, 0)
