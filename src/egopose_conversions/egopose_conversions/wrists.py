"""Wrists to and from `egopose_msgs/Wrists`."""

import array
from dataclasses import replace

import numpy as np
from egopose_msgs import msg
from geometry_msgs.msg import Point
from rclpy.node import Node
from std_msgs.msg import Header

from egopose_conversions.stamps import SECOND, Timeline, to_nanoseconds
from egopose_conversions.subscriptions import Mailbox
from egopose_motion.inputs.head_track import POSITION
from egopose_motion.inputs.tick import Tick
from egopose_motion.inputs.wrist_track import WristStream, within_reach, without_zeros
from egopose_motion.inputs.wrists import BEARINGS, View, Wrists

TOPIC = "wrists"
QUEUE_DEPTH = 200
_OLDEST_DISCS_S = 0.25  # Older discs no longer cover the hands.


def to_message(header: Header, wrists: Wrists, discs: np.ndarray | None = None) -> msg.Wrists:
    left, right = (Point(x=x, y=y, z=z) for x, y, z in wrists.positions.tolist())
    message = msg.Wrists(header=header, left=left, right=right, in_world=wrists.in_world)
    if wrists.view is not None:
        message.view_edge = array.array("f", wrists.view.edge.tolist())
    if discs is not None:
        message.discs = array.array("f", discs.ravel().tolist())
    return message


def to_wrists(message: msg.Wrists) -> Wrists:
    """Its time is the stamp in seconds."""
    positions = np.array([(point.x, point.y, point.z) for point in (message.left, message.right)])
    edge = np.array(message.view_edge, float)
    view = View(edge) if edge.shape == BEARINGS.shape and np.isfinite(edge).all() else None
    return Wrists(_seconds(message.header), without_zeros(positions), view, message.in_world)


def _seconds(header: Header) -> float:
    return to_nanoseconds(header.stamp) / SECOND


class WristInbox:
    """This inbox gives each tick the newest wrists that have come."""

    def __init__(self, node: Node) -> None:
        self._mailbox = Mailbox(node, msg.Wrists, TOPIC, QUEUE_DEPTH)
        self._stream = WristStream(QUEUE_DEPTH)

    def complete(self, tick: Tick, timeline: Timeline) -> Tick:
        for message in self._mailbox.messages():
            self._stream.push(to_wrists(message))
        origin = to_nanoseconds(timeline.stamp(0.0)) / SECOND
        wrists = self._stream.at(origin + tick.time)
        if wrists is None or (wrists.in_world and tick.head is None):
            return tick
        head = tick.head[POSITION] if wrists.in_world and tick.head is not None else 0.0
        positions = within_reach(wrists.positions, head)
        return replace(tick, wrists=replace(wrists, time=wrists.time - origin, positions=positions))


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
