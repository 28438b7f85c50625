"""Where a wrist is to go, in the chest's frame and at the standard size, and how well that is known."""

import math
from typing import NamedTuple

import numpy as np

from egopose_control.arms.kinematics import FOREARM, SHOULDERS, UPPER_ARM
from egopose_motion import rotations
from egopose_motion.inputs.wrists import View, polar

_ERROR_M = 0.007  # Of a tracker's position, and across a camera's ray.
_DISTANCE_ERROR_M = 0.04  # Along a camera's ray.
_REACH_M = 0.99 * (UPPER_ARM + FOREARM)
_NEAREST_M = 0.12  # From the camera.
_CLEARANCE_RAD = (
    0.06  # Beyond the image's edge, for a wrist that is not seen. The simulated arm swings by half.
)


class Goal(NamedTuple):
    position: np.ndarray
    """(3,) metres."""
    precision: np.ndarray
    """(3, 3), the inverse of its covariance."""
    lacking: float = 0.0
    """Metres by which the shoulder would have to come forward, for the arm to reach what was measured."""


class Pose(NamedTuple):
    """Another frame, as the chest sees it."""

    position: np.ndarray
    rotation: np.ndarray
    """(3, 3), from that frame to the chest's."""


def tracked(side: int, frame: Pose, point: np.ndarray) -> Goal:
    position = frame.position + frame.rotation @ point
    return Goal(position, np.eye(3) / _ERROR_M**2, _lacking(side, position))


def sighted(side: int, camera: Pose, point: np.ndarray) -> Goal:
    """On the ray through `point`, which is in the camera's frame, and no further than the arm reaches."""
    ray = camera.rotation @ rotations.unit(point)
    to_shoulder = SHOULDERS[side] - camera.position
    closest = float(ray @ to_shoulder)
    furthest = closest + math.sqrt(max(_REACH_M**2 - to_shoulder @ to_shoulder + closest**2, 0.0))
    distance = max(min(float(np.linalg.norm(point)), furthest), _NEAREST_M)
    along = np.outer(ray, ray)
    precision = (np.eye(3) - along) / _ERROR_M**2 + along / _DISTANCE_ERROR_M**2
    return Goal(
        camera.position + distance * ray, precision, _lacking(side, camera.position + camera.rotation @ point)
    )


def out_of_view(side: int, camera: Pose, view: View, guess: np.ndarray) -> Goal | None:
    """Just beyond the edge of the view, for a `guess` in the chest's frame. None if it is outside already."""
    point = (guess - camera.position) @ camera.rotation
    depth = float(view.depth(point)) + _CLEARANCE_RAD
    if depth <= 0:
        return None
    bearing, off_axis = polar(point)
    sine, cosine = math.sin(off_axis + depth), math.cos(off_axis + depth)
    ray = np.array([cosine, sine * math.cos(bearing), sine * math.sin(bearing)])
    return sighted(side, camera, np.linalg.norm(point) * ray)._replace(lacking=0.0)


def _lacking(side: int, position: np.ndarray) -> float:
    offset = position - SHOULDERS[side]
    return max(math.hypot(*offset) - _REACH_M, 0.0) * float(rotations.unit(offset)[0])
