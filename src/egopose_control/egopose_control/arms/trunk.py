"""Turns the chest after a hand that reaches further than its arm."""

import math
from collections.abc import Sequence

from egopose_control.arms.goals import Goal
from egopose_motion import state
from egopose_motion.motion import RATE

COLUMNS = [state.column("spine_z"), state.column("chest_z")]
"""The hinges that share the turn."""

_RAD_PER_M = 3.0  # Of the reach that the arm lacks.
_MOST_RAD = 0.5
_SMOOTHING_S = 0.3


class ChestTurn:
    """Of one body. Two hands that both reach far leave the chest square."""

    def __init__(self) -> None:
        self._angle = 0.0

    def __call__(self, goals: Sequence[Goal | None]) -> float:
        """Takes each frame's left and right goal. Radians to the left, which bring the right arm forward."""
        left, right = (0.0 if goal is None else goal.lacking for goal in goals)
        wanted = math.copysign(min(_RAD_PER_M * abs(right - left), _MOST_RAD), right - left)
        self._angle += (wanted - self._angle) / (_SMOOTHING_S * RATE)
        return self._angle
