"""Keeps the body under a tracked head: it turns the body's goal, and slides the whole simulation."""

import numpy as np

from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate
from egopose_control.sim.humanoids import Humanoids
from egopose_motion import rotations, state
from egopose_motion.inputs import head_features, head_track
from egopose_motion.motion import RATE
from egopose_motion.posture import SITTING

_HEADING_GAIN = 0.1  # Fraction of the heading error that is corrected each frame.
_HEADING_SNAP_RAD = 1.0  # A larger error puts the body straight onto the head track.
_LEEWAY_M = 0.03  # The head may stray this far from its track.
_SLIDE_GAIN = 0.4  # Fraction of the distance beyond the leeway that is taken out each frame.
_RISE_GAIN = 0.1  # Likewise, of a seated head's error in height.
_MOST_RISE_M = 0.2
_RISE_KEPT = 0.9  # Each frame, of a rise that is no longer wanted.
_HEIGHTS = np.flatnonzero(reference.STATE_COLUMNS == state.HEIGHT)


class HeadFollower:
    """Steers one humanoid by the head poses in its estimates. Without them it does nothing."""

    def __init__(self, humanoid: Humanoids, scale: float) -> None:
        self._humanoid = humanoid
        self._scale = scale
        self._rise = 0.0

    def steer(self, estimate: Estimate, is_first: bool) -> float:
        """Turns the body's goal towards the head. Returns the radians to turn at once, if it is far off."""
        if estimate.tick.head is None:
            return 0.0
        wanted = rotations.heading(estimate.tick.head[head_track.ROTATION]) - estimate.yaw_offset
        if is_first:
            return float(wanted)
        humanoid = self._humanoid
        goal = humanoid.heading[0] + humanoid.heading_error[0] + estimate.reference[state.YAW_RATE] / RATE
        error = float(rotations.wrap(wanted - goal))
        if abs(error) > _HEADING_SNAP_RAD:
            return error
        humanoid.heading_error += _HEADING_GAIN * error
        return 0.0

    def seated_under(self, estimate: Estimate, references: np.ndarray) -> np.ndarray:
        """The (1, reference.SIZE) references, at a height that puts a seated head on its track."""
        if estimate.tick.head is None or estimate.posture != SITTING:
            self._rise *= _RISE_KEPT
        elif self._humanoid.qpos.any():  # Before its first frame, the body is nowhere.
            error = float(estimate.tick.head[2] / self._scale - self._humanoid.head()[0, 2])
            self._rise += _RISE_GAIN * (error - min(max(error, -_LEEWAY_M), _LEEWAY_M))
            self._rise = min(max(self._rise, -_MOST_RISE_M), _MOST_RISE_M)
        if not self._rise:
            return references
        raised = references.copy()
        raised[:, _HEIGHTS] += self._rise
        return raised

    def slide(self, estimate: Estimate, at_once: bool) -> None:
        """Slides the simulation until its head is near the tracked one."""
        if estimate.tick.head is not None:
            tracked = head_features.at_standard_size(estimate.tick.head, self._scale)
            error = tracked[:2] - self._humanoid.head()[0, :2]
            beyond = max(1 - _LEEWAY_M / max(float(np.linalg.norm(error)), 1e-9), 0)
            self._humanoid.slide(error if at_once else _SLIDE_GAIN * beyond * error)
