"""Slides running bodies over the ground that they have failed to cover.

A simulated runner stays a tenth or more under the estimated speed, and falls if it is hurried further. Its
supports are level, so the whole simulation can be moved instead. The slide sets in at a very brisk walk.
Any slower walker keeps up, and its planted feet would be seen to skate.
"""

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE

_RUNNING_M_S = (1.5, 2.0)  # Between these wanted speeds, the slide sets in.
_CATCH_UP_S = 0.3  # Over which the surges of a stride cancel.
_SETTLED_M = 1e-4
_MOST_OWED_M = 0.3  # A body that is further behind has stumbled.


class RunSlide:
    """Of a batch of humanoids, at the standard size."""

    def __init__(self, count: int) -> None:
        self._owed = np.zeros(count)

    def __call__(self, wanted_speed: np.ndarray, speed: np.ndarray, heading: np.ndarray) -> np.ndarray:
        """(N, 2) to slide the bodies by, after a simulated frame in which they went forward at `speed`."""
        if wanted_speed.max() <= _RUNNING_M_S[0] and not self._owed.any():
            return np.zeros((len(speed), 2))
        shortfall = np.interp(wanted_speed, _RUNNING_M_S, (0, 1)) * (wanted_speed - speed) / RATE
        self._owed = (self._owed + shortfall).clip(-_MOST_OWED_M, _MOST_OWED_M)
        paid = self._owed / (_CATCH_UP_S * RATE)
        self._owed = np.where(np.abs(self._owed) < _SETTLED_M, 0, self._owed - paid)
        return rotations.rotate_z(np.column_stack([paid, np.zeros_like(paid)]), heading)
