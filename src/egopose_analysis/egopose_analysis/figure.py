"""A person as the 14 standard joints: their bone lengths, and poses that keep them.

Arrays are (..., 14, 3), in the order of `STANDARD_JOINTS`.
"""

from dataclasses import dataclass

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.skeleton import STANDARD_JOINTS

PELVIS, HEAD = 0, 1
HIPS, KNEES, ANKLES, SHOULDERS, ELBOWS, WRISTS = (slice(first, None, 6) for first in range(2, 8))
"""Each is the left joint, then the right."""
ROOTS, MIDDLES, ENDS = (slice(first, None, 3) for first in range(2, 5))
"""Along the left leg, left arm, right leg and right arm."""
MIRROR = [0, 1, *range(8, 14), *range(2, 8)]
PARENTS = (-1, 0, 0, 2, 3, 0, 5, 6, 0, 8, 9, 0, 11, 12)
LEG = body.THIGH + body.SHIN


def hip_centre(joints: np.ndarray) -> np.ndarray:
    return _middle(joints, HIPS)


def shoulder_centre(joints: np.ndarray) -> np.ndarray:
    return _middle(joints, SHOULDERS)


def across(joints: np.ndarray, pair: slice) -> np.ndarray:
    """From the right joint of a pair to the left."""
    return joints[..., pair.start, :] - joints[..., pair.start + 6, :]


def heading(joints: np.ndarray) -> np.ndarray:
    """Yaw of the line through the hips."""
    left = across(joints, HIPS)
    return np.arctan2(-left[..., 0], left[..., 1])


def limb_bones(joints: np.ndarray) -> np.ndarray:
    """(..., 2, 4, 3): the upper bones of the four limbs, then the lower."""
    middles = joints[..., MIDDLES, :]
    return np.stack([middles - joints[..., ROOTS, :], joints[..., ENDS, :] - middles], axis=-3)


def leg_length(joints: np.ndarray) -> np.ndarray:
    return _size(limb_bones(joints)[..., ::2, :]).sum(axis=(-2, -1)) / 2


def mirrored(joints: np.ndarray) -> np.ndarray:
    return joints[..., MIRROR, :] * np.array([1, -1, 1], joints.dtype)


def arms_on_chest(joints: np.ndarray) -> np.ndarray:
    """(..., 2, 2, 3): each side's elbow and wrist from its shoulder, as the trunk's forward, left and up."""
    arms = (
        np.stack([joints[..., ELBOWS, :], joints[..., WRISTS, :]], axis=-2) - joints[..., SHOULDERS, None, :]
    )
    return arms @ _chest_axes(joints).swapaxes(-1, -2)[..., None, :, :]


def with_arms_on_chest(joints: np.ndarray, arms: np.ndarray) -> np.ndarray:
    """`joints` with other arms, which are given as by `arms_on_chest`."""
    out, placed = joints.copy(), joints[..., SHOULDERS, None, :] + arms @ _chest_axes(joints)[..., None, :, :]
    out[..., ELBOWS, :], out[..., WRISTS, :] = placed[..., 0, :], placed[..., 1, :]
    return out


@dataclass(frozen=True)
class Figure:
    """One person's bones. The pelvis and hips are one rigid part, and the pelvis and shoulders another."""

    limbs: np.ndarray
    """(2, 4, 1) lengths, as `limb_bones`."""
    hips: np.ndarray
    """(2, 3) from the pelvis, as forward, left and up."""
    chest: np.ndarray
    """(3, 3): the shoulders and the head, likewise."""

    @classmethod
    def of(cls, joints: np.ndarray) -> "Figure":
        """Limbs from the median of (frames, 14, 3), and the trunk, which bends, from the last frame."""
        lengths = np.sort(_size(limb_bones(joints)), axis=0)[len(joints) // 2]
        last = joints[-1] - joints[-1, PELVIS]
        hips = last[HIPS] @ _axes(across(last, HIPS), shoulder_centre(last) - hip_centre(last)).T
        chest = last[[5, 11, HEAD]] @ _axes(across(last, SHOULDERS), shoulder_centre(last)).T
        return cls(lengths[..., None], hips, chest)

    def posed(self, joints: np.ndarray, with_head: bool = True) -> np.ndarray:
        """This figure with the hip centre and bone directions of `joints`, whose pelvis is not read.

        Without `with_head`, the head rides on the shoulders.
        """
        centre, shoulders, out = hip_centre(joints), shoulder_centre(joints), np.empty(joints.shape)
        hips = self.hips @ _axes(across(joints, HIPS), shoulders - centre)
        pelvis = (centre - hips.sum(axis=-2) / 2)[..., None, :]
        chest = pelvis + self.chest @ _axes(across(joints, SHOULDERS), shoulders - pelvis[..., 0, :])
        out[..., :1, :], out[..., HIPS, :], out[..., SHOULDERS, :] = pelvis, pelvis + hips, chest[..., :2, :]
        out[..., HEAD, :] = chest[..., 2, :]
        if with_head:
            neck = _size(self.chest[2] - self.chest[:2].sum(axis=0) / 2)
            out[..., HEAD, :] = shoulder_centre(out) + neck * _unit(joints[..., HEAD, :] - shoulders)
        return self.with_limbs(out, joints)

    def with_limbs(self, trunk: np.ndarray, joints: np.ndarray) -> np.ndarray:
        """`trunk` with limbs of this figure's lengths, which point as those of `joints`."""
        out, bones = trunk.copy(), self.limbs * _unit(limb_bones(joints))
        out[..., MIDDLES, :] = out[..., ROOTS, :] + bones[..., 0, :, :]
        out[..., ENDS, :] = out[..., MIDDLES, :] + bones[..., 1, :, :]
        return out


def _middle(joints: np.ndarray, pair: slice) -> np.ndarray:
    return (joints[..., pair.start, :] + joints[..., pair.start + 6, :]) / 2


def _size(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(_size(vectors), 1e-12)[..., None]


def _axes(left: np.ndarray, up: np.ndarray) -> np.ndarray:
    """(..., 3, 3) rows: forward, `left` exactly, and as near `up` as can be."""
    left = _unit(left)
    forward = _unit(rotations.cross(left, up))
    return np.stack([forward, left, rotations.cross(forward, left)], axis=-2)


def _chest_axes(joints: np.ndarray) -> np.ndarray:
    return _axes(across(joints, SHOULDERS), shoulder_centre(joints) - hip_centre(joints))


AT_REST = body.SKELETON.forward(np.zeros(3), body.local_rotations(np.eye(1, body.NQ, 3)))[
    0, [body.SKELETON.index(name) for name in STANDARD_JOINTS]
]
"""The humanoid, upright and facing +x."""
STANDARD = Figure.of(AT_REST[None])
"""The humanoid's."""
