"""The 30 Hz clock that a stream of frames or poses drives."""

import numpy as np

from egopose_motion import limits
from egopose_motion.errors import InputError
from egopose_motion.motion import RATE

_PERIOD = 1 / RATE


class Clock:
    """Ticks fall every 1/30 s from the first frame."""

    def __init__(self) -> None:
        self._ticks = 0
        self._start = self._newest = self._last_used = -np.inf

    def push(self, time: float) -> tuple[list[float], float]:
        """The ticks that a frame completes, and the seconds since the last frame that completed any."""
        if not self._newest < time < np.inf:
            return [], 0.0
        if self._ticks == 0:
            self._start = time
        elif time > self._newest + limits.GAP_SECONDS:
            raise InputError(
                f"the frames' times jump by {time - self._newest:g} s, and the limit is "
                f"{limits.GAP_SECONDS:g}. Check that they are in seconds, or split the recording"
            )
        # A frame serves the ticks that are nearer to it than to the frame expected next.
        reach = 0.499 * min(time - self._newest, _PERIOD)
        self._newest = time
        due = int((time + reach - self._start) * RATE) + 1
        if due <= self._ticks:
            return [], 0.0
        # Foot contacts amplify any difference, so a stamp's last nanoseconds must not reach the features.
        seconds = round(time - self._last_used, 6)
        times = [float(self._start + tick / RATE) for tick in range(self._ticks, due)]
        if abs(times[-1] - time) < _PERIOD / 2:
            times[-1] = float(time)
        self._ticks, self._last_used = due, time
        return times, max(seconds, _PERIOD / 4)
