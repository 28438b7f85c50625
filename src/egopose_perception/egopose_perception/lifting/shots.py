"""One camera's poses on their floor, and one shot joined to the next."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.skeleton import Skeleton
from egopose_perception.lifting import ground
from egopose_perception.lifting.lifter import Lifted


@dataclass(frozen=True, eq=False)
class Shot:
    """The poses between two cuts, and where their camera stood. Lengths are at the standard size."""

    in_camera: np.ndarray
    """(frames, NQ) in the camera's frame."""
    place: np.ndarray
    q_world_camera: np.ndarray

    @property
    def in_world(self) -> np.ndarray:
        return ground.in_world(self.in_camera, self.place, self.q_world_camera)

    def camera_pose(self, scale: float) -> np.ndarray:
        """(4, 4) `T_world_camera`, for a person `scale` times the standard size."""
        T_world_camera = np.eye(4)
        T_world_camera[:3] = np.column_stack([rotations.to_matrix(self.q_world_camera), self.place * scale])
        return T_world_camera


def placed(poses: list[Lifted], skeleton: Skeleton, after: Shot | None) -> Shot:
    """No picture says where a later shot was taken, so its body starts where the one before ended."""
    qpos, floor = np.array([pose.qpos for pose in poses]), ground.Ground(skeleton)
    floor.add(poses)
    shot = Shot(qpos, *floor.camera())
    if after is None:
        return shot
    end, start = after.in_world[-1], shot.in_world[0]
    turn = _heading(end) - _heading(start)
    place = rotations.rotate_z(shot.place - start[body.ROOT_POSITION], turn) + end[body.ROOT_POSITION]
    place[2] = shot.place[2]
    return Shot(qpos, place, rotations.multiply(rotations.about("z", np.array(turn)), shot.q_world_camera))


def _heading(qpos: np.ndarray) -> float:
    """From the hips' line, which stays level in a bow."""
    left = rotations.rotate(qpos[body.ROOT_ROTATION], np.array([0.0, 1.0, 0.0]))
    return float(np.arctan2(-left[0], left[1]))
