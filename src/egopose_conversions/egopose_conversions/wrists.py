"""Wrists to and from `egopose_msgs/Wrists`."""

import array

import numpy as np
from egopose_msgs import msg
from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import Header

from egopose_conversions.stamps import SECOND, Timeline, to_nanoseconds
from egopose_conversions.subscriptions import Mailbox
from egopose_conversions.wrist_values import QUEUE_DEPTH, WristFeed
from egopose_motion.inputs.tick import Tick
from egopose_motion.inputs.wrists import Wrists

TOPIC = "wrists"
TAKEN_TOPIC = "taken_wrists"
_OLDEST_DISCS_S = 0.25  # Older discs no longer cover the hands.


def to_message(header: Header, wrists: Wrists, discs: np.ndarray | None = None) -> msg.Wrists:
    left, right = (Point(x=x, y=y, z=z) for x, y, z in wrists.positions.tolist())
    message = msg.Wrists(header=header, left=left, right=right, in_world=wrists.in_world)
    if wrists.view is not None:
        message.view_edge = array.array("f", wrists.view.edge.tolist())
    if discs is not None:
        message.discs = array.array("f", discs.ravel().tolist())
    return message


def _seconds(header: Header) -> float:
    return to_nanoseconds(header.stamp) / SECOND


class WristInbox:
    """This inbox gives each tick the newest wrists that have come."""

    def __init__(self, node: Node, announce: bool = False) -> None:
        """With `announce`, it publishes which tick first had each measurement, for a recording."""
        self._mailbox = Mailbox(node, msg.Wrists, TOPIC, QUEUE_DEPTH)
        self._feed = WristFeed()
        self._taken = node.create_publisher(msg.TakenWrists, TAKEN_TOPIC, QUEUE_DEPTH) if announce else None

    def complete(self, tick: Tick, timeline: Timeline) -> Tick:
        messages = self._mailbox.messages()
        if messages and self._taken is not None and self._taken.get_subscription_count():
            header = Header(stamp=timeline.stamp(tick.time))
            self._taken.publish(msg.TakenWrists(header=header, wrists=messages))
        return self._feed.complete(tick, to_nanoseconds(timeline.stamp(0.0)), messages)


class DiscInbox:
    """This inbox has the discs that cover the hands, as far as the detector has kept up."""

    def __init__(self, node: Node) -> None:
        self._mailbox = Mailbox(node, msg.Wrists, TOPIC, 1)
        self._newest = msg.Wrists()

    def discs_for(self, image: Header) -> np.ndarray:
        """(N, 3)."""
        for message in self._mailbox.messages():
            self._newest = message
        values = np.array(self._newest.discs, float)
        is_usable = (
            abs(_seconds(image) - _seconds(self._newest.header)) <= _OLDEST_DISCS_S and len(values) % 3 == 0
        )
        return values.reshape(-1, 3) if is_usable else np.zeros((0, 3))
