"""How near each part of the view is, remembered from frame to frame.

Two frames alone can hardly tell a turn from a slide, since any depth is allowed. Once depths are known
they can, and the camera's speed keeps one scale from step to step.
"""

import numba
import numpy as np

from egopose_perception.egomotion import fit as motion_fit
from egopose_perception.egomotion import flow

_PRIOR = 0.5  # Inverse variance of a nearness about 1, before any evidence.
_RESCALING = 0.008  # Share of the way back to a typical nearness of 1, each frame.
_KEPT, _MOST_EVIDENCE, _BLUR = 0.99, 3000.0, 0.03  # Each frame blurs a nearness by this share of itself.


def unknown(height: int, width: int) -> np.ndarray:
    """(2, rows, columns): the nearness at each patch, and the evidence for it as an inverse variance."""
    rows, columns, _, _ = flow.grid(height, width)
    memory = np.zeros((2, rows, columns))
    memory[0] = 1
    return memory


def recall(memory: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """(2, matched patches): the nearness to expect, and its inverse variance."""
    expected = memory.reshape(2, -1).compress(patches[:, flow.STRONG_WEIGHT] > 0, axis=1)
    expected[0] = (expected[0] * expected[1] + _PRIOR) / (expected[1] + _PRIOR)
    expected[1] += _PRIOR
    return expected


def remember(memory: np.ndarray, patches: np.ndarray, rays: np.ndarray, fit: motion_fit.Fit) -> None:
    """Carries what `fit` found along the flow, to the patches of the next frame."""
    sums = np.zeros((3, memory.shape[1] + 2, memory.shape[2] + 2))
    typical = (fit.nearness @ fit.trust + 1) / (fit.trust.sum() + 1)
    matched = np.flatnonzero(patches[:, flow.STRONG_WEIGHT] > 0)
    _scatter(sums, patches, matched, rays, fit, typical**-_RESCALING)
    inner = sums[:, 1:-1, 1:-1]
    memory[0] = (inner[0] + 1e-6) / (inner[1] + 1e-6)
    memory[1] = inner[1] / np.maximum(inner[2], 1)


@numba.njit(cache=True, fastmath=True)
def _scatter(
    sums: np.ndarray,
    patches: np.ndarray,
    matched: np.ndarray,
    rays: np.ndarray,
    fit: motion_fit.Fit,
    rescale: float,
) -> None:
    """Adds each patch to the four around where it went. `sums` has a border of one patch."""
    rows, columns = sums.shape[1] - 2, sums.shape[2] - 2
    for number, index in enumerate(matched):
        near, ray = fit.nearness[number], rays[number]
        approach = near * (ray[0] * fit.shift[0] + ray[1] * fit.shift[1] + ray[2] * fit.shift[2])
        near *= rescale / (1 - min(approach, 0.3))
        evidence = _KEPT * (fit.certainty[number] - _PRIOR) * fit.trust[number] ** 0.2
        evidence /= 1 + evidence * (1 / _MOST_EVIDENCE + (_BLUR * near) ** 2)
        y = index // columns + patches[index, flow.DY] / flow.STRIDE + 1
        x = index % columns + patches[index, flow.DX] / flow.STRIDE + 1
        if not (0 <= y < rows + 1 and 0 <= x < columns + 1):
            continue
        for row in (int(y), int(y) + 1):
            for column in (int(x), int(x) + 1):
                share = (1 - abs(y - row)) * (1 - abs(x - column))
                sums[0, row, column] += share * evidence * near
                sums[1, row, column] += share * evidence
                sums[2, row, column] += share
