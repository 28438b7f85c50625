"""Lets a walker's arm keep the regressor's swing, unless the camera shows that it does something else.

The gait places such a wrist as well as a camera can, and goes on where the camera loses it.
"""

import math

import numpy as np

from egopose_motion.motion import RATE

_STRIDING_M_S = (0.3, 0.6)  # Between these speeds, the arms begin to swing with the gait.
_LEEWAY_M = 0.3  # By this much a swinging wrist may seem to be off the regressor's guess.
_STAYS_FRACTION = 0.75  # Of the leeway: an arm that follows its goal does so down to this.
_TRUST = 0.6  # Fraction of a smaller offset by which the swing is shifted.
_SMOOTHING_S = 0.3
_FADING_S = 1.0


class Striding:
    """How surely the wearer strides along. It fades slowly, since arms go on swinging through a pause."""

    def __init__(self) -> None:
        self.fraction = 1.0
        """From 0 to 1. A recording may begin in mid-stride, before the regressor has found the speed."""

    def observe(self, speed: float) -> None:
        """Takes each frame's speed in m/s."""
        now = float(np.interp(speed, _STRIDING_M_S, (0, 1)))
        self.fraction = max(now, self.fraction - 1 / (_FADING_S * RATE))


class Swing:
    """Of one arm."""

    def __init__(self) -> None:
        self._offset = np.zeros(3)  # A mean, in which the errors of a swing's phase cancel.
        self.is_following = False
        """What `differs` last said."""

    @property
    def shift(self) -> np.ndarray:
        """(3,) metres by which a swinging wrist is to move towards where it has been seen."""
        return _TRUST * self._offset / max(1.0, math.hypot(*self._offset) / _LEEWAY_M)

    def differs(self, goal: np.ndarray | None, guess: np.ndarray, striding: float) -> bool:
        """Takes each frame's goal, and `Striding.fraction`. True if the wrist is to go to that goal."""
        leeway = striding * _LEEWAY_M * (_STAYS_FRACTION if self.is_following else 1)
        self._offset += ((guess if goal is None else goal) - guess - self._offset) / (_SMOOTHING_S * RATE)
        self.is_following = goal is not None and bool(math.hypot(*self._offset) >= leeway)
        return self.is_following
