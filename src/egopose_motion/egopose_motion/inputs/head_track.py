"""Head poses over time, as a headset or visual-inertial odometry gives them."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import rotations

LONGEST_GAP = 0.6
"""Seconds. Between poses that are further apart, the head counts as not tracked."""
_SLACK_S = 0.02  # By which a time may lie beside a pose, where there is nothing to interpolate with.

# The parts of a pose.
POSITION = slice(0, 3)
ROTATION = slice(3, 7)


@dataclass(frozen=True, eq=False)
class HeadTrack:
    """The poses of a tracked head, at any rate and perhaps with gaps."""

    time: np.ndarray
    """(poses,) seconds, increasing."""
    poses: np.ndarray
    """(poses, 7): a position in metres, then a quaternion (wxyz) from the head to the world."""

    def at(self, time: np.ndarray) -> np.ndarray:
        """(len(time), 7), interpolated, and holding the ends."""
        before, after = self._around(time)
        span = np.maximum(self.time[after] - self.time[before], 1e-9)
        fraction = np.clip((time - self.time[before]) / span, 0, 1)
        a, b = self.poses[before], self.poses[after]
        position = a[:, POSITION] + fraction[:, None] * (b[:, POSITION] - a[:, POSITION])
        return np.hstack([position, rotations.slerp(a[:, ROTATION], b[:, ROTATION], fraction)])

    def covers(self, time: np.ndarray) -> np.ndarray:
        """True for each time at which the head is tracked."""
        before, after = (self.time[index] for index in self._around(time))
        between = (before <= time) & (time <= after) & (after - before <= LONGEST_GAP)
        return between | (np.minimum(np.abs(time - before), np.abs(after - time)) <= _SLACK_S)

    def pose_at(self, time: float) -> np.ndarray | None:
        """(7,), or None where the head is not tracked."""
        return self.at(np.array([time]))[0] if self.covers(np.array([time]))[0] else None

    def _around(self, time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        after = np.searchsorted(self.time, time)
        return np.maximum(after - 1, 0), np.minimum(after, len(self.time) - 1)
