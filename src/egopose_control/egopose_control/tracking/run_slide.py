"""Slides a running body over the ground that it has failed to cover.

A simulated runner stays a tenth or more under the estimated speed, and falls if it is hurried further. Its
supports are level, so the whole simulation can be moved instead. The slide sets in at a very brisk walk.
Any slower walker keeps up, and its planted feet would be seen to skate.
"""

import math

import numpy as np

from egopose_motion.motion import RATE

RUNNING_M_S = (1.5, 2.0)
"""Between these wanted speeds, the slide sets in."""
_CATCH_UP_S = 0.3  # Over which the surges of a stride cancel.
_MOST_OWED_M = 0.3  # A body that is further behind has stumbled.


class RunSlide:
    """Of one humanoid, at the standard size."""

    def __init__(self) -> None:
        self._owed = 0.0

    def __call__(self, wanted_speed: float, speed: float, heading: float) -> np.ndarray:
        """(2,) to slide the body by, after a simulated frame in which it went forward at `speed`."""
        shortfall = float(np.interp(wanted_speed, RUNNING_M_S, (0, 1))) * (wanted_speed - speed) / RATE
        self._owed = min(max(self._owed + shortfall, -_MOST_OWED_M), _MOST_OWED_M)
        paid = self._owed / (_CATCH_UP_S * RATE)
        self._owed -= paid
        return np.array([paid * math.cos(heading), paid * math.sin(heading)])
