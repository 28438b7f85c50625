"""Dynamic time warping, and its soft form as a loss (Cuturi and Blondel 2017)."""

import numba
import numpy as np
import torch


@numba.njit(cache=True)
def _align(costs: np.ndarray, softness: float) -> tuple[np.ndarray, np.ndarray]:
    """The soft least total of each (n, m) cost matrix, and its derivative: the expected alignment."""
    count, rows, columns = costs.shape
    totals, alignments = np.empty(count), np.zeros((count, rows + 1, columns + 1))
    least, shares = np.full((rows + 1, columns + 1), np.inf), np.empty((rows, columns, 3))
    least[0, 0] = 0
    for at in range(count):
        for i in range(rows):
            for j in range(columns):
                best = min(least[i, j], least[i, j + 1], least[i + 1, j])
                both = np.exp((best - least[i, j]) / softness)
                down = np.exp((best - least[i, j + 1]) / softness)
                right = np.exp((best - least[i + 1, j]) / softness)
                total = both + down + right
                shares[i, j, 0], shares[i, j, 1], shares[i, j, 2] = both / total, down / total, right / total
                least[i + 1, j + 1] = costs[at, i, j] + best - softness * np.log(total)
        totals[at], alignments[at, rows, columns] = least[rows, columns], 1
        for i in range(rows - 1, -1, -1):
            for j in range(columns - 1, -1, -1):
                flow = alignments[at, i + 1, j + 1]
                alignments[at, i, j] += flow * shares[i, j, 0]
                alignments[at, i, j + 1] += flow * shares[i, j, 1]
                alignments[at, i + 1, j] += flow * shares[i, j, 2]
    return totals, alignments[:, 1:, 1:]


def _costs(ours: torch.Tensor, theirs: torch.Tensor) -> torch.Tensor:
    """Root-mean-square joint distance between each two frames of (batch, frames, joints, 3)."""
    a, b = ours.flatten(2), theirs.flatten(2)
    squared = a.square().sum(dim=2)[:, :, None] + b.square().sum(dim=2)[:, None] - 2 * a @ b.transpose(1, 2)
    return (squared.clamp(min=0) / ours.shape[2] + 1e-6).sqrt()


def soft_dtw(ours: torch.Tensor, theirs: torch.Tensor, softness: float = 0.002) -> torch.Tensor:
    """(batch,) metres a frame."""
    costs = _costs(ours, theirs)
    totals, alignments = (
        torch.from_numpy(each).to(costs.dtype) for each in _align(costs.detach().numpy(), softness)
    )
    return (totals + (alignments * (costs - costs.detach())).sum(dim=(1, 2))) / ours.shape[1]


def dtw(ours: np.ndarray, others: np.ndarray) -> np.ndarray:
    """(others,) metres a frame, from one (frames, joints, 3) to each of several."""
    theirs = torch.from_numpy(others).float()
    return soft_dtw(torch.from_numpy(ours).float().expand(len(theirs), -1, -1, -1), theirs, 1e-6).numpy()
