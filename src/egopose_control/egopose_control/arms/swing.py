"""Leaves a walker's swinging arm to the regressor, unless the camera shows that it does something else.

The gait places such a wrist better than a camera can whose own place and tilt are only estimated.
"""

import math

import numpy as np

from egopose_control.regression.running_mean import RunningMean

_STRIDING_M_S = (0.4, 0.8)  # Between these speeds, the arms begin to swing with the gait.
_LEEWAY_M = 0.28  # By this much a swinging wrist may seem to be off the regressor's guess.
_STAYS_FRACTION = 0.6  # Of the leeway: an arm that follows its goal does so down to this.
_SMOOTHING_S = 0.3


class Swing:
    """Of one arm."""

    def __init__(self) -> None:
        self._distance = RunningMean(_SMOOTHING_S)
        self._differs = False

    def differs(self, goal: np.ndarray, guess: np.ndarray, speed: float) -> bool:
        """True if the wrist is to go to the `goal`. `speed` is the wearer's, in m/s."""
        leeway = np.interp(speed, _STRIDING_M_S, (0, _LEEWAY_M)) * (_STAYS_FRACTION if self._differs else 1)
        self._differs = bool(self._distance.add(math.dist(goal, guess)) >= leeway)
        return self._differs
