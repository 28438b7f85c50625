"""A repetition as the networks see it: the same whatever the person's place, facing, proportions and tempo.

A posture is (14, 3): the standard figure with the person's bone directions, its hips over the origin and
its lower ankle at height 0.
"""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import median_filter

from egopose_analysis import figure
from egopose_analysis.resampling import resampled
from egopose_motion import rotations
from egopose_motion.signals import smooth

FRAMES = 32
LIMBS = slice(2, None)
"""The joints that the networks read. Skeletons disagree on where the pelvis and the head are."""
NODES = 36
_STARTED = 0.08  # Of the way out, where a repetition is taken to start and end.


def postures(joints: np.ndarray) -> np.ndarray:
    """(frames, 14, 3) from world joints at 30 Hz, less a tracker's glitches of a frame or two."""
    standard = figure.STANDARD.posed(joints, with_head=False)
    origin = figure.hip_centre(standard)
    origin[:, 2] = standard[:, figure.ANKLES, 2].min(axis=1)
    return smooth(median_filter(standard - origin[:, None], (5, 1, 1), mode="nearest"), 0.03)


def facing(joints: np.ndarray) -> np.ndarray:
    """Yaw from the hips and the shoulders together, since trackers place the hips poorly."""
    left = figure.across(joints, figure.HIPS) + figure.across(joints, figure.SHOULDERS)
    return np.arctan2(-left[..., 0], left[..., 1])


def progress(poses: np.ndarray) -> np.ndarray:
    """(frames,) over one repetition: from 0 at rest, up to 1, and back."""
    resting = np.linspace(poses[0], poses[-1], len(poses))
    away = smooth(np.sqrt(np.mean((poses - resting) ** 2, axis=(1, 2))), 0.07)
    away = np.minimum(np.maximum.accumulate(away), np.maximum.accumulate(away[::-1])[::-1])
    return (away - away.min()) / max(np.ptp(away), 1e-9)


@dataclass(frozen=True)
class Normalised:
    """A repetition as a fixed number of postures, without its place and heading."""

    poses: np.ndarray
    """(32, 14, 3) postures that face +x, with the turning point in the middle."""
    frames: np.ndarray
    """(32,) where each lies among the given frames."""
    yaw: float


def normalise(poses: np.ndarray) -> Normalised:
    """From the postures of one repetition."""
    way, every = progress(poses), np.arange(len(poses), dtype=float)
    moving = np.flatnonzero(way > _STARTED)
    first, last = (
        (max(moving[0] - 3, 0), min(moving[-1] + 3, len(poses) - 1)) if len(moving) else every[[0, -1]]
    )
    middle = np.average(every, weights=way**3 + 1e-12)
    frames = np.interp(np.arange(FRAMES), [0, (FRAMES - 1) / 2, FRAMES - 1], [first, middle, last])
    chosen = resampled(every, poses, frames)
    yaw = float(facing(chosen[[0, 1, 2, -3, -2, -1]].mean(axis=0)))
    return Normalised(rotations.rotate_z(chosen, -yaw), frames, yaw)
