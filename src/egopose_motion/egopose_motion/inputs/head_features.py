"""What the regressor is told of a tracked head. Training and running share it.

A pose is (7,): the head joint's position at the standard body's size, with the floor at z = 0, then its
quaternion. The features leave out where it is on the floor, and which way it faces.
"""

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.motion import RATE

GIVEN, YAW_RATE = 0, 1
SIGN = np.array([1, -1, -1, 1, -1, 1, -1, 1, 1, -1, 1, 1, -1, 1, 1], np.float32)
"""What turns the features into those of the wearer's mirror image."""
SIZE = len(SIGN)
_FASTEST, _FASTEST_TURN = 10.0, 15.0  # m/s and rad/s. Anything faster is the tracker finding itself again.


def at_standard_size(pose: np.ndarray | None, scale: float) -> np.ndarray | None:
    return None if pose is None else np.append(pose[:3] / scale, pose[3:])


def describe(poses: np.ndarray) -> np.ndarray:
    """(frames - 2, SIZE) for all but the first two of (frames, 7) poses at 30 Hz."""
    position, q = poses[:, :3], poses[:, 3:]
    heading = rotations.heading(q)
    velocity = np.diff(position, axis=0) * RATE
    velocity *= np.linalg.norm(velocity, axis=1, keepdims=True) < _FASTEST
    turn = rotations.to_rotvec(rotations.relative(q[1:-1], q[2:])) * RATE
    turn *= np.linalg.norm(turn, axis=1, keepdims=True) < _FASTEST_TURN
    yaw_rate = rotations.wrap(np.diff(heading[1:])) * RATE
    up = rotations.rotate(rotations.inverse(q[2:]), np.array([0.0, 0.0, 1.0]))
    parts = [
        np.ones(len(turn)),
        yaw_rate * (np.abs(yaw_rate) < _FASTEST_TURN),
        np.arcsinh(4 * turn),
        2 * (up - [0, 0, 1]),
        np.arcsinh(rotations.rotate_z(velocity[1:], -heading[2:]) * [1.5, 3, 5]),
        np.arcsinh(rotations.rotate_z(np.diff(velocity, axis=0) * RATE, -heading[2:]) / 2),
        np.arcsinh(10 * np.clip(position[2:, 2] - body.HEAD_HEIGHT, -1.5, 0.6)),
    ]
    return np.column_stack(parts).astype(np.float32)
