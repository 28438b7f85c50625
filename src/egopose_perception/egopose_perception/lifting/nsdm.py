"""The network's input: normalised signed distance matrices, seen by a camera that is turned to the person."""

import numpy as np
from numba import njit

from egopose_motion.detections.layouts import POINTS
from egopose_motion.skeleton import LIMB_JOINTS

_REAL, _LIMBS = len(POINTS), len(LIMB_JOINTS)
_ALL = _REAL + 2
SIZE = _ALL * (_ALL + 1) + 1
"""A triangle of each matrix, as the other holds nothing new. Then how large the person looks."""
LEAST_POINTS = 4
"""Limb joints that a frame needs."""


@njit(cache=True)
def encode(rays: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Takes (frames, points, 2) rays, NaN where unseen.

    Returns the inputs, each turned camera's `R_camera_view`, and the limb joints' spread in that view.
    """
    inputs, views = np.zeros((len(rays), SIZE), np.float32), np.zeros((len(rays), 3, 3))
    spreads, points, seen = np.zeros(len(rays)), np.zeros((_ALL, 2)), np.ones(_ALL, np.bool_)
    for frame in range(len(rays)):
        y = z = count = 0.0
        for point in range(_REAL):
            seen[point] = np.isfinite(rays[frame, point, 0])
            if seen[point] and point < _LIMBS:
                y, z, count = y + rays[frame, point, 0], z + rays[frame, point, 1], count + 1
        view, count = views[frame], max(count, 1.0)
        _look_at(y / count, z / count, view)
        spread = 0.0
        for point in range(_REAL):
            turned = view[0] + view[1] * rays[frame, point, 0] + view[2] * rays[frame, point, 1]
            points[point] = turned[1:] / max(turned[0], 0.1)
            if seen[point] and point < _LIMBS:
                spread += points[point, 0] ** 2 + points[point, 1] ** 2
        # The paper divides by the torso's length, which vanishes in a bow and when the hips are hidden.
        spreads[frame] = spread = max(np.sqrt(spread / count), 1e-4)
        # Its two artificial points lie to either side of the body, and are never hidden.
        points[_REAL, 0], points[_REAL + 1, 0] = spread, -spread
        at = 0
        for i in range(_ALL):
            for j in range(i, _ALL):
                if seen[i] and seen[j]:
                    for axis in range(2):
                        inputs[frame, at + axis] = 0.5 + (points[i, axis] - points[j, axis]) / spread
                at += 2
        inputs[frame, at] = 20 * min(spread, 0.5)
    return inputs, views, spreads


@njit(cache=True)
def _look_at(y: float, z: float, view: np.ndarray) -> None:
    """Pans, then tilts."""
    level = np.sqrt(1 + y * y)
    length = np.sqrt(level * level + z * z)
    view[0, 0], view[1, 0], view[2, 0] = 1 / length, y / length, z / length
    view[0, 1], view[1, 1] = -y / level, 1 / level
    view[0, 2], view[1, 2], view[2, 2] = -z / (level * length), -y * z / (level * length), level / length
