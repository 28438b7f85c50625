"""Scores of a published body. Distances are in metres."""

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE, Motion
from egopose_motion.skeleton import LIMB_JOINTS

STEP_SEPARATION = 0.05
"""A step is counted when the other ankle gets this far ahead."""


def heading(motion: Motion) -> np.ndarray:
    """(frames,) unwrapped yaw of the line through the hips."""
    across = motion.joint("left_hip") - motion.joint("right_hip")
    return np.unwrap(np.arctan2(-across[:, 0], across[:, 1]))


def local_pose(motion: Motion) -> np.ndarray:
    """(frames, 12, 3) limb joints, centred between the hips and turned to face +x."""
    centre = motion.joints(["left_hip", "right_hip"]).mean(axis=1, keepdims=True)
    return rotations.turn(motion.joints(LIMB_JOINTS) - centre, -heading(motion)[:, None])


def mpjpe(estimate: Motion, truth: Motion) -> float:
    """Mean joint distance between the local poses of two motions with the same frames."""
    return float(np.linalg.norm(local_pose(estimate) - local_pose(truth), axis=-1).mean())


def procrustes_errors(estimate: np.ndarray, truth: np.ndarray) -> np.ndarray:
    """(frames,) mean distances, once each frame's (joints, 3) are moved, turned and scaled onto the truth."""
    ours, theirs = (points - points.mean(axis=1, keepdims=True) for points in (estimate, truth))
    left, strengths, right = np.linalg.svd(ours.swapaxes(1, 2) @ theirs)
    handedness = np.sign(np.linalg.det(left @ right))  # A mirror image is not a fit.
    left[..., 2] *= handedness[:, None]
    strengths[:, 2] *= handedness
    scale = strengths.sum(axis=1) / np.sum(ours**2, axis=(1, 2))
    return np.linalg.norm(scale[:, None, None] * ours @ left @ right - theirs, axis=-1).mean(axis=1)


def acceleration_errors(estimate: Motion, truth: Motion) -> np.ndarray:
    """(frames - 2,) mean m/s² between the limb joints' accelerations, each seen from its own heading."""
    ours, theirs = (
        rotations.turn(np.diff(m.joints(LIMB_JOINTS), 2, axis=0) * RATE**2, -heading(m)[1:-1, None])
        for m in (estimate, truth)
    )
    return np.linalg.norm(ours - theirs, axis=-1).mean(axis=1)


def best_fixed_pose_error(poses: np.ndarray) -> float:
    """The lowest MPJPE of one pose against (frames, 12, 3) local poses: each joint's geometric median."""
    median = poses.mean(axis=0)
    for _ in range(100):
        weights = 1 / np.maximum(np.linalg.norm(poses - median, axis=-1, keepdims=True), 1e-9)
        median = np.sum(poses * weights, axis=0) / weights.sum(axis=0)
    return float(np.linalg.norm(poses - median, axis=-1).mean())


def distance_walked(motion: Motion) -> float:
    """Length of the pelvis path on the floor, sampled once a second so that a stride's sway drops out."""
    times = np.linspace(motion.time[0], motion.time[-1], max(2, round(motion.duration) + 1))
    path = np.column_stack(
        [np.interp(times, motion.time, motion.joint("pelvis")[:, axis]) for axis in (0, 1)]
    )
    return float(np.linalg.norm(np.diff(path, axis=0), axis=1).sum())


def mean_speed(motion: Motion) -> float:
    return distance_walked(motion) / motion.duration if len(motion) > 1 else 0.0


def total_turn(motion: Motion) -> float:
    """Radians, positive to the left."""
    yaw = heading(motion)
    return float(yaw[-1] - yaw[0])


def ankle_lead(motion: Motion) -> np.ndarray:
    """(frames,) how far the left ankle is ahead of the right."""
    return rotations.turn(motion.joint("left_ankle") - motion.joint("right_ankle"), -heading(motion))[:, 0]


def step_times(motion: Motion) -> np.ndarray:
    """Times at which the leading ankle changes sides."""
    ahead = ankle_lead(motion)
    clear = np.flatnonzero(np.abs(ahead) > STEP_SEPARATION)
    return motion.time[clear[1:][np.diff(np.sign(ahead[clear])) != 0]]


def step_rate(motion: Motion) -> float:
    """Steps a second, from the first step to the last. Zero with fewer than two steps."""
    times = step_times(motion)
    return (len(times) - 1) / float(times[-1] - times[0]) if len(times) > 1 else 0.0


def wrench_sizes(wrenches: np.ndarray) -> np.ndarray:
    """(N, 2): the sizes of the force and of the torque in each of (..., 6) wrenches."""
    return np.linalg.norm(wrenches.reshape(-1, 2, 3), axis=-1)


def drift(estimate: Motion, truth: Motion) -> float:
    """Floor distance between the hips at the last frame, for a shared place and heading at the first."""
    ends = []
    for motion in (estimate, truth):
        hips = motion.joints(["left_hip", "right_hip"]).mean(axis=1)
        ends.append(rotations.turn(hips[-1] - hips[0], -heading(motion)[0])[:2])
    return float(np.linalg.norm(ends[0] - ends[1]))
