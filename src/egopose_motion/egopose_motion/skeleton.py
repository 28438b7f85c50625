"""A tree of named joints, and its forward kinematics."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import rotations
from egopose_motion.errors import InputError

SIDES = ("left", "right")
LIMB_JOINTS = tuple(
    f"{side}_{joint}" for side in SIDES for joint in ("hip", "knee", "ankle", "shoulder", "elbow", "wrist")
)
STANDARD_JOINTS = ("pelvis", "head", *LIMB_JOINTS)


@dataclass(frozen=True, eq=False)
class Skeleton:
    """A tree of joints, in an order where each parent comes before its children."""

    names: tuple[str, ...]
    parents: tuple[int, ...]
    """Index of each joint's parent; -1 for the root, which is joint 0."""
    offsets: np.ndarray
    """(joints, 3), metres, in the parent's frame. The root's is ignored."""

    def __post_init__(self) -> None:
        count = len(self.names)
        if len(self.parents) != count or self.offsets.shape != (count, 3):
            raise InputError(f"a skeleton of {count} joints needs {count} parents and ({count}, 3) offsets")
        if not np.isfinite(self.offsets).all():
            raise InputError("a skeleton's offsets must not hold NaN or infinity")
        if self.parents[:1] != (-1,) or any(not 0 <= p < j for j, p in enumerate(self.parents) if j):
            raise InputError("a skeleton must start with its root and list each parent before its children")

    def index(self, name: str) -> int:
        return self.names.index(name)

    def scaled(self, factor: float) -> "Skeleton":
        """The same tree with every bone `factor` times as long."""
        return Skeleton(self.names, self.parents, self.offsets * factor)

    def world_rotations(self, local: np.ndarray) -> np.ndarray:
        """(..., joints, 4) rotations in the world, from rotations relative to each parent."""
        world = np.array(local, dtype=float)
        for joint, parent in enumerate(self.parents[1:], start=1):
            world[..., joint, :] = rotations.multiply(world[..., parent, :], local[..., joint, :])
        return world

    def forward(
        self, root_position: np.ndarray, local: np.ndarray, offsets: np.ndarray | None = None
    ) -> np.ndarray:
        """(..., joints, 3) world positions. `offsets` (..., joints, 3) overrides the fixed bones."""
        parent_rotation = self.world_rotations(local)[..., self.parents, :]
        positions = rotations.rotate(parent_rotation, self.offsets if offsets is None else offsets)
        positions[..., 0, :] = root_position
        for joint, parent in enumerate(self.parents[1:], start=1):
            positions[..., joint, :] += positions[..., parent, :]
        return positions
