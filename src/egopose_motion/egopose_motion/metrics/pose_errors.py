"""How far one body's joints are from another's. Distances are in metres."""

import numpy as np

from egopose_motion import rotations
from egopose_motion.local_pose import heading
from egopose_motion.motion import RATE, Motion
from egopose_motion.skeleton import LIMB_JOINTS

_WEISZFELD_ITERATIONS = 100


def procrustes_errors(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """(frames,) mean distances once each frame's (joints, 3) are moved, rotated and scaled onto the truth."""
    ours, theirs = (points - points.mean(axis=1, keepdims=True) for points in (estimate, truth))
    left, singular_values, right = np.linalg.svd(ours.swapaxes(1, 2) @ theirs)
    handedness = np.sign(np.linalg.det(left @ right))  # A mirror image is not a fit.
    left[..., 2] *= handedness[:, None]
    singular_values[:, 2] *= handedness
    scale = singular_values.sum(axis=1) / np.sum(ours**2, axis=(1, 2))
    return np.linalg.norm(scale[:, None, None] * ours @ left @ right - theirs, axis=-1).mean(axis=1)


def acceleration_errors(estimate: Motion, truth: Motion) -> np.ndarray:
    """(frames - 2,) mean m/s² between the limb joints' accelerations, each seen from its own heading."""
    ours, theirs = (
        rotations.rotate_z(np.diff(m.joints(LIMB_JOINTS), 2, axis=0) * RATE**2, -heading(m)[1:-1, None])
        for m in (estimate, truth)
    )
    return np.linalg.norm(ours - theirs, axis=-1).mean(axis=1)


def best_fixed_pose_error(poses: np.ndarray) -> float:
    """The lowest MPJPE of one pose against (frames, 12, 3) local poses: each joint's geometric median."""
    median = poses.mean(axis=0)
    for _ in range(_WEISZFELD_ITERATIONS):
        weights = 1 / np.maximum(np.linalg.norm(poses - median, axis=-1, keepdims=True), 1e-9)
        median = np.sum(poses * weights, axis=0) / weights.sum(axis=0)
    return float(np.linalg.norm(poses - median, axis=-1).mean())
