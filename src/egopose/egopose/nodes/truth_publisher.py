"""The true body beside the estimated one, for viewing."""

import numpy as np
from egopose_msgs.msg import BodyState
from nav_msgs.msg import Path
from rclpy.node import Node
from visualization_msgs.msg import MarkerArray

from egopose_conversions.markers import SkeletonMarkers, to_points, true_colour
from egopose_conversions.trail import TRAIL_EVERY, Trail
from egopose_motion import Motion, metrics, rotations

_QUEUE_DEPTH = 60
_FLOOR = np.array([1.0, 1.0, 0.0])


class TruthPublisher:
    """The truth is put at the place and heading of the estimate only once, so that drift shows."""

    def __init__(self, node: Node, truth: Motion) -> None:
        self._truth, self._markers = truth, SkeletonMarkers(truth, "truth", colour_of=true_colour)
        self._skeletons = node.create_publisher(MarkerArray, "truth_skeleton", _QUEUE_DEPTH)
        self._paths = node.create_publisher(Path, "truth_path", 1)
        self._trail = Trail()
        self._placement: tuple[float, np.ndarray] | None = None
        """The turn, and then the shift, from the truth's world to odom."""

    def publish(self, state: BodyState, time: float) -> None:
        """`time` is the pose's, on the truth's clock."""
        if state.index == 0:
            self._trail, self._placement = Trail(), None
        if not self._truth.time[0] - 1e-4 <= time <= self._truth.time[-1] + 1e-4:
            return
        now = self._truth.at(np.array([time]))
        heading, pelvis = float(metrics.heading(now)[0]), now.joint("pelvis")[0]
        if self._placement is None:
            qpos = np.array(state.qpos)
            turn = float(rotations.heading(qpos[3:7])) - heading
            self._placement = turn, (qpos[:3] - rotations.rotate_z(pelvis, turn)) * _FLOOR
        turn, shift = self._placement
        self._trail.add(state.header, rotations.rotate_z(pelvis, turn) + shift, heading + turn)
        if self._skeletons.get_subscription_count():
            points = to_points(rotations.rotate_z(now.positions[0], turn) + shift)
            self._skeletons.publish(MarkerArray(markers=self._markers.at(state.header, points)))
        if state.index % TRAIL_EVERY == 0 and self._paths.get_subscription_count():
            self._paths.publish(self._trail.path(state.header))
