"""How near each part of the view is, remembered from frame to frame.

Two frames alone can hardly tell a turn from a slide, since any depth is allowed. Once depths are known
they can, and the camera's speed keeps one scale from step to step.
"""

import numba
import numpy as np

from egopose_perception import egomotion, flow

_PRIOR = 0.5  # Inverse variance of a nearness about 1, before any evidence.
_RESCALING = 0.008  # Share of the way back to a typical nearness of 1, each frame.
_KEPT, _MOST_EVIDENCE, _BLUR = 0.99, 3000.0, 0.03  # Each frame blurs a nearness by this share of itself.


def unknown(height: int, width: int) -> np.ndarray:
    """(2, rows, columns): the nearness at each patch, and the evidence for it as an inverse variance."""
    rows, columns, _, _ = flow.grid(height, width)
    memory = np.zeros((2, rows, columns))
    memory[0] = 1
    return memory


@numba.njit(cache=True)
def recall(memory: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """(2, matched patches): the nearness to expect, and its inverse variance."""
    expected = memory.reshape(2, -1)[:, np.flatnonzero(patches[:, flow.STRONG_WEIGHT] > 0)].copy()
    expected[0] = (expected[0] * expected[1] + _PRIOR) / (expected[1] + _PRIOR)
    expected[1] += _PRIOR
    return expected


@numba.njit(cache=True, fastmath=True)
def remember(memory: np.ndarray, patches: np.ndarray, rays: np.ndarray, fit: egomotion.Fit) -> None:
    """Carries what `fit` found along the flow, to the patches of the next frame."""
    rows, columns = memory.shape[1:]
    sums = np.zeros((3, rows + 2, columns + 2))
    typical = (np.sum(fit.nearness * fit.trust) + 1) / (fit.trust.sum() + 1)
    rescale = typical**-_RESCALING
    for number, index in enumerate(np.flatnonzero(patches[:, flow.STRONG_WEIGHT] > 0)):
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
    inner = sums[:, 1:-1, 1:-1]
    memory[0] = (inner[0] + 1e-6) / (inner[1] + 1e-6)
    memory[1] = inner[1] / np.maximum(inner[2], 1)
