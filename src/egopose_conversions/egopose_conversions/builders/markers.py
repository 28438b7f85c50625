"""Skeletons as markers for RViz."""

from collections.abc import Callable

import numpy as np

from egopose_conversions.builders.factory import Message, MessageFactory
from egopose_motion import Motion, Skeleton
from egopose_motion.drawing import Colour, bone_colour, bones
from egopose_motion.skeleton import STANDARD_JOINTS

MARKER = "visualization_msgs/msg/Marker"
# The values of a marker's `type` and `action`.
LINE_LIST = 5
SPHERE_LIST = 7
ADD = 0
DELETE = 2

LIVE_LIFETIME_S = 1  # Live markers expire, so that a stopped graph does not look like a person standing.
FOREVER = 0  # The lifetime of a marker that never expires.
BONE_WIDTH_M = 0.03
JOINT_WIDTH_M = 0.05
TRUE_LEFT = (0.1, 0.55, 0.3)
TRUE_RIGHT = (0.6, 0.3, 0.75)
TRUE_TRUNK = (0.15, 0.15, 0.15)


def true_colour(joint: str) -> Colour:
    """Green on the left and purple on the right, to tell the truth from an estimate in the same place."""
    if joint.startswith("left"):
        return TRUE_LEFT
    return TRUE_RIGHT if joint.startswith("right") else TRUE_TRUNK


def rgba(factory: MessageFactory, colour: Colour, opacity: float = 1.0) -> Message:
    red, green, blue = colour
    return factory.new("std_msgs/msg/ColorRGBA", r=red, g=green, b=blue, a=opacity)


def marker_array(factory: MessageFactory, markers: list[Message]) -> Message:
    return factory.new("visualization_msgs/msg/MarkerArray", markers=markers)


class SkeletonMarkers:
    """Two markers draw the bones and the joints of one skeleton, in a marker namespace of their own."""

    def __init__(
        self,
        factory: MessageFactory,
        skeleton: Skeleton | Motion,
        namespace: str,
        opacity: float = 1.0,
        colour_of: Callable[[str], Colour] = bone_colour,
        lifetime_s: int = LIVE_LIFETIME_S,
    ) -> None:
        """A motion stands for its own joints, which need not have a skeleton."""
        if isinstance(skeleton, Motion):
            names, pairs = skeleton.joint_names, bones(skeleton)
        else:
            names = skeleton.names
            pairs = [(parent, joint) for joint, parent in enumerate(skeleton.parents) if joint > 0]
        self._bone_ends = [end for pair in pairs for end in pair]
        joint_colours = [rgba(factory, colour_of(name), opacity) for name in names]
        bone_end_colours = [joint_colours[child] for _, child in pairs for _ in range(2)]
        self._bones = factory.new(MARKER, id=0, type=LINE_LIST, colors=bone_end_colours)
        self._bones.scale.x = BONE_WIDTH_M
        self._joints = factory.new(MARKER, id=1, type=SPHERE_LIST, colors=joint_colours)
        self._joints.scale.x = self._joints.scale.y = self._joints.scale.z = JOINT_WIDTH_M
        for marker in (self._bones, self._joints):
            marker.ns = namespace
            marker.lifetime.sec = lifetime_s
            marker.color.a = opacity
        self._array = marker_array(factory, [self._bones, self._joints])

    def at(self, header: Message, points: list[Message]) -> Message:
        """The `MarkerArray` for one position of each joint. The next call reuses it."""
        self._bones.header = self._joints.header = header
        self._bones.points = [points[end] for end in self._bone_ends]
        self._joints.points = points
        return self._array


def joint_markers(
    factory: MessageFactory, namespace: str, colour_of: Callable[[str], Colour] = bone_colour
) -> SkeletonMarkers:
    """Markers for the 14 standard joints alone."""
    joints = Motion(np.zeros(1), STANDARD_JOINTS, np.zeros((1, len(STANDARD_JOINTS), 3)))
    return SkeletonMarkers(factory, joints, namespace, colour_of=colour_of)
