"""What the placer's network reads and gives, at run time and in training. Any leading axes are takes.

All is in the pelvis's heading frame, from between the hips, at the standard size.
"""

from typing import NamedTuple

import numpy as np

from egopose_motion import rotations, state
from egopose_motion.motion import RATE

STRIDE = 3
"""Frames from one step of the network to the next."""

TURN = slice(0, 3)  # A rotation vector that amends the levelled camera.
POSITION = slice(3, 6)  # Of the camera, in metres.
LOG_DISTANCES = slice(6, 8)  # Of the factors on the left and the right wrist's measured distance.
TRUNK = slice(8, 11)  # Radians beyond the regressor's trunk, about x, y and z.
OUTPUTS = TRUNK.stop

_STATE_COLUMNS = [
    *range(state.ANGLES.start),
    *state.columns("spine", "chest", "head", "shoulder_y", "elbow", "hip_y"),
]
_UP = np.array([0.0, 0.0, 1.0])
_TILT_MEMORY_S = 4.0
_TURNING_S = np.array([[0.3], [2.0]])  # The leaks of the sums of the camera's turning.
_USUAL_DISTANCE_M = 0.5


class Levelled(NamedTuple):
    """The camera as the regressor has it."""

    rotation: np.ndarray
    """(..., 4)."""
    history: np.ndarray
    """(..., 8): how it has turned of late, and how far the regressor's newest sense of up is from it."""


class Leveller:
    """Carries the camera's tilt along its measured turning, and averages the regressor's guesses of it."""

    def __init__(self) -> None:
        self._up = _UP
        self._turned = np.zeros((len(_TURNING_S), 3))
        self._frames = 0

    def push(self, up_camera: np.ndarray, angular_velocity: np.ndarray, yaw_offset: np.ndarray) -> Levelled:
        """Takes each frame's fields of `Estimate` in turn."""
        self._frames += 1
        carried = self._up - rotations.cross(angular_velocity, self._up) / RATE
        fraction = 1 / min(self._frames, _TILT_MEMORY_S * RATE)
        self._up = rotations.unit(carried + fraction * (up_camera - carried))
        q_tilt = rotations.between(self._up, _UP)
        q = rotations.multiply(rotations.about("z", yaw_offset - rotations.heading(q_tilt)), q_tilt)
        rate = rotations.rotate(q, angular_velocity)[..., None, :]
        self._turned = self._turned + (rate - self._turned / _TURNING_S) / RATE
        turned = self._turned.reshape(*q.shape[:-1], -1)
        return Levelled(q, np.concatenate([turned, rotations.rotate(q, up_camera)[..., :2]], axis=-1))


def encode(
    camera: Levelled, states: np.ndarray, wrists: np.ndarray, half_angles: np.ndarray, knows_tilt: np.ndarray
) -> np.ndarray:
    """(..., INPUTS). `wrists` are (..., 2, 3) in the camera's frame, or NaN.

    `half_angles` are (..., 2) radians from the camera's axis to the image's side and to its top.
    """
    seen = np.isfinite(wrists[..., :1])
    levelled = rotations.rotate(camera.rotation[..., None, :], wrists)
    distances = np.linalg.norm(wrists, axis=-1, keepdims=True)
    of_wrists = [seen, wrists, levelled, levelled / distances, np.log(distances / _USUAL_DISTANCE_M)]
    parts = [
        rotations.rotate(rotations.inverse(camera.rotation), _UP),
        rotations.wrap(rotations.heading(camera.rotation))[..., None],
        camera.history,
        states[..., _STATE_COLUMNS],
        np.nan_to_num(np.concatenate(of_wrists, axis=-1)).reshape(*states.shape[:-1], -1),
        half_angles,
        knows_tilt[..., None],
    ]
    return np.concatenate(parts, axis=-1, dtype=np.float32)


_AT_REST = Leveller().push(_UP, np.zeros(3), np.zeros(()))
INPUTS = len(encode(_AT_REST, np.zeros(state.SIZE), np.ones((2, 3)), np.ones(2), np.zeros(())))
