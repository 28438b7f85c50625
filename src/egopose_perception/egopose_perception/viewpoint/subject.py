"""The person of a simulated capture: a motion at the pace of the decisions, and where the camera starts."""

import numpy as np

from egopose_motion import InputError, Motion, metrics, rotations
from egopose_motion.standard_joints import standard_joints
from egopose_perception.viewpoint import candidates
from egopose_perception.viewpoint.energies import ANKLES
from egopose_perception.viewpoint.settings import PERIOD, Settings
from egopose_perception.viewpoint.views import Pose

LEAST_DECISIONS, MOST_DECISIONS = 120, 100_000
_BLEND = 0.3  # Seconds over which the jump in pose at a loop's seam fades.


def looped(motion: Motion, decisions: int | None = None) -> np.ndarray:
    """(decisions, 14, 3). A short motion starts again from where it ended, and facing as it ended."""
    joints, yaw = standard_joints(motion), metrics.heading(motion)
    if decisions is None:
        decisions = min(max(LEAST_DECISIONS, 1 + int(motion.duration / PERIOD)), MOST_DECISIONS)
    if not 1 <= decisions <= MOST_DECISIONS:
        raise InputError(f"the number of decisions must be from 1 to {MOST_DECISIONS}, not {decisions}")
    if motion.duration < PERIOD:
        return np.repeat(joints[-1:], decisions, axis=0)
    laps, within = np.divmod(PERIOD * np.arange(decisions), motion.duration + 1e-9)
    laps, start, end = laps.astype(int), joints[0, 0] * [1, 1, 0], joints[-1, 0] * [1, 1, 0]
    times, order = np.unique(within, return_inverse=True)
    played = standard_joints(motion.at(motion.time[0] + times))[order] - start
    jump = rotations.rotate_z(joints[-1] - end, yaw[0] - yaw[-1]) - (joints[0] - start)
    played += ((laps > 0) * np.maximum(0, 1 - within / _BLEND))[:, None, None] * jump
    turns = (yaw[-1] - yaw[0]) * np.arange(laps[-1] + 1)
    travels = rotations.rotate_z(np.tile(end - start, (len(turns), 1)), turns)
    origins = start + np.cumsum(travels, axis=0) - travels
    return rotations.rotate_z(played, turns[laps, None]) + origins[laps, None]


def standing(truth: np.ndarray) -> np.ndarray:
    """The first pose, put on the motion's floor, since it may be in mid-air."""
    lowest = truth[:, ANKLES, 2].min(axis=1)
    return truth[0] + np.array([0, 0, np.quantile(lowest, 0.15) - lowest[0]])


def first_camera(joints: np.ndarray, settings: Settings, rng: np.random.Generator) -> Pose:
    """A random allowed view on the ring around (14, 3) joints, as an operator would set it up."""
    ring = candidates.ring(np.tile(joints.mean(axis=0), (2, 1)), settings)
    if not ring.allowed.any():
        raise InputError("the obstacles cover every place where the camera could start. Move or shrink them")
    view = rng.choice(np.flatnonzero(ring.allowed))
    return Pose(ring.poses.place[view, 0], ring.poses.axes[view, 0])
