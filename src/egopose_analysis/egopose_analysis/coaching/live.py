"""Repetitions from a stream of poses, each as soon as nothing that follows could change it."""

import numpy as np

from egopose_analysis.coaching.coach import Coach, Repetition
from egopose_analysis.coaching.counting import MARGIN, STRIDE
from egopose_analysis.resampling import resampled
from egopose_motion.motion import RATE

_CONTEXT = STRIDE * MARGIN / RATE
_KEPT, _EVERY = 30.0, 0.25  # Seconds of poses, and between looks at them.
_LONGEST_STEP_S = 0.3  # Between two poses. In a longer one the person was lost.


class LiveCoach:
    """A coach that takes one pose at a time, and reports each repetition once."""

    def __init__(self, coach: Coach) -> None:
        self._coach = coach
        self._restart()

    def _restart(self) -> None:
        self._time: list[float] = []
        self._joints: list[np.ndarray] = []
        self._origin = self._looked = self._told = -np.inf

    def push(self, time: float, joints: np.ndarray) -> list[Repetition | None]:
        """Takes (14, 3) at any rate. None stands for a movement that is not counted."""
        if not self._time:
            self._origin = time
        self._time.append(time)
        self._joints.append(joints)
        if time < self._looked + _EVERY:
            return []
        self._looked = time
        old = int(np.searchsorted(self._time, max(time - _KEPT, self._told - 2 * _CONTEXT)))
        del self._time[:old], self._joints[:old]
        return self._ended_by(time - _CONTEXT)

    def finish(self) -> list[Repetition | None]:
        """What is left when the poses stop. The next pose starts afresh."""
        rest = self._ended_by(np.inf) if self._time else []
        self._restart()
        return rest

    def _ended_by(self, limit: float) -> list[Repetition | None]:
        # On the ticks that the whole recording would have, so that the answers are the same.
        first = STRIDE * np.ceil((self._time[0] - self._origin) * RATE / STRIDE - 1e-3)
        time = self._origin + np.arange(first, (self._time[-1] - self._origin) * RATE + 0.01) / RATE
        if len(time) < 2:
            return []
        joints, found = resampled(np.array(self._time), np.array(self._joints), time), []
        following = np.searchsorted(self._time, time).clip(1, len(self._time) - 1)
        lost = np.diff(self._time)[following - 1] > _LONGEST_STEP_S
        for span in self._coach.spans(joints):
            if self._told < time[(span.start + span.stop) // 2] and time[span.stop - 1] <= limit:
                self._told = time[span.stop - 1]
                found.append(self._coach.judge(time[span], joints[span], lost[span]))
        return found
