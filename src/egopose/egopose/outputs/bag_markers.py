"""What RViz draws from a bag of results, in the look of the live graph's markers."""

from collections import deque
from functools import cache
from typing import Any

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.drawing import Colour, bone_colour
from egopose_motion.motion import RATE
from egopose_perception.sources.bags import messages
from egopose_perception.sources.bags.messages import new

_LINE_LIST, _SPHERE_LIST = 5, 7
_BONE_WIDTH, _JOINT_WIDTH, _RESET_WIDTH, _PATH_SPACING = 0.03, 0.05, 0.14, 0.15  # m
_RESET_COLOUR = (0.81, 0.13, 0.18)
_MOST_POINTS = 1000
_BONE_ENDS = [end for joint, parent in enumerate(body.SKELETON.parents) if joint for end in (parent, joint)]


@cache
def _colour(rgb: Colour, opacity: float) -> Any:
    return new("std_msgs/msg/ColorRGBA", r=rgb[0], g=rgb[1], b=rgb[2], a=opacity)


def _marker(header: Any, kind: int, width: float, **fields: Any) -> Any:
    depth = width if kind == _SPHERE_LIST else 0.0
    scale = new("geometry_msgs/msg/Vector3", x=width, y=depth, z=depth)
    return new("visualization_msgs/msg/Marker", header=header, type=kind, scale=scale, **fields)


def array(markers: list[Any]) -> Any:
    return new("visualization_msgs/msg/MarkerArray", markers=markers)


def skeleton(header: Any, positions: np.ndarray, namespace: str, opacity: float = 1.0) -> list[Any]:
    """The bones and the joints of the humanoid. They do not expire, so that a paused bag shows its pose."""
    points = messages.points(positions)
    colours = [_colour(bone_colour(name), opacity) for name in body.SKELETON.names]
    shared = {"ns": namespace, "color": _colour((0, 0, 0), opacity)}
    bones = {"points": [points[end] for end in _BONE_ENDS], "colors": [c for c in colours[1:] for _ in "ab"]}
    return [
        _marker(header, _LINE_LIST, _BONE_WIDTH, id=0, **bones, **shared),
        _marker(header, _SPHERE_LIST, _JOINT_WIDTH, id=1, points=points, colors=colours, **shared),
    ]


def fading(header: Any, future: np.ndarray) -> list[Any]:
    """A skeleton for every half second of (steps, joints, 3)."""
    return [
        marker
        for k in range(14, len(future), 15)
        for marker in skeleton(
            header, future[k], f"forecast_{(k + 1) / RATE:.1f}s", 0.7 - 0.6 * k / len(future)
        )
    ]


class Trail:
    """The latest stretch of the path on the floor, and where the body was reset."""

    def __init__(self) -> None:
        self._poses: deque[Any] = deque(maxlen=_MOST_POINTS)
        self._resets: deque[Any] = deque(maxlen=_MOST_POINTS)
        self._place, self._frames = np.full(3, np.inf), 0

    def add(self, header: Any, qpos: np.ndarray, reset: bool, last: bool) -> list[tuple[str, Any]]:
        """The topics and messages that are due: once a second, at a reset and at the end."""
        place = qpos[:3] * [1, 1, 0]
        (point,) = messages.points(place[None])
        if np.linalg.norm(place - self._place) >= _PATH_SPACING:
            facing = messages.quaternion(rotations.about("z", rotations.heading(qpos[3:7])))
            pose = new("geometry_msgs/msg/Pose", position=point, orientation=facing)
            self._poses.append(new("geometry_msgs/msg/PoseStamped", header=header, pose=pose))
            self._place = place
        if reset:
            self._resets.append(point)
        self._frames += 1
        if self._frames % RATE and not (reset or last):
            return []
        due = [("path", new("nav_msgs/msg/Path", header=header, poses=list(self._poses)))]
        if self._resets:
            spots = {"ns": "resets", "points": list(self._resets), "color": _colour(_RESET_COLOUR, 1.0)}
            due.append(("resets", array([_marker(header, _SPHERE_LIST, _RESET_WIDTH, **spots)])))
        return due
