"""`geometry_msgs/Pose` to and from a position and a quaternion in the order w, x, y, z."""

import numpy as np
from geometry_msgs.msg import Pose

from egopose_conversions.builders.factory import set_quaternion, set_vector
from egopose_motion import InputError

_SHORTEST_QUATERNION = 0.9
_LONGEST_QUATERNION = 1.1


def to_pose(position: np.ndarray, wxyz: np.ndarray) -> Pose:
    pose = Pose()
    set_vector(pose.position, position)
    set_quaternion(pose.orientation, wxyz)
    return pose


def from_pose(pose: Pose) -> tuple[np.ndarray, np.ndarray]:
    point, quaternion = pose.position, pose.orientation
    position = np.array([point.x, point.y, point.z])
    wxyz = np.array([quaternion.w, quaternion.x, quaternion.y, quaternion.z])
    if not (
        np.isfinite(position).all() and _SHORTEST_QUATERNION < np.linalg.norm(wxyz) < _LONGEST_QUATERNION
    ):
        raise InputError("a pose needs a finite position, and a quaternion of unit length")
    return position, wxyz / np.linalg.norm(wxyz)
