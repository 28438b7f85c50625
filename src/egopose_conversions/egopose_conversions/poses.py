"""`geometry_msgs/Pose` to and from a position and a quaternion in the order w, x, y, z."""

import numpy as np
from geometry_msgs.msg import Pose

from egopose_motion import InputError

Q_CAMERA_OPTICAL = np.array([0.5, -0.5, 0.5, -0.5])
"""A camera's optical frame (z ahead, x right) in its body frame (x ahead, z up)."""


def to_pose(position: np.ndarray, wxyz: np.ndarray) -> Pose:
    pose = Pose()
    pose.position.x, pose.position.y, pose.position.z = map(float, position)
    pose.orientation.w, pose.orientation.x, pose.orientation.y, pose.orientation.z = map(float, wxyz)
    return pose


def from_pose(pose: Pose) -> tuple[np.ndarray, np.ndarray]:
    place, turn = pose.position, pose.orientation
    position, wxyz = np.array([place.x, place.y, place.z]), np.array([turn.w, turn.x, turn.y, turn.z])
    if not (np.isfinite(position).all() and 0.9 < np.linalg.norm(wxyz) < 1.1):
        raise InputError("a pose needs a finite position, and a quaternion of unit length")
    return position, wxyz / np.linalg.norm(wxyz)
