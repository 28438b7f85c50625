"""The suite's humanoid as kinematics: its skeleton, its hinges, and `qpos` to joint positions.

At rest it stands with its arms down, facing +x, with +y to its left. `qpos` is MuJoCo's: the pelvis
position, the pelvis quaternion, then one angle for each of `HINGES`.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product

import numpy as np

from egopose_motion import rotations
from egopose_motion.errors import InputError
from egopose_motion.motion import RATE, Motion, pieces
from egopose_motion.skeleton import SIDES, Skeleton

HEIGHT = 1.72
"""Stature in metres. Bone lengths are the means of the training subjects."""
HEAD_HEIGHT = 1.45
"""Metres from the floor to the head joint of a body that stands or walks at ease."""
THIGH = 0.405  # m.
SHIN = 0.43  # m.
ANKLE_HEIGHT = 0.08  # m above the sole.
HIP_DROP = 0.07  # m from the pelvis down to the hips.
PELVIS_HEIGHT = ANKLE_HEIGHT + SHIN + THIGH + HIP_DROP
SOLE = np.array([[x, y, -ANKLE_HEIGHT] for x in (-0.06, 0.15) for y in (-0.04, 0.04)])
"""(4, 3) corners of the sole in the ankle's frame, from the heel to just past the ball of the foot."""


@dataclass(frozen=True)
class Hinge:
    """One rotational degree of freedom of a joint, with its limits in radians."""

    joint: str
    axis: str
    low: float
    high: float

    @property
    def name(self) -> str:
        return f"{self.joint}_{self.axis}"


# Joint: parent, offset, and each hinge's limits in degrees, in the order in which the hinges compose.
_Row = tuple[str, tuple[float, float, float], dict[str, tuple[int, int]]]
_TRUNK: dict[str, _Row] = {
    "pelvis": ("", (0, 0, 0), {}),
    "spine": ("pelvis", (0, 0, 0.05), {"z": (-45, 45), "y": (-35, 70), "x": (-40, 40)}),
    "chest": ("spine", (0, 0, 0.14), {"z": (-45, 45), "y": (-35, 60), "x": (-40, 40)}),
    "neck": ("chest", (0, 0, 0.19), {}),
    "head": ("neck", (0, 0, 0.11), {"z": (-90, 90), "y": (-70, 75), "x": (-55, 55)}),
    "head_end": ("head", (0, 0, 0.245), {}),
}
_LEFT_LEG: dict[str, _Row] = {
    "hip": ("pelvis", (0, 0.088, -HIP_DROP), {"y": (-150, 60), "x": (-45, 80), "z": (-70, 80)}),
    "knee": ("hip", (0, 0, -THIGH), {"y": (-2, 160)}),
    "ankle": ("knee", (0, 0, -SHIN), {"y": (-55, 70), "x": (-45, 45), "z": (-50, 50)}),
    "toe": ("ankle", (0.15, 0, -0.06), {}),
}
_LEFT_ARM: dict[str, _Row] = {
    "shoulder": ("chest", (0, 0.184, 0.15), {"y": (-200, 110), "x": (-60, 170), "z": (-140, 120)}),
    "elbow": ("shoulder", (0, 0, -0.28), {"y": (-160, 2)}),
    "wrist": ("elbow", (0, 0, -0.205), {}),
}


def _rows() -> dict[str, _Row]:
    """Depth first, which is the order of MuJoCo's bodies and of BVH channels."""
    rows = dict(_TRUNK)
    for limb, (side, sign) in product((_LEFT_ARM, _LEFT_LEG), zip(SIDES, (1, -1), strict=True)):
        for joint, (parent, (x, y, z), limits) in limb.items():
            mirrored = {a: (lo, hi) if a == "y" or sign > 0 else (-hi, -lo) for a, (lo, hi) in limits.items()}
            rows[f"{side}_{joint}"] = (
                parent if parent in _TRUNK else f"{side}_{parent}",
                (x, sign * y, z),
                mirrored,
            )
    return rows


_ROWS = _rows()
SKELETON = Skeleton(
    tuple(_ROWS),
    tuple(list(_ROWS).index(parent) if parent else -1 for parent, _, _ in _ROWS.values()),
    np.array([offset for _, offset, _ in _ROWS.values()], dtype=float),
)
HINGES = tuple(
    Hinge(joint, axis, float(np.radians(low)), float(np.radians(high)))
    for joint, (_, _, limits) in _ROWS.items()
    for axis, (low, high) in limits.items()
)
HINGE_INDEX = {hinge.name: index for index, hinge in enumerate(HINGES)}
LOW, HIGH = np.array([(hinge.low, hinge.high) for hinge in HINGES]).T

