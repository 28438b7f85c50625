"""The fail-safe of Yuan and Kitani (2019, section 3.3): a drop in value foretells a fall."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from egopose_control.regression.running_mean import RunningMean
from egopose_motion import InputError
from egopose_motion.posture import RUNNING_M_S, WALKING_M_S

_MEAN_S = 10.0  # That a running mean covers.
_SETTLING_FRAMES = 15  # For which a body is left alone after a reset.
_PATIENCE_FRAMES = 6  # From most shorter dips of the value, the body recovers by itself.
_VELOCITY_SMOOTHING_S = 0.5  # Too long for a stumble to pass for another activity.
_RISING_M_S = 0.1  # Up or down, on stairs or from a seat.
_CHANGING_LEVEL = "changing level"


class FailSafe:
    """Asks for a reset when the policy's value stays far below its running mean.

    A hard climb or a sprint has a lower value than a quiet sit, so each kind of activity has its own mean.
    """

    def __init__(self, threshold: float = 0.6) -> None:
        """`threshold` is the paper's κ. With 0, only an actual fall resets the body."""
        if not 0 <= threshold < 1:
            raise InputError(f"the fail-safe's threshold must be at least 0 and below 1, not {threshold:g}")
        self.threshold = threshold
        self.mean = 0.0
        """The running mean of the value, in the present activity."""
        self._means: dict[str, RunningMean] = defaultdict(lambda: RunningMean(_MEAN_S))
        self._velocity = RunningMean(_VELOCITY_SMOOTHING_S)
        self._settling_left = 0
        self._low_frames = 0

    def check(
        self, value: float, simulated: bool, velocity: Sequence[float] | np.ndarray = (0, 0, 0)
    ) -> bool:
        """True if the body is to be reset before the next frame. Call it once for every frame.

        `velocity` is the pelvis's in the world, in m/s.
        """
        activity = _activity(*self._velocity.add(np.asarray(velocity)).tolist())
        if not simulated:
            self._settling_left = _SETTLING_FRAMES
            return False
        self.mean = float(self._means[activity].add(value))
        self._settling_left -= 1
        is_watching = self.threshold > 0 and self._settling_left < 0
        # On the way down stairs the value dips at each step, from which the body mostly recovers.
        threshold = self.threshold**2 if activity == _CHANGING_LEVEL else self.threshold
        is_low = is_watching and value < threshold * self.mean
        self._low_frames = self._low_frames + 1 if is_low else 0
        if self._low_frames >= _PATIENCE_FRAMES:
            self._settling_left = _SETTLING_FRAMES
            return True
        return False


def _activity(x: float, y: float, up: float) -> str:
    speed = math.hypot(x, y)
    if speed > RUNNING_M_S:
        return "running"
    if abs(up) > _RISING_M_S:
        return _CHANGING_LEVEL
    return "walking" if speed > WALKING_M_S else "resting"
