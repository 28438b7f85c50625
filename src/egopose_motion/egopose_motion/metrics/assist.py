"""The size of the outside help that a simulated body had."""

import numpy as np


def wrench_sizes(wrenches: np.ndarray) -> np.ndarray:
    """(N, 2): the sizes of the force and of the torque in each of (..., 6) wrenches."""
    return np.linalg.norm(wrenches.reshape(-1, 2, 3), axis=-1)
