"""Which keypoints a detector misses."""

import numpy as np

from egopose_motion import rotations
from egopose_motion.detections.layouts import POINTS
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_perception.lifting.nsdm import LEAST_POINTS

_LIMBS = len(LIMB_JOINTS)
_FACE, _TOES = slice(_LIMBS, _LIMBS + 3), slice(_LIMBS + 3, None)
_HIPS, _SHOULDERS = ([POINTS.index(f"{s}_{j}") for s in ("left", "right")] for j in ("hip", "shoulder"))
_TRUNK_RADIUS, _JOINT_RADIUS, _BEHIND = 0.12, 0.05, 0.12  # m


def hidden(rng: np.random.Generator, points: np.ndarray, q_head: np.ndarray) -> np.ndarray:
    """(poses, points) flags, for (poses, points, 3) in the camera's frame."""
    count = len(points)

    def some(share: float) -> np.ndarray:
        return rng.random((count, 1)) < share

    flags = some(0.35) & (rng.random(points.shape[:2]) < rng.uniform(0, 0.25, (count, 1)))
    strict = some(0.15)[:, 0]  # Most detectors guess at what they cannot see.
    flags[strict] |= self_occluded(points[strict])

    # The picture's edge, mostly the lower one.
    side = np.where(some(0.7), rng.normal(0, 0.1, (count, 1)), rng.uniform(-np.pi, np.pi, (count, 1)))
    along = (points[..., 2] * np.cos(side) + points[..., 1] * np.sin(side)) / points[..., 0]
    edge = (
        along.min(axis=1, keepdims=True) + rng.uniform(0, 0.65, (count, 1)) * np.ptp(along, axis=1)[:, None]
    )
    flags |= some(0.12) & (along < edge)
    flags[np.sum(~flags[:, :_LIMBS], axis=1) < LEAST_POINTS] = False

    normals = rotations.rotate(q_head[:, None], np.array([[1.0, 0, 0], [0, 1, 0], [0, -1, 0]]))
    turned_away = np.sum(normals * rotations.unit(points[:, _FACE]), axis=-1) > rng.uniform(
        0.2, 0.7, (count, 1)
    )
    flags[:, _FACE] |= (some(0.5) & turned_away) | some(0.15)
    flags[:, _TOES] |= some(0.45)
    return flags


def self_occluded(points: np.ndarray) -> np.ndarray:
    """The paper's depth ordering: points behind the trunk, or close behind another point."""
    low, high = points[:, _HIPS].mean(axis=1), points[:, _SHOULDERS].mean(axis=1)
    trunk = low[:, None] + np.linspace(0.1, 0.9, 5)[:, None] * (high - low)[:, None]
    covers = np.concatenate([points, trunk], axis=1)[:, None]
    radii = np.repeat([_JOINT_RADIUS, _TRUNK_RADIUS], [points.shape[1], trunk.shape[1]])
    on_its_ray = points[:, :, None] * covers[..., :1] / points[:, :, None, :1]
    in_line = np.linalg.norm(on_its_ray - covers, axis=-1) < radii
    return np.any(in_line & (points[:, :, None, 0] > covers[..., 0] + _BEHIND), axis=2)
