"""How the camera sits on the head: its tilt, which is estimated, and its place, which is nominal."""

import math

import numpy as np

from egopose_control.regression import reference
from egopose_control.regression.regressor import Estimate
from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE

CAMERA_OFFSET_M = np.array([0.1, 0.0, 0.14])
"""From the head joint to the forehead. Nominal: the real mount is not measured."""

_SETTLED_S = 30.0  # The time constant in the long run. A shorter one would take a long look for the mount.
_RECENCY = 3  # Until then, later ticks count more than the first, which are the regressor's guesses.
_STEEPEST_RAD = math.radians(70)
_UP = np.array([0.0, 0.0, 1.0])


class CameraMount:
    """Estimates how far the camera points below the head: the mean difference of their pitches.

    The camera's pitch is known twice, as regressed and as integrated. The lesser tilt counts.
    """

    def __init__(self) -> None:
        self._differences = np.zeros(2)
        self._frames = 0

    @property
    def pitch(self) -> float:
        """Radians downwards. No mount points up, so a camera that does is on a head that looks up."""
        return float(min(max(self._differences.min(), 0), _STEEPEST_RAD))

    def observe(self, estimate: Estimate, q_world_camera: np.ndarray) -> None:
        if not estimate.has_situation:
            return
        q_head = body.head_rotation(state.pose(estimate.reference[reference.STATE]))
        up_head = rotations.rotate(rotations.inverse(q_head), _UP)
        up_integrated = rotations.rotate(rotations.inverse(q_world_camera), _UP)
        differences = np.array([_pitch(estimate.up_camera), _pitch(up_integrated)]) - _pitch(up_head)
        self._frames += 1
        fraction = max(_RECENCY / (self._frames + _RECENCY - 1), 1 / (_SETTLED_S * RATE))
        self._differences += fraction * rotations.wrap(differences - self._differences)

    def camera_on(self, q_world_head: np.ndarray) -> np.ndarray:
        return rotations.multiply(q_world_head, rotations.about("y", self.pitch))

    def head_under(self, q_world_camera: np.ndarray) -> np.ndarray:
        return rotations.multiply(q_world_camera, rotations.about("y", -self.pitch))


def camera_pose(qpos: np.ndarray, q_world_camera: np.ndarray, scale: float) -> np.ndarray:
    """(4, 4) `T_world_camera` on a standard body's forehead, for a wearer `scale` times as tall."""
    head, q_head = body.head_pose(qpos)
    forehead = head + rotations.rotate(q_head, CAMERA_OFFSET_M)
    T_world_camera = np.eye(4)
    T_world_camera[:3, :3] = rotations.to_matrix(q_world_camera)
    T_world_camera[:3, 3] = forehead * scale
    return T_world_camera


def _pitch(up: np.ndarray) -> float:
    """Radians by which a frame points down, from the world's up in that frame."""
    return math.atan2(-up[0], up[2])
