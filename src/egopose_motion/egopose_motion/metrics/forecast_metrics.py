"""Scores of a forecast. Each body is seen from its own place and heading at the start, so travel counts."""

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import Motion
from egopose_motion.skeleton import LIMB_JOINTS

_VELOCITY_FRAMES = 15  # Half a second.


def seen_from(positions: np.ndarray, motion: Motion, frame: int) -> np.ndarray:
    """World positions (..., 3) relative to the point between the hips, and the heading, of one frame."""
    left, right = (motion.joint(f"{side}_hip")[frame] for side in ("left", "right"))
    across = left - right
    return rotations.rotate_z(positions - (left + right) / 2, np.arctan2(across[0], across[1]))


def errors(future: np.ndarray, estimate: Motion, truth: Motion, frame: int) -> np.ndarray:
    """Mean limb joint distance at each step after `frame` that `truth` has.

    `future` is (steps, joints, 3), in the world and with the joints of `estimate`.
    """
    return np.linalg.norm(_differences(future, estimate, truth, frame, LIMB_JOINTS), axis=-1).mean(axis=1)


def pelvis_misses(future: np.ndarray, estimate: Motion, truth: Motion, frame: int) -> np.ndarray:
    """As `errors`, for the pelvis's place on the floor."""
    return np.linalg.norm(_differences(future, estimate, truth, frame, ("pelvis",))[:, 0, :2], axis=-1)


def _differences(
    future: np.ndarray, estimate: Motion, truth: Motion, frame: int, joints: tuple[str, ...]
) -> np.ndarray:
    actual = seen_from(truth.joints(joints)[frame + 1 : frame + 1 + len(future)], truth, frame)
    predicted = future[: len(actual), [estimate.joint_names.index(joint) for joint in joints]]
    return seen_from(predicted, estimate, frame) - actual


def frozen(motion: Motion, frame: int, steps: int) -> np.ndarray:
    """The baseline in which nothing moves."""
    return np.tile(motion.positions[frame], (steps, 1, 1))


def constant_velocity(motion: Motion, frame: int, steps: int) -> np.ndarray:
    """The frozen pose, carried on at the pelvis's mean velocity over the floor in the last half second."""
    earlier = max(frame - _VELOCITY_FRAMES, 0)
    pelvis = motion.joint("pelvis") * [1, 1, 0]
    step = (pelvis[frame] - pelvis[earlier]) / max(frame - earlier, 1)
    return frozen(motion, frame, steps) + np.arange(1, steps + 1)[:, None, None] * step
