"""The temporal inception module before a graph network (Lebailly et al. 2020), and its DCT forerunner.

Both take (batch, past frames × nodes) in metres, and give (batch, past + future frames, nodes).
"""

import torch
from torch import nn
from torch.nn.functional import conv1d

from egopose_training.common.graph_network import GraphNetwork, dct_basis
from egopose_training.config import TimConfig

KERNELS = {
    5: ((12, 2), (9, 3)),
    10: ((9, 3), (7, 5), (6, 7)),
    15: ((5, 5), (4, 7), (3, 10)),
}
"""Length of a subsequence: the number and size of its kernels. The first two are the paper's Table 4.1."""
_KERNEL_GAIN = 8.0  # A joint moves centimetres in a frame, but lies decimetres from the hips.
_STEP = 0.03  # m. The unit of the network's output, which is a joint's step from one frame to the next.


class TemporalInception(nn.Module):
    """Convolutions from (trajectories, frames) to an embedding: fine on recent frames, wide on older."""

    def __init__(self, frames: int) -> None:
        super().__init__()
        self._lengths = [length for length in KERNELS for _ in KERNELS[length] if length <= frames]
        shapes = [shape for length in KERNELS for shape in KERNELS[length] if length <= frames]
        kernels = [torch.randn(count, 1, size) / size**0.5 for count, size in shapes]
        # They start as differences, which see motion. The kernel of size one passes the pose through.
        self.kernels = nn.ParameterList(kernel - kernel.mean(dim=2, keepdim=True) for kernel in kernels)
        self.through = nn.Parameter(torch.full((1,), 4.0))

    def forward(self, trajectories: torch.Tensor) -> torch.Tensor:
        filtered = [
            conv1d(trajectories[:, None, -length:], _KERNEL_GAIN * kernel).flatten(1)
            for length, kernel in zip(self._lengths, self.kernels, strict=True)
        ]
        return torch.cat([*filtered, self.through * trajectories], dim=1)


class TimNetwork(nn.Module):
    """The TIM predictor: a temporal inception module, then a graph network."""

    def __init__(self, nodes: int, past: int, future: int, config: TimConfig) -> None:
        super().__init__()
        self._shape = (-1, past, nodes)
        self.inception = TemporalInception(past)
        self._impulses = torch.eye(past)
        embedding = self.inception(self._impulses).shape[1]
        self.graph = GraphNetwork(nodes, embedding, config.width, config.blocks, past + future)
        frame = torch.arange(past + future) - (past - 1)
        step, at = frame[:, None], frame[None]
        self._summed = _STEP * ((step * at > 0) & (step.abs() <= at.abs()) | (step == 0))

    def forward(self, past: torch.Tensor) -> torch.Tensor:
        trajectories = past.reshape(self._shape).permute(2, 0, 1)
        # The module is linear, so its response to impulses is the module, as one matrix.
        steps = self.graph(trajectories, self.inception(self._impulses))
        return (steps @ self._summed + trajectories[..., -1:]).permute(1, 2, 0)


class DctNetwork(nn.Module):
    """The baseline of Mao et al. 2019. It holds the last pose, and corrects that trajectory's DCT terms."""

    def __init__(self, nodes: int, past: int, future: int, config: TimConfig) -> None:
        super().__init__()
        self._shape, frames = (-1, past, nodes), past + future
        self._basis = dct_basis(frames, frames)
        self._padded = torch.eye(past)[:, torch.arange(frames).clamp(max=past - 1)]
        # Scaled so that each term is of about unit size, as the inception module's outputs are.
        self._sizes = 1 / (1 + torch.arange(frames))
        self.graph = GraphNetwork(nodes, frames, config.width, config.blocks, frames)

    def forward(self, past: torch.Tensor) -> torch.Tensor:
        trajectories = past.reshape(self._shape).permute(2, 0, 1)
        terms = self.graph(trajectories, self._padded @ self._basis / self._sizes)
        return (trajectories @ self._padded + terms * self._sizes @ self._basis.T).permute(1, 2, 0)


def mean_distance(ours: torch.Tensor, truth: torch.Tensor) -> torch.Tensor:
    """MPJPE between two (batch, frames, nodes)."""
    return ((ours - truth).square().unflatten(-1, (-1, 3)).sum(dim=-1) + 1e-8).sqrt().mean()
