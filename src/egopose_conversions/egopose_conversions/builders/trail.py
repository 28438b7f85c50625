"""Where a body has been, as a path on the ground, with its resets, steps and seats."""

import math
from collections import deque

import numpy as np

from egopose_conversions.builders import markers
from egopose_conversions.builders.factory import Message, MessageFactory
from egopose_motion import drawing, terrain

TRAIL_EVERY = 6  # Poses between two live publications of the path.
SPACING_M = 0.15  # Between the points of the path.
# Older ones are forgotten, so that a message costs the same after an hour as after three minutes.
MOST_POINTS = 1000
MOST_RESETS = 200
MOST_BLOCKS = 40
BLOCK_LINE_WIDTH_M = 0.015
RESET_COLOUR = (0.81, 0.13, 0.18)
RESET_WIDTH_M = 0.14


def level_pose(factory: MessageFactory, header: Message, point: Message, heading: float) -> Message:
    """A `PoseStamped` at `point`, rotated about z alone by `heading` radians."""
    message = factory.new("geometry_msgs/msg/PoseStamped", header=header)
    message.pose.position = point
    message.pose.orientation.w = math.cos(heading / 2)
    message.pose.orientation.z = math.sin(heading / 2)
    return message


class Trail:
    """A trail remembers the latest stretch of a body's path, and the places where it was reset."""

    def __init__(self, factory: MessageFactory, most_resets: int = MOST_RESETS) -> None:
        self._factory = factory
        self._poses: deque[Message] = deque(maxlen=MOST_POINTS)
        self._resets: deque[Message] = deque(maxlen=most_resets)
        self._blocks: deque[np.ndarray] = deque(maxlen=MOST_BLOCKS)
        self._supports = terrain.no_supports()

    @property
    def has_terrain(self) -> bool:
        return bool(self._blocks) or bool(self._supports.any())

    @property
    def has_resets(self) -> bool:
        return bool(self._resets)

    def clear(self) -> None:
        self._poses.clear()
        self._resets.clear()
        self._blocks.clear()
        self._supports = terrain.no_supports()

    def rest_on(self, supports: np.ndarray) -> None:
        """Takes each pose's. A block that the body has left stays where it was last."""
        self._blocks.extend(self._supports[terrain.is_there(self._supports) & ~terrain.is_there(supports)])
        self._supports = supports

    def add(
        self,
        header: Message,
        pelvis: np.ndarray,
        heading: float,
        reset: bool = False,
        ground_height: float = 0.0,
    ) -> None:
        [place] = self._factory.points(np.array([[pelvis[0], pelvis[1], ground_height]]))
        if reset:
            self._resets.append(place)
        last = self._poses[-1].pose.position if self._poses else None
        if last is None or math.hypot(place.x - last.x, place.y - last.y) >= SPACING_M:
            # A copy, since the caller gives its header a new stamp for each pose.
            own = self._factory.new("std_msgs/msg/Header", stamp=header.stamp, frame_id=header.frame_id)
            self._poses.append(level_pose(self._factory, own, place, heading))

    def path(self, header: Message) -> Message:
        return self._factory.new("nav_msgs/msg/Path", header=header, poses=list(self._poses))

    def terrain(self, header: Message) -> Message:
        """A `MarkerArray` with the outline of each block. With none, it deletes those of an earlier run."""
        blocks = np.vstack([*self._blocks, self._supports[terrain.is_there(self._supports)]])
        outlines = self._factory.new(
            markers.MARKER,
            header=header,
            ns="terrain",
            type=markers.LINE_LIST,
            action=markers.ADD if len(blocks) else markers.DELETE,
            color=markers.rgba(self._factory, drawing.TERRAIN_COLOUR),
            points=self._factory.points(terrain.edges(blocks).reshape(-1, 3)),
        )
        outlines.scale.x = BLOCK_LINE_WIDTH_M
        return markers.marker_array(self._factory, [outlines])

    def resets(self, header: Message) -> Message:
        """A `MarkerArray` with a dot at each reset. With no reset, it deletes the dots of an earlier run."""
        dots = self._factory.new(
            markers.MARKER,
            header=header,
            ns="resets",
            type=markers.SPHERE_LIST,
            action=markers.ADD if self._resets else markers.DELETE,
            color=markers.rgba(self._factory, RESET_COLOUR),
            points=list(self._resets),
        )
        dots.scale.x = dots.scale.y = dots.scale.z = RESET_WIDTH_M
        return markers.marker_array(self._factory, [dots])
