"""Skeletons as markers for RViz."""

from collections.abc import Callable

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker

from egopose_motion import Motion, Skeleton
from egopose_motion.drawing import Colour, bone_colour, bones
from egopose_motion.skeleton import STANDARD_JOINTS

BONE_WIDTH, JOINT_WIDTH = 0.03, 0.05
"""Metres."""
TRUE_LEFT, TRUE_RIGHT, TRUE_TRUNK = (0.1, 0.55, 0.3), (0.6, 0.3, 0.75), (0.15, 0.15, 0.15)


def true_colour(joint: str) -> Colour:
    """Green on the left and purple on the right, to tell the truth from an estimate in the same place."""
    return TRUE_LEFT if joint.startswith("left") else TRUE_RIGHT if joint.startswith("right") else TRUE_TRUNK


def to_points(positions: np.ndarray) -> list[Point]:
    """From (N, 3) of any number type: rclpy sends anything but a Python float as garbage."""
    return [Point(x=x, y=y, z=z) for x, y, z in positions.astype(float).tolist()]


class SkeletonMarkers:
    """The bones and the joints of one skeleton, in a marker namespace of their own."""

    def __init__(
        self,
        skeleton: Skeleton | Motion,
        namespace: str,
        opacity: float = 1.0,
        colour_of: Callable[[str], Colour] = bone_colour,
    ) -> None:
        """A motion stands for its own joints, which need not have a skeleton."""
        if isinstance(skeleton, Motion):
            names, pairs = skeleton.joint_names, bones(skeleton)
        else:
            names, pairs = (
                skeleton.names,
                [(parent, joint) for joint, parent in enumerate(skeleton.parents)][1:],
            )
        self._bone_ends = [end for pair in pairs for end in pair]
        colours = [ColorRGBA(r=r, g=g, b=b, a=opacity) for r, g, b in map(colour_of, names)]
        self._bones = Marker(
            id=0, type=Marker.LINE_LIST, colors=[colours[joint] for _, joint in pairs for _ in range(2)]
        )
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


def joint_markers(namespace: str, colour_of: Callable[[str], Colour] = bone_colour) -> SkeletonMarkers:
    """For the 14 standard joints alone."""
    joints = Motion(np.zeros(1), STANDARD_JOINTS, np.zeros((1, len(STANDARD_JOINTS), 3)))
    return SkeletonMarkers(joints, namespace, colour_of=colour_of)