# MuJoCo's `qpos`, in metres and radians.
NQ = 7 + len(HINGES)
ROOT_POSITION = slice(0, 3)
ROOT_XY = slice(0, 2)
ROOT_HEIGHT = 2
ROOT_ROTATION = slice(3, 7)
ANGLES = slice(7, NQ)

# MuJoCo's `qvel`, in metres and radians a second.
NV = 6 + len(HINGES)
ROOT_VELOCITY = slice(0, 3)  # In the world.
ROOT_ANGULAR_VELOCITY = slice(3, 6)  # In the pelvis's own frame.
ANGLE_RATES = slice(6, NV)


def check_height(height: float) -> None:
    """Refuses a stature that no person has, such as one in centimetres."""
    if not 0.5 <= height <= 2.5:
        raise InputError(f"height must be in metres, from 0.5 to 2.5, not {height:g}")


def hinges_of(*parts: str) -> list[int]:
    """Indices of the hinges whose names contain any of `parts`, such as "left_hip" or "knee"."""
    return [index for index, hinge in enumerate(HINGES) if any(part in hinge.name for part in parts)]


def hinge_order(joint: str) -> str:
    """The axes of a joint's hinges in the order in which they compose, such as "zyx"."""
    return "".join(_ROWS[joint][2])


# For each order of axes: the joints that have it, and their hinges.
_GROUPS = {
    order: (
        [SKELETON.index(joint) for joint in _ROWS if hinge_order(joint) == order],
        np.array([hinges_of(joint) for joint in _ROWS if hinge_order(joint) == order]),
    )
    for order in ("zyx", "yxz", "y")
}
# Where each joint from the pelvis to the head starts in `qpos`.
_TRUNK_COLUMNS = [ANGLES.start + HINGE_INDEX[f"{joint}_z"] for joint in ("spine", "chest", "head")]
_TRUNK_OFFSETS = [
    SKELETON.offsets[[SKELETON.index(joint) for joint in joints]].sum(axis=0)
    for joints in (["spine"], ["chest"], ["neck", "head"])
]


def local_rotations(qpos: np.ndarray) -> np.ndarray:
    """(..., joints, 4) rotations relative to each parent."""
    local = np.tile(rotations.IDENTITY, (*qpos.shape[:-1], len(SKELETON.names), 1))
    local[..., 0, :] = qpos[..., ROOT_ROTATION]
    for order, (joints, hinges) in _GROUPS.items():
        local[..., joints, :] = rotations.from_euler(order, qpos[..., ANGLES.start + hinges])
    return local


def joint_positions(qpos: np.ndarray) -> np.ndarray:
    """(..., joints, 3) metres in the world."""
    return SKELETON.forward(qpos[..., ROOT_POSITION], local_rotations(qpos))


def head_rotation(qpos: np.ndarray) -> np.ndarray:
    """(..., 4): the head's orientation in the world."""
    q = qpos[..., ROOT_ROTATION]
    for first in _TRUNK_COLUMNS:
        q = rotations.multiply(q, rotations.from_euler("zyx", qpos[..., first : first + 3]))
    return q


def head_pose(qpos: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The head joint's (..., 3) position and (..., 4) orientation, at far less cost than all the joints'."""
    position, q = qpos[..., ROOT_POSITION], qpos[..., ROOT_ROTATION]
    for first, offset in zip(_TRUNK_COLUMNS, _TRUNK_OFFSETS, strict=True):
        position = position + rotations.rotate(q, offset)
        q = rotations.multiply(q, rotations.from_euler("zyx", qpos[..., first : first + 3]))
    return position, q


def sole_corners(qpos: np.ndarray) -> np.ndarray:
    """(..., 2 feet, 4 corners, 3) in the world."""
    local = local_rotations(qpos)
    ankles = [SKELETON.index(f"{side}_ankle") for side in SIDES]
    from_ankle = rotations.rotate(SKELETON.world_rotations(local)[..., ankles, None, :], SOLE)
    return SKELETON.forward(qpos[..., ROOT_POSITION], local)[..., ankles, None, :] + from_ankle


def to_motion(
    qpos: np.ndarray,
    time: np.ndarray | None = None,
    scale: float = 1.0,
    extras: Mapping[str, np.ndarray] | None = None,
) -> Motion:
    """The motion of (frames, NQ) poses, for a body `scale` times the standard size."""
    time = np.arange(len(qpos)) / RATE if time is None else time
    skeleton = SKELETON.scaled(scale)
    local = np.empty((len(qpos), len(skeleton.names), 4))
    positions = np.empty((len(qpos), len(skeleton.names), 3))
    for piece in pieces(len(qpos)):
        local[piece] = local_rotations(qpos[piece])
        positions[piece] = skeleton.forward(qpos[piece, ROOT_POSITION] * scale, local[piece])
    return Motion(time, skeleton.names, positions, skeleton, local, extras or {})
