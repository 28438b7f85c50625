"""Slides a running body over the ground that it has failed to cover.

A simulated runner stays under the estimated speed, and falls if it is hurried further. Its supports are
level, so the whole simulation can be moved instead. That is done only while both feet are in the air, since
a planted one would be seen to skate. The slide sets in at a very brisk walk. Any slower walker keeps up.
"""

import math

import numpy as np

from egopose_motion.motion import RATE

RUNNING_M_S = (1.5, 2.0)
"""Between these wanted speeds, the slide sets in."""
_CATCH_UP_S = 0.15
_MOST_OWED_M = 0.5  # A body that is further behind has stumbled.
_FASTEST_FRACTION = 0.5  # Of the wanted speed.


class RunSlide:
    """Of one humanoid, at the standard size."""

    def __init__(self) -> None:
        self._owed = 0.0

    def __call__(self, wanted_speed: float, speed: float, heading: float, airborne: bool) -> np.ndarray:
        """(2,) to slide the body by, after a simulated frame in which it went forward at `speed`."""
        running = float(np.interp(wanted_speed, RUNNING_M_S, (0, 1)))
        self._owed = min(
            max(self._owed + running * (wanted_speed - speed) / RATE, -_MOST_OWED_M), _MOST_OWED_M
        )
        most = _FASTEST_FRACTION * wanted_speed / RATE if running and airborne else 0.0
        paid = min(max(self._owed / (_CATCH_UP_S * RATE), -most), most)
        self._owed = self._owed - paid if running else 0.0
        return np.array([paid * math.cos(heading), paid * math.sin(heading)])
