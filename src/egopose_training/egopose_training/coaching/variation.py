"""Other people, trackers and habits, made from the few that were recorded. Poses are (frames, 14, 3)."""

import numpy as np

from egopose_analysis import figure
from egopose_motion import rotations

_OFFSETS = np.array([0, 0, *[0.02, 0.03, 0.03, 0.035, 0.04, 0.05] * 2])[:, None]  # m
LEGS = [2, 3, 4, 8, 9, 10]
_ARMS = [6, 7, 12, 13]
_SHOULDER_OF = [5, 5, 11, 11]


def uses_legs(poses: np.ndarray) -> bool:
    """Whether an exercise's mean repetition is one of the legs, in which the arms are held as people like."""
    return bool(np.ptp(poses[:, LEGS], axis=0).max() > 0.2)


def with_arms(poses: np.ndarray, other: np.ndarray) -> np.ndarray:
    out = poses.copy()
    out[..., _ARMS, :] = poses[..., _SHOULDER_OF, :] + other[..., _ARMS, :] - other[..., _SHOULDER_OF, :]
    return out


def seen_otherwise(rng: np.random.Generator, poses: np.ndarray) -> np.ndarray:
    """(batch, ..., 14, 3) with each row's joints placed, turned and perhaps mirrored in its own way."""
    rows = (len(poses), *[1] * (poses.ndim - 3))
    offsets = rng.standard_normal((*rows, 14, 3))
    offsets = 0.6 * offsets + 0.7 * (offsets + figure.mirrored(offsets))  # Most conventions are symmetric.
    turns = rotations.to_matrix(rotations.from_rotvec(rng.normal(0, [0.015, 0.035, 0.08], (*rows, 3))))
    out = (poses + rng.random((*rows, 1, 1)) * _OFFSETS * offsets) @ turns
    flipped = rng.random(len(poses)) < 0.5
    out[flipped] = figure.mirrored(out[flipped])
    return out


def retimed(rng: np.random.Generator, poses: np.ndarray) -> np.ndarray:
    """(batch, ..., frames, 14, 3), cut a little differently and with an uneven tempo."""
    frames = poses.shape[-3]
    share = np.linspace(0, 1, frames)
    shapes = np.array([1 - share, share, np.sin(np.pi * share), np.sin(2 * np.pi * share)])
    places = np.clip(share + rng.normal(0, [0.04, 0.04, 0.025, 0.025], (len(poses), 4)) @ shapes, 0, 1) * (
        frames - 1
    )
    weights = np.maximum(0, 1 - np.abs(places[..., None] - np.arange(frames)))
    weights = weights.reshape(len(poses), *[1] * (poses.ndim - 4), frames, frames)
    return (weights @ poses.reshape(*poses.shape[:-2], -1)).reshape(poses.shape)
