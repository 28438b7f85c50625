"""How an IMU is mounted on its camera, from TF's links between frames."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs import imu_axes

_OPTICAL_AXES = "rdf"


class FrameTree:
    """The rotations of TF's tree, without its times. It needs no tf2_ros, and no ROS at all."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, np.ndarray]] = {}
        """Each frame's parent, and the quaternion from the frame to it."""

    def add(self, links: Iterable[Any]) -> None:
        """Takes `geometry_msgs/TransformStamped`s, of a bag or of rclpy."""
        for link in links:
            q = link.transform.rotation
            wxyz = np.array([q.w, q.x, q.y, q.z])
            if 0.4 < np.abs(wxyz).max() < 1.1:
                self._parents[link.child_frame_id.strip("/")] = (link.header.frame_id.strip("/"), wxyz)

    def mount(self, imu_frame: str, camera_frame: str) -> np.ndarray | None:
        """(3, 3), from the IMU's axes to the picture's forward, left and up. None unless they are linked."""
        # Many drivers stamp their images with the camera's body frame, whose axes cannot be relied on.
        if "optical" not in camera_frame:
            return None
        imu_root, root_from_imu = self._to_root(imu_frame)
        camera_root, root_from_camera = self._to_root(camera_frame)
        if imu_root != camera_root:
            return None
        return imu_axes.matrix_of(_OPTICAL_AXES) @ root_from_camera.T @ root_from_imu

    def _to_root(self, frame: str) -> tuple[str, np.ndarray]:
        frame, root_from_frame = frame.strip("/"), np.eye(3)
        for _ in self._parents:  # No chain is longer, unless it is a loop.
            if frame in self._parents:
                frame, wxyz = self._parents[frame]
                root_from_frame = rotations.to_matrix(rotations.unit(wxyz)) @ root_from_frame
        return frame, root_from_frame
