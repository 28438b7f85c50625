"""The layout of the features that video gives for one tick. No lens or resolution changes them.

The vector starts with the fitted motion and how well it is known. Then come cells at fixed angles from
the optical axis, with the flow that the rotation leaves. A cell outside the lens's view stays zero.
Vectors are in the camera's (forward, left, up) frame.
"""

from functools import cache

import numpy as np

ANGULAR_VELOCITY = slice(0, 3)  # rad/s.
TRANSLATION = slice(3, 6)  # Velocity over the scene's typical depth, compressed.
ROTATION_BIAS = slice(6, 9)  # How far a fit of rotation alone differs, compressed.
DIRECTION = slice(9, 12)  # The translation as a vector of at most unit length.
SEEN = 12  # 1 unless vision is lost.
MATCHES = 13  # The square root of the fraction of patches that matched.
AGREEMENT = 14  # How well they fit the motion, from 0 to 1.
INTERVAL = 15  # log2 of the time since the last frame, in ticks.

AZIMUTHS = np.radians([-42, -28, -17, -8, 0, 8, 17, 28, 42])  # Edges between the columns of cells.
ELEVATIONS = np.radians([-28, -17, -8, 0, 8, 17, 28])  # Edges between the rows of cells.
GRID = (len(ELEVATIONS) + 1, len(AZIMUTHS) + 1, 4)
"""Each cell holds its flow leftward and upward, its rate of approach, and its confidence."""
CELLS = slice(INTERVAL + 1, INTERVAL + 1 + int(np.prod(GRID)))
SIZE = CELLS.stop


def size(flow_image: int) -> int:
    """The length with an image of flow, (2, side, side), after the cells. The paper's encoder reads one."""
    return SIZE + 2 * flow_image**2


@cache
def mirroring(length: int) -> tuple[np.ndarray, np.ndarray]:
    """The order and the signs that give the features of the video flipped left to right."""
    order, sign = np.arange(length), np.ones(length, np.float32)
    sign[ANGULAR_VELOCITY] = sign[ROTATION_BIAS] = (-1, 1, -1)
    sign[TRANSLATION] = sign[DIRECTION] = (1, -1, 1)
    order[CELLS] = order[CELLS].reshape(GRID)[:, ::-1].ravel()
    sign[CELLS][:: GRID[2]] = -1
    side = round(((length - SIZE) / 2) ** 0.5)
    order[SIZE:] = order[SIZE:].reshape(2, side, side)[..., ::-1].ravel()
    sign[SIZE : SIZE + side**2] = -1
    return order, sign
