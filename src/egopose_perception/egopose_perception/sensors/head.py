"""Head poses as they arrive, at any rate, ready to be read at the 30 Hz ticks."""

from collections import deque

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs.head_frame import HeadFrame, HeadOptions, find_frame
from egopose_motion.inputs.head_track import HeadTrack

_KEPT, _LEAST_INTERVAL = 3.0, 0.004  # Seconds.


class HeadStream:
    def __init__(self, options: HeadOptions, height: float) -> None:
        self._options, self._height = options, height
        self.frame: HeadFrame | None = None
        """Found from the first pose, in which the wearer must be upright."""
        self._times: deque[float] = deque()
        self._poses: deque[np.ndarray] = deque()

    @property
    def newest(self) -> float:
        return self._times[-1] if self._times else -np.inf

    def push(self, time: float, pose: np.ndarray) -> bool:
        """Takes the device's (7,) pose in its own world. False if it is no pose, or from the past."""
        if not (np.isfinite(pose).all() and abs(np.linalg.norm(pose[3:]) - 1) < 0.05 and time > self.newest):
            return False
        pose = np.append(pose[:3], rotations.unit(pose[3:]))
        if self.frame is None:
            self.frame = find_frame(HeadTrack(np.array([time]), pose[None]), self._options, self._height)
        if time - self.newest > _LEAST_INTERVAL:
            self._times.append(time)
            self._poses.append(self.frame.convert(pose))
        while self._times[0] < time - _KEPT:
            self._times.popleft()
            self._poses.popleft()
        return True

    def forget(self) -> None:
        """Drops the poses, as after a jump in time. The world stays the same."""
        self._times.clear()
        self._poses.clear()

    def pose_at(self, time: float) -> np.ndarray | None:
        """The head joint's pose in our world, or None where it is not tracked."""
        return HeadTrack(np.array(self._times), np.array(self._poses)).pose_at(time) if self._times else None
