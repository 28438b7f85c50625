"""The inverse depth of each part of the view, remembered from frame to frame.

Two frames alone can hardly tell rotation from sideways translation, since any depth is allowed. Once depths
are known they can, and the camera's speed keeps one scale from step to step.
"""

import numba
import numpy as np

from egopose_perception.egomotion import fit as motion_fit
from egopose_perception.egomotion import flow

# The planes of a memory.
MEAN = 0  # The inverse depth, which is 1 at the scene's typical depth.
EVIDENCE = 1  # Its inverse variance, less the prior's.

_PRIOR = 0.5  # Inverse variance of an inverse depth about 1, before any evidence.
_RESCALING = 0.008  # Fraction of the way back to a typical inverse depth of 1, each frame.
_EVIDENCE_KEPT = 0.99  # Fraction, each frame.
_MOST_EVIDENCE = 3000.0
_BLUR = 0.03  # Each frame adds noise of this fraction of an inverse depth.
_MOST_APPROACH = 0.3  # Fraction of its depth by which a patch may come nearer in a frame.


def unknown(height: int, width: int) -> np.ndarray:
    """An empty memory for images of this size: (2, rows, columns) of patches, `MEAN` and `EVIDENCE`."""
    rows, columns, _, _ = flow.grid(height, width)
    memory = np.zeros((2, rows, columns))
    memory[MEAN] = 1
    return memory


def recall(memory: np.ndarray, patches: np.ndarray) -> np.ndarray:
    """(2, matched patches): the inverse depth to expect, and its inverse variance."""
    expected = memory.reshape(2, -1).compress(patches[:, flow.STRONG_WEIGHT] > 0, axis=1)
    expected[MEAN] = (expected[MEAN] * expected[EVIDENCE] + _PRIOR) / (expected[EVIDENCE] + _PRIOR)
    expected[EVIDENCE] += _PRIOR
    return expected


def remember(memory: np.ndarray, patches: np.ndarray, rays: np.ndarray, fit: motion_fit.Fit) -> None:
    """Carries what `fit` found along the flow, to the patches of the next frame."""
    sums = np.zeros((3, memory.shape[1] + 2, memory.shape[2] + 2))
    typical = (fit.inverse_depth @ fit.inlier_weight + 1) / (fit.inlier_weight.sum() + 1)
    matched = np.flatnonzero(patches[:, flow.STRONG_WEIGHT] > 0)
    _scatter(sums, patches, matched, rays, fit, typical**-_RESCALING)
    weighted_inverse_depth, evidence, coverage = sums[:, 1:-1, 1:-1]
    memory[MEAN] = (weighted_inverse_depth + 1e-6) / (evidence + 1e-6)
    memory[EVIDENCE] = evidence / np.maximum(coverage, 1)


@numba.njit(cache=True, fastmath=True)
def _scatter(
    sums: np.ndarray,
    patches: np.ndarray,
    matched: np.ndarray,
    rays: np.ndarray,
    fit: motion_fit.Fit,
    rescale: float,
) -> None:
    """Adds each patch to the four around where it went.

    `sums` holds the weighted inverse depth, the evidence and the coverage, with a border of one patch.
    """
    rows, columns = sums.shape[1] - 2, sums.shape[2] - 2
    translation = fit.translation
    for number, index in enumerate(matched):
        inverse_depth = fit.inverse_depth[number]
        ray = rays[number]
        approach = inverse_depth * (
            ray[0] * translation[0] + ray[1] * translation[1] + ray[2] * translation[2]
        )
        inverse_depth *= rescale / (1 - min(approach, _MOST_APPROACH))
        evidence = _EVIDENCE_KEPT * (fit.precision[number] - _PRIOR) * fit.inlier_weight[number] ** 0.2
        evidence /= 1 + evidence * (1 / _MOST_EVIDENCE + (_BLUR * inverse_depth) ** 2)
        y = index // columns + patches[index, flow.DY] / flow.STRIDE + 1
        x = index % columns + patches[index, flow.DX] / flow.STRIDE + 1
        if not (0 <= y < rows + 1 and 0 <= x < columns + 1):
            continue
        for row in (int(y), int(y) + 1):
            for column in (int(x), int(x) + 1):
                fraction = (1 - abs(y - row)) * (1 - abs(x - column))
                sums[0, row, column] += fraction * evidence * inverse_depth
                sums[1, row, column] += fraction * evidence
                sums[2, row, column] += fraction
