"""A body of which only the 14 standard joints' positions are known."""

import numpy as np
from egopose_msgs.msg import BodyState
from rclpy.duration import Duration
from rclpy.node import Node
from std_msgs.msg import Header
from visualization_msgs.msg import MarkerArray

from egopose_conversions.builders.markers import joint_markers
from egopose_conversions.ros_factory import ROS
from egopose_motion.skeleton import STANDARD_JOINTS

_MARKER_DEPTH = 20  # Poses.


class JointsPublisher:
    """This publisher sends the joints on `body_state`, and on `skeleton` while that has a subscriber."""

    def __init__(self, node: Node, marker_namespace: str, depth: int) -> None:
        self.states = node.create_publisher(BodyState, "body_state", depth)
        self._skeletons = node.create_publisher(MarkerArray, "skeleton", _MARKER_DEPTH)
        self._markers = joint_markers(ROS, marker_namespace)
        self._state = BodyState(joint_names=STANDARD_JOINTS, scale=1.0)

    def publish(self, header: Header, joints: np.ndarray) -> None:
        self._state.header, self._state.positions = header, ROS.points(joints)
        self.states.publish(self._state)
        self._state.index += 1
        if self._skeletons.get_subscription_count():
            self._skeletons.publish(self._markers.at(header, self._state.positions))

    def flush(self) -> None:
        """Gives the last poses time to arrive before the process ends."""
        self.states.wait_for_all_acked(Duration(seconds=1))
