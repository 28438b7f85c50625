"""Skeletons as markers for RViz."""

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from egopose_motion import Skeleton
from egopose_motion.drawing import bone_colour

BONE_WIDTH, JOINT_WIDTH = 0.03, 0.05
"""Metres."""


def to_points(positions: np.ndarray) -> list[Point]:
    """From (N, 3) of any number type: rclpy sends anything but a Python float as garbage."""
    return [Point(x=x, y=y, z=z) for x, y, z in positions.astype(float).tolist()]


class SkeletonMarkers:
    """The bones and the joints of one skeleton, in a marker namespace of their own."""

    def __init__(self, skeleton: Skeleton, namespace: str, opacity: float = 1.0) -> None:
        joints = range(len(skeleton.names))
        self._bone_ends = [end for joint in joints[1:] for end in (skeleton.parents[joint], joint)]
        colours = [ColorRGBA(r=r, g=g, b=b, a=opacity) for r, g, b in map(bone_colour, skeleton.names)]
        self._bones = Marker(id=0, type=Marker.LINE_LIST, colors=[c for c in colours[1:] for _ in range(2)])
        self._bones.scale.x = BONE_WIDTH
        self._joints = Marker(id=1, type=Marker.SPHERE_LIST, colors=colours)
        self._joints.scale.x = self._joints.scale.y = self._joints.scale.z = JOINT_WIDTH
        for marker in (self._bones, self._joints):
            # They expire, so that a stopped graph does not look like a person standing still.
            marker.ns, marker.lifetime, marker.color.a = namespace, Duration(sec=1), opacity

    def at(self, header: Header, points: list[Point]) -> list[Marker]:
        """The markers for one position of each joint. The next call reuses them."""
        self._bones.header = self._joints.header = header
        self._bones.points = [points[end] for end in self._bone_ends]
        self._joints.points = points
        return [self._bones, self._joints]
