"""Frames on /tf: through tf2_ros where it is installed, and straight onto the topic elsewhere."""

from collections.abc import Callable, Iterable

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


def between(parent: str, child: str) -> TransformStamped:
    transform = TransformStamped(child_frame_id=child)
    transform.header.frame_id = parent
    return transform


def move(transform: TransformStamped, position: Iterable[float]) -> None:
    """Changes a transform in place, since making a message costs more than sending it."""
    offset = transform.transform.translation
    offset.x, offset.y, offset.z = map(float, position)


def turn(transform: TransformStamped, wxyz: Iterable[float]) -> None:
    rotation = transform.transform.rotation
    rotation.w, rotation.x, rotation.y, rotation.z = map(float, wxyz)
