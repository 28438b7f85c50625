"""A tick's wrists from the fields of their messages, whether rclpy or a bag's reader has made them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from egopose_conversions.builders.factory import SECOND
from egopose_motion.inputs.head_track import POSITION
from egopose_motion.inputs.tick import Tick
from egopose_motion.inputs.wrist_track import WristStream, within_reach, without_zeros
from egopose_motion.inputs.wrists import BEARINGS, View, Wrists

QUEUE_DEPTH = 200
"""Measurements that may wait for their tick."""


def wrists_of(message: Any) -> Wrists:
    """From an `egopose_msgs/Wrists`. Its time is the stamp in seconds."""
    positions = np.array([(point.x, point.y, point.z) for point in (message.left, message.right)])
    edge = np.array(message.view_edge, float)
    view = View(edge) if edge.shape == BEARINGS.shape and np.isfinite(edge).all() else None
    time = (message.header.stamp.sec * SECOND + message.header.stamp.nanosec) / SECOND
    return Wrists(time, without_zeros(positions), view, message.in_world)


class WristFeed:
    """This feed gives each tick the newest wrists that have come."""

    def __init__(self) -> None:
        self._stream = WristStream(QUEUE_DEPTH)

    def complete(self, tick: Tick, origin_ns: int, messages: Iterable[Any]) -> Tick:
        """The tick's time counts from the stamp `origin_ns`. `messages` have come since the tick before."""
        for message in messages:
            self._stream.push(wrists_of(message))
        origin = origin_ns / SECOND
        wrists = self._stream.at(origin + tick.time)
        if wrists is None or (wrists.in_world and tick.head is None):
            return tick
        head = tick.head[POSITION] if wrists.in_world and tick.head is not None else 0.0
        positions = within_reach(wrists.positions, head)
        return replace(tick, wrists=replace(wrists, time=wrists.time - origin, positions=positions))
