"""The residual graph network of Mao et al. 2019: each node is one coordinate of one joint.

Tensors are (nodes, batch, features), so that mixing the nodes is a single matrix product.
"""

import numpy as np
import torch
from scipy.fft import dct
from torch import nn
from torch.nn.functional import dropout, silu


def dct_basis(frames: int, terms: int) -> torch.Tensor:
    """(frames, terms): a trajectory times this gives its first DCT terms, and the transpose undoes that."""
    return torch.tensor(dct(np.eye(frames), norm="ortho")[:, :terms], dtype=torch.float32)


class GraphLayer(nn.Module):
    """A graph convolution A H W + b, whose adjacency A is learned, and starts near the identity."""

    def __init__(self, nodes: int, inputs: int, outputs: int, gain: float = 1.0) -> None:
        super().__init__()
        self.adjacency = nn.Parameter(0.8 * torch.eye(nodes) + 0.5 * torch.randn(nodes, nodes) / nodes**0.5)
        self.weight = nn.Parameter(gain * torch.randn(inputs, outputs) / inputs**0.5)
        self.bias = nn.Parameter(0.3 * gain * torch.randn(nodes, 1, outputs))

    def forward(self, features: torch.Tensor, before: torch.Tensor | None = None) -> torch.Tensor:
        """`before` is a linear map to apply first. Folding it into W saves most of its cost."""
        weighted = features @ (self.weight if before is None else before @ self.weight)
        nodes, _, outputs = self.bias.shape
        return (self.adjacency @ weighted.reshape(nodes, -1)).reshape(nodes, -1, outputs) + self.bias


class GraphBlock(nn.Module):
    """Two graph layers with a residual connection."""

    def __init__(self, nodes: int, width: int, dropped: float = 0.0) -> None:
        super().__init__()
        self.first = GraphLayer(nodes, width, width)
        self.second = GraphLayer(nodes, width, width, gain=0.3)
        self._dropped = dropped

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        hidden = dropout(silu(self.first(features)), self._dropped, self.training)
        return features + self.second(hidden)


class GraphNetwork(nn.Module):
    """A stack of graph blocks, between a layer that widens the features and one that narrows them."""

    def __init__(self, nodes: int, inputs: int, width: int, blocks: int, outputs: int) -> None:
        super().__init__()
        self.entry = GraphLayer(nodes, inputs, width)
        self.blocks = nn.Sequential(*(GraphBlock(nodes, width) for _ in range(blocks)))
        self.exit = GraphLayer(nodes, width, outputs, gain=0.02)

    def forward(self, features: torch.Tensor, before: torch.Tensor | None = None) -> torch.Tensor:
        return self.exit(self.blocks(self.entry(features, before)))
