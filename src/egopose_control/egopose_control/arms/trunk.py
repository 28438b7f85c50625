"""Bends a reference's trunk, and turns the chest after a hand that reaches further than its arm."""

import math
from collections.abc import Sequence

import numpy as np

from egopose_control.arms.goals import Goal
from egopose_motion import state
from egopose_motion.motion import RATE

_SPINE = [state.column(f"spine_{axis}") for axis in "xyz"]
_CHEST = [state.column(f"chest_{axis}") for axis in "xyz"]
# The spine's hinges are nearer to the shoulders than the hips are, so a lean takes more of them.
_SPINE_GAINS = np.array([1.0, 1.0, 0.5])
_CHEST_GAINS = np.array([0.3, 0.3, 0.5])
_RAD_PER_M = 3.0  # Of the reach that the arm lacks.
_MOST_RAD = 0.5
_SMOOTHING_S = 0.3


def bend(states: np.ndarray, angles: np.ndarray) -> None:
    """Turns the shoulders of a state around the hips, in place, by (3,) radians about x, y and z."""
    states[_SPINE] += _SPINE_GAINS * angles
    states[_CHEST] += _CHEST_GAINS * angles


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
