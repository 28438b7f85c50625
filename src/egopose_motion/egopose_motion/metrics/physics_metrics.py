"""The paper's E_pose, E_vel and A_accl, and how the feet meet the floor.

Each takes motions at 30 Hz that have `qpos` among their extras. Only its rotations are used: lengths
come from the joints' positions, which are at the wearer's own size. Heights are above the motion's
`ground_height`, if it has one.
"""

import numpy as np

from egopose_motion import body, rotations, terrain
from egopose_motion.io.standardize import leg_length
from egopose_motion.metrics.gait import ground_height
from egopose_motion.motion import RATE, Motion
from egopose_motion.skeleton import SIDES

CONTACT_HEIGHT = 0.01
"""Metres. A corner of the sole that is lower than this is on the floor."""
_LEVEL_M_S = 0.01  # Ground that rises or sinks more slowly is level.


def is_level(motion: Motion) -> np.ndarray:
    """(frames,) False on stairs and slopes, where the ground's height does not say where a foot lands."""
    changes = RATE * np.abs(np.diff(ground_height(motion))) > _LEVEL_M_S
    return ~(np.append(changes, False) | np.append(False, changes))


def _hips(motion: Motion) -> np.ndarray:
    return motion.joints(["left_hip", "right_hip"]).mean(axis=1)


def pose_vectors(motion: Motion) -> np.ndarray:
    """(frames, 34): the hips' height, the pelvis's roll and pitch, and the hinge angles."""
    qpos = motion.extras["qpos"]
    tilt = rotations.to_euler("zxy", qpos[:, body.ROOT_ROTATION])[:, 1:]
    return np.column_stack([_hips(motion)[:, 2] - ground_height(motion), tilt, qpos[:, body.ANGLES]])


def velocity_vectors(motion: Motion) -> np.ndarray:
    """(frames - 1, 37): the root's linear and angular velocity in its heading frame, then the hinges'."""
    qpos = motion.extras["qpos"]
    q = qpos[:, body.ROOT_ROTATION]
    rotvec = rotations.to_rotvec(rotations.multiply(q[1:], rotations.inverse(q[:-1])))
    root = [
        rotations.rotate_z(step, -rotations.heading(q[:-1]))
        for step in (np.diff(_hips(motion), axis=0), rotvec)
    ]
    return RATE * np.hstack([*root, rotations.wrap(np.diff(qpos[:, body.ANGLES], axis=0))])


def pose_errors(estimate: Motion, truth: Motion) -> np.ndarray:
    """(frames,), whose mean is E_pose."""
    difference = pose_vectors(estimate) - pose_vectors(truth)
    difference[:, 1:] = rotations.wrap(difference[:, 1:])
    return np.linalg.norm(difference, axis=1)


def velocity_errors(estimate: Motion, truth: Motion) -> np.ndarray:
    """(frames - 1,), whose mean is E_vel."""
    return np.linalg.norm(velocity_vectors(estimate) - velocity_vectors(truth), axis=1)


def accelerations(motion: Motion) -> np.ndarray:
    """(frames - 2,) mean size of the hinges' accelerations in rad/s², whose mean is A_accl."""
    return RATE * np.abs(np.diff(velocity_vectors(motion)[:, body.ANGLE_RATES], axis=0)).mean(axis=1)


def head_turn(motion: Motion) -> float:
    """The head's yaw in radians from the first frame to the last, positive to the left."""
    yaw = np.unwrap(rotations.heading(body.head_rotation(motion.extras["qpos"])))
    return float(yaw[-1] - yaw[0])


def soles(motion: Motion) -> np.ndarray:
    """(frames, 2 feet, 4 corners, 3): the humanoid's soles under the motion's own ankles, ground at 0."""
    ankles = [f"{side}_ankle" for side in SIDES]
    world = body.SKELETON.world_rotations(body.local_rotations(motion.extras["qpos"]))
    q_feet = world[:, [body.SKELETON.index(ankle) for ankle in ankles], None]
    sole = body.SOLE * leg_length(motion) / (body.THIGH + body.SHIN)
    corners = motion.joints(ankles)[:, :, None] + rotations.rotate(q_feet, sole)
    corners[..., 2] -= ground_height(motion)[:, None, None]
    return corners


def slide_speeds(corners: np.ndarray, level: np.ndarray | None = None) -> np.ndarray:
    """m/s over the floor, for each foot and frame interval in contact, in the frames that are `level`.

    It is that of the slowest corner on the floor, so that a foot which rolls or pivots does not slide.
    """
    slides = slide_between(corners[:-1], corners[1:])
    if level is not None:
        slides = slides[level[:-1] & level[1:]]
    return slides[np.isfinite(slides)]


def slide_between(before: np.ndarray, after: np.ndarray) -> np.ndarray:
    """m/s of each sole, from its (..., 4, 3) corners one frame apart. Infinite where it is not in contact."""
    on_floor = np.maximum(before[..., 2], after[..., 2]) < CONTACT_HEIGHT
    speeds = RATE * np.linalg.norm(after[..., :2] - before[..., :2], axis=-1)
    return np.where(on_floor, speeds, np.inf).min(axis=-1)


def floor_slide_speeds(motion: Motion) -> np.ndarray:
    """As `slide_speeds`, wherever the motion's ground is level."""
    return slide_speeds(soles(motion), is_level(motion))


def step_slide_speeds(motion: Motion) -> np.ndarray:
    """As `slide_speeds`, of the feet that are on the steps of the motion's `supports`."""
    steps = terrain.supports_of(motion)[:, terrain.FEET]
    above_ground = steps[..., terrain.TOP] - ground_height(motion)[:, None]
    corners = soles(motion)
    corners[..., 2] -= np.where(terrain.is_there(steps), above_ground, -np.inf)[..., None]
    return slide_speeds(corners)


def penetrations(corners: np.ndarray) -> np.ndarray:
    """(frames,) metres by which the lowest corner is under the floor."""
    return np.maximum(-corners[..., 2].min(axis=(1, 2)), 0)
