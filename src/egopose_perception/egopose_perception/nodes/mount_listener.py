"""Finds on TF how an IMU is mounted on its camera."""

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from tf2_msgs.msg import TFMessage

from egopose_conversions.transforms import QUEUE_DEPTH
from egopose_perception.sensors.frame_tree import FrameTree


class MountListener:
    """This listener reads /tf_static and /tf itself, since tf2_ros may be absent."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._tree = FrameTree()
        static = QoSProfile(depth=QUEUE_DEPTH, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        node.create_subscription(TFMessage, "/tf_static", self._on_links, static)
        changing = QoSProfile(depth=QUEUE_DEPTH, reliability=ReliabilityPolicy.BEST_EFFORT)
        self._changing = [node.create_subscription(TFMessage, "/tf", self._on_links, changing)]

    def mount(self, imu_frame: str, camera_frame: str) -> np.ndarray | None:
        """(3, 3), from the IMU's axes to forward, left and up, if the links so far give it."""
        return self._tree.mount(imu_frame, camera_frame)

    def leave_tf(self) -> None:
        """Keeps only /tf_static. /tf carries every joint of every pose, which is costly to read."""
        if self._changing:
            self._node.destroy_subscription(self._changing.pop())

    def _on_links(self, message: TFMessage) -> None:
        self._tree.add(message.transforms)
