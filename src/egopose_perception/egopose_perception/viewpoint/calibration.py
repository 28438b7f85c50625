"""Bone lengths and the floor, from views of someone who stands still while the camera moves around them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egopose_motion import InputError, rotations
from egopose_perception.viewpoint import energies
from egopose_perception.viewpoint.energies import BONES, JOINTS, PAIRS, SIZE
from egopose_perception.viewpoint.views import Pose, View

_ASYMMETRY = 0.005  # m between a left bone and its right.
_LEAST_SPREAD = 0.02  # Mean squared sine of the rays' angle from their mean direction: an arc of about 30°.
_MOVED = 2.5  # Times the keypoints' noise.


@dataclass(frozen=True, eq=False)
class Person:
    """The measurements of the observed person, in metres."""

    lengths: np.ndarray
    """Of the bones."""
    ankle_height: float | None = None
    """The z of a planted ankle, if it was measured and the ground is level."""


def calibrate(views: Sequence[View], pixel_noise: float, usual: np.ndarray) -> Person:
    """Minimises the projection and symmetry energies of one pose.

    A bone with an end that the detector never gives takes its `usual` length, at the size of the others.
    """
    ray_noise = max(pixel_noise, 1.0) / views[0].focal
    cameras = Pose(np.array([v.camera.place for v in views]), np.array([v.camera.axes for v in views]))
    seen, rays = np.array([view.seen for view in views]), np.nan_to_num([view.rays for view in views])
    directions = rotations.unit(np.concatenate([np.ones((*seen.shape, 1)), rays], axis=-1) @ cameras.axes)
    across = (np.eye(3) - directions[..., None] * directions[..., None, :]) * seen[..., None, None]
    placed = np.linalg.eigvalsh(across.sum(axis=0))[:, 0] > _LEAST_SPREAD * len(views)
    known = placed[BONES].all(axis=1)
    if known.sum() < PAIRS:
        raise InputError(
            "the calibration saw the person from too few sides. Let the camera circle for longer"
        )
    joints = np.linalg.solve(
        across.sum(axis=0) + 1e-9 * np.eye(3), (across @ cameras.place[:, None, :, None]).sum(axis=0)
    )[..., 0]

    weights, paired = (
        (seen & placed) / ray_noise**2,
        (known[:PAIRS] & known[PAIRS : 2 * PAIRS]) / _ASYMMETRY**2,
    )
    for _ in range(5):
        projected, slopes = energies.projection(joints, cameras)
        hessian = np.eye(SIZE)
        np.einsum("jajb->jab", hessian.reshape(JOINTS, 3, JOINTS, 3))[...] += np.einsum(
            "vj,vjra,vjrb->jab", weights, slopes, slopes
        )
        gradient = np.einsum("vj,vjra,vjr->ja", weights, slopes, projected - rays).ravel()
        unequal, slopes = (each[:PAIRS] - each[PAIRS : 2 * PAIRS] for each in energies.bones(joints))
        step = np.linalg.solve(hessian + slopes.T * paired @ slopes, gradient + slopes.T @ (paired * unequal))
        joints = joints - step.reshape(JOINTS, 3)
    if np.median(np.linalg.norm(projected - rays, axis=-1)[seen & placed]) > _MOVED * ray_noise:
        raise InputError("the person moved during the calibration. They must stand still for it")
    lengths = energies.bone_lengths(joints)
    lengths = np.where(known, lengths, usual * lengths[known].sum() / usual[known].sum())
    return Person(lengths, float(joints[energies.ANKLES, 2].min()) if placed[energies.ANKLES].all() else None)
