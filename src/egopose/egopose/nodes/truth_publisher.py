"""The true body beside the estimated one, for viewing."""

from typing import NamedTuple

import numpy as np
from egopose_msgs.msg import BodyState
from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from egopose_conversions.builders.markers import SkeletonMarkers, true_colour
from egopose_conversions.builders.trail import TRAIL_EVERY, Trail
from egopose_conversions.ros_factory import ROS
from egopose_motion import Motion, body, metrics, rotations

_QUEUE_DEPTH = 60  # Poses.
_TIME_TOLERANCE_S = 1e-4  # For rounding at the truth's first and last frames.
_ONTO_FLOOR = np.array([1.0, 1.0, 0.0])


class _Placement(NamedTuple):
    """A placement takes the truth's world to odom: a rotation about z, and then a shift."""

    yaw: float
    shift: np.ndarray

    def apply(self, points: np.ndarray) -> np.ndarray:
        return rotations.rotate_z(points, self.yaw) + self.shift


class TruthPublisher:
    """This publisher puts the truth at the estimate's place and heading only once, so that drift shows."""

    def __init__(self, node: Node, truth: Motion) -> None:
        self._truth = truth
        self._ground = metrics.ground_height(truth)
        self._markers = SkeletonMarkers(ROS, truth, "truth", colour_of=true_colour)
        self._skeletons = node.create_publisher(MarkerArray, "truth_skeleton", _QUEUE_DEPTH)
        self._paths = node.create_publisher(Path, "truth_path", 1)
        self._trail = Trail(ROS)
        self._placement: _Placement | None = None

    def publish(self, state: BodyState, time: float) -> None:
        """`time` is the pose's, on the truth's clock."""
        if state.index == 0:
            self._trail.clear()
            self._placement = None
        if not self._truth.time[0] - _TIME_TOLERANCE_S <= time <= self._truth.time[-1] + _TIME_TOLERANCE_S:
            return
        now = self._truth.at(np.array([time]))
        heading, pelvis = float(metrics.heading(now)[0]), now.joint("pelvis")[0]
        if self._placement is None:
            qpos = np.array(state.qpos)
            yaw = float(rotations.heading(qpos[body.ROOT_ROTATION])) - heading
            shift = (qpos[body.ROOT_POSITION] - rotations.rotate_z(pelvis, yaw)) * _ONTO_FLOOR
            self._placement = _Placement(yaw, shift)
        ground = float(np.interp(time, self._truth.time, self._ground))
        self._trail.add(
            state.header, self._placement.apply(pelvis), heading + self._placement.yaw, ground_height=ground
        )
        if self._skeletons.get_subscription_count():
            points = ROS.points(self._placement.apply(now.positions[0]))
            self._skeletons.publish(self._markers.at(state.header, points))
        if state.index % TRAIL_EVERY == 0 and self._paths.get_subscription_count():
            self._paths.publish(self._trail.path(state.header))
