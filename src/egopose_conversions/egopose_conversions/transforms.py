"""Frames on /tf: through tf2_ros where it is installed, and straight onto the topic elsewhere."""

from collections.abc import Callable

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from tf2_msgs.msg import TFMessage

QUEUE_DEPTH = 100
"""As tf2_ros has it."""


def broadcaster(node: Node) -> Callable[[list[TransformStamped]], None]:
    try:
        from tf2_ros import TransformBroadcaster
    except ImportError:
        publisher = node.create_publisher(TFMessage, "/tf", QUEUE_DEPTH)
        return lambda transforms: publisher.publish(TFMessage(transforms=transforms))
    return TransformBroadcaster(node).sendTransform
