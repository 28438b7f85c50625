"""The 30 Hz clock that a stream of frames or poses drives."""

from typing import NamedTuple

import numpy as np

from egopose_motion import limits
from egopose_motion.errors import InputError
from egopose_motion.motion import RATE

_PERIOD_S = 1 / RATE
_REACH = 0.499  # Of the time between frames: a frame serves the ticks that are nearer to it than to the next.


class Step(NamedTuple):
    """What one frame adds to the clock."""

    ticks: list[float]
    """The times of the ticks that it completes. The last is the frame's own, if within half a tick."""
    seconds: float
    """Since the last frame that completed any."""


class Clock:
    """Lays a tick every 1/30 s from the first frame, whatever the frames' own rate."""

    def __init__(self) -> None:
        self._ticks = 0
        self._start = self._newest = self._last_used = -np.inf

    def push(self, time: float) -> Step:
        """A frame from the past completes no tick."""
        if not self._newest < time < np.inf:
            return Step([], 0.0)
        if self._ticks == 0:
            self._start = time
        elif time > self._newest + limits.GAP_SECONDS:
            raise InputError(
                f"the frames' times jump by {time - self._newest:g} s, and the limit is "
                f"{limits.GAP_SECONDS:g}. Check that they are in seconds, or split the recording"
            )
        reach = _REACH * min(time - self._newest, _PERIOD_S)
        self._newest = time
        due = int((time + reach - self._start) * RATE) + 1
        if due <= self._ticks:
            return Step([], 0.0)
        # Foot contacts amplify any difference, so a stamp's last nanoseconds must not reach the features.
        seconds = round(time - self._last_used, 6)
        times = [float(self._start + tick / RATE) for tick in range(self._ticks, due)]
        if abs(times[-1] - time) < _PERIOD_S / 2:
            times[-1] = float(time)
        self._ticks = due
        self._last_used = time
        return Step(times, max(seconds, _PERIOD_S / 4))
