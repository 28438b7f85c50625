"""From the network's axes to the humanoid's hinges."""

import numpy as np

from egopose_motion import body, rotations
from egopose_perception.lifting import figure

_JOINTS = [body.SKELETON.names[joint] for joint in figure.TURNING]
_GROUPS = {
    order: (
        [n for n, joint in enumerate(_JOINTS) if body.hinge_order(joint) == order],
        np.array([body.hinges_of(joint) for joint in _JOINTS if body.hinge_order(joint) == order]),
    )
    for order in ("zyx", "yxz", "y")
}
_MIDDLE = (body.LOW + body.HIGH) / 2


def to_quaternions(axes: np.ndarray) -> np.ndarray:
    x = rotations.unit(axes[..., 0, :])
    z = rotations.unit(rotations.cross(x, axes[..., 1, :]))
    return rotations.from_matrix(np.stack([x, rotations.cross(z, x), z], axis=-1))


def to_hinges(local: np.ndarray, near: np.ndarray) -> np.ndarray:
    """Angles within the limits. Two sets give each rotation: if both fit, it is the one `near` these."""
    angles = np.empty(len(body.HINGES))
    for order, (joints, hinges) in _GROUPS.items():
        one = rotations.to_euler("yxz" if order == "y" else order, local[joints])
        both = np.stack([one, one * [1, -1, 1] + np.pi])[..., : len(order)]
        if order == "y":
            both = both[:1]
        both = _MIDDLE[hinges] + rotations.wrap(both - _MIDDLE[hinges])
        allowed = np.clip(both, body.LOW[hinges], body.HIGH[hinges])
        cost = np.sum(np.abs(both - allowed) + 0.02 * np.abs(both - near[hinges]), axis=-1)
        angles[hinges] = allowed[cost.argmin(axis=0), np.arange(len(joints))]
    return angles
