"""Where the floor is, for a camera that stands still."""

from collections import deque

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.skeleton import Skeleton
from egopose_perception.lifting.lifter import Lifted

_CLEARANCE = np.array(
    [
        0.02 if name.endswith("toe") else body.ANKLE_HEIGHT if name.endswith("ankle") else 0.06
        for name in body.SKELETON.names
    ]
)
"""Metres from a joint to the floor that it rests on."""
_ROUGHNESS, _SLOPE_DOUBT = 0.04, 0.06  # m of a lowest point, and rad of the poses' own sense of up.
_USUAL_ROLL = 0.05  # rad
_INDEPENDENT = 15  # Lowest points count as this many measurements, since their errors last.


class Ground:
    """An estimate of the floor in the camera's frame.

    Poses suggest which way is up. The floor, a plane through their lowest points, corrects that.
    """

    def __init__(self, skeleton: Skeleton, memory: int | None = None) -> None:
        self._skeleton = skeleton
        self._ups: deque[np.ndarray] = deque(maxlen=memory)
        self._joints: deque[np.ndarray] = deque(maxlen=memory)

    def add(self, poses: list[Lifted]) -> None:
        qpos = np.array([pose.qpos for pose in poses])
        self._ups.extend(pose.up for pose in poses)
        self._joints.extend(self._skeleton.forward(qpos[:, :3], body.local_rotations(qpos)))

    def camera(self) -> tuple[np.ndarray, np.ndarray]:
        """The camera's place and rotation in a world whose origin is under it, and whose +x it faces."""
        joints, up = np.array(self._joints), _mean_up(np.array(self._ups))
        lowest = np.argmin(joints @ up - _CLEARANCE, axis=1)
        points = joints[np.arange(len(joints)), lowest] - _CLEARANCE[lowest, None] * up
        centre, share = np.median(points, axis=0), min(1.0, _INDEPENDENT / len(points))
        level = points - centre - np.outer((points - centre) @ up, up)
        design, fit = (
            np.column_stack([level, np.ones(len(points))]),
            np.array([0, 0, 0, np.median(points @ up)]),
        )
        for _ in range(5):  # Cauchy's weights leave out the jumps.
            weights = share / (_ROUGHNESS**2 + (points @ up - design @ fit) ** 2)
            normal = (design.T * weights) @ design + np.diag([_SLOPE_DOUBT**-2] * 3 + [0])
            fit = np.linalg.solve(normal, (design.T * weights) @ (points @ up))
        on_floor = centre + (fit[3] - centre @ up) * up
        up = rotations.unit(up - fit[:3])
        q_camera_world = rotations.from_axes(rotations.cross(up, np.array([1.0, 1e-9, 0.0])), up)
        return np.array([0, 0, -on_floor @ up]), rotations.inverse(q_camera_world)


def _mean_up(ups: np.ndarray) -> np.ndarray:
    """Cameras are mostly level. A roll that the poses do not agree on is someone leaning."""
    believed = _USUAL_ROLL**2 / (_USUAL_ROLL**2 + ups[:, 1].var())
    return rotations.unit(ups.mean(axis=0) * [1, believed, 1])


def in_world(qpos: np.ndarray, place: np.ndarray, q_world_camera: np.ndarray) -> np.ndarray:
    pelvis = place + rotations.rotate(q_world_camera, qpos[..., :3])
    return np.concatenate(
        [pelvis, rotations.multiply(q_world_camera, qpos[..., 3:7]), qpos[..., 7:]], axis=-1
    )
