"""A body's pose apart from its place and heading, and the distance between two such poses."""

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import Motion
from egopose_motion.skeleton import LIMB_JOINTS


def heading(motion: Motion) -> np.ndarray:
    """(frames,) unwrapped yaw of the line through the hips."""
    across = motion.joint("left_hip") - motion.joint("right_hip")
    return np.unwrap(np.arctan2(-across[:, 0], across[:, 1]))


def local_pose(motion: Motion) -> np.ndarray:
    """(frames, 12, 3) limb joints, centred between the hips and turned to face +x."""
    centre = motion.joints(["left_hip", "right_hip"]).mean(axis=1, keepdims=True)
    return rotations.rotate_z(motion.joints(LIMB_JOINTS) - centre, -heading(motion)[:, None])


def mpjpe(estimate: Motion, truth: Motion) -> float:
    """Mean joint distance in metres between the local poses of two motions with the same frames."""
    return float(np.linalg.norm(local_pose(estimate) - local_pose(truth), axis=-1).mean())
