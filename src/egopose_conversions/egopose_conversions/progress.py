"""How far a node has come, for a player that must not run ahead of it."""

from collections.abc import Callable

from rclpy.node import Node
from std_msgs.msg import Header

from egopose_conversions.subscriptions import LATCHED


def reporter(node: Node) -> Callable[[Header], None]:
    """Call it with the header of each pose that the node has dealt with."""
    # Latched, since a report that was lost would hold the player up for good.
    return node.create_publisher(Header, "~/progress", LATCHED).publish


def follow(node: Node, name: str, callback: Callable[[Header], None]) -> None:
    """Hears the reports of the node of that name, in the same namespace."""
    node.create_subscription(Header, f"{name}/progress", callback, LATCHED)
