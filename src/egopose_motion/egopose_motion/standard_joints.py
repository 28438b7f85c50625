"""The check that a tool makes of a motion from anywhere."""

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.motion import Motion
from egopose_motion.skeleton import STANDARD_JOINTS

_LEGS = (0.15, 2.0)  # m. Anything else is in another unit.
_CHAINS = [
    [STANDARD_JOINTS.index(f"{side}_{joint}") for joint in ("hip", "knee", "ankle")]
    for side in ("left", "right")
]


def standard_joints(motion: Motion) -> np.ndarray:
    """(frames, 14, 3) in the order of `STANDARD_JOINTS`, if the motion has them and they make a body."""
    if missing := [name for name in STANDARD_JOINTS if name not in motion.joint_names]:
        raise InputError(
            f"the motion lacks {', '.join(missing)}. It needs these joints: {', '.join(STANDARD_JOINTS)}"
        )
    joints = motion.joints(STANDARD_JOINTS)
    legs = joints[:: 1 + len(joints) // 50, _CHAINS]
    leg = np.linalg.norm(np.diff(legs, axis=2), axis=-1).sum(axis=-1).mean()
    if not _LEGS[0] < leg < _LEGS[1]:
        raise InputError(f"the legs are {leg:.3g} long, but positions must be in metres. Rescale the motion")
    if not np.linalg.norm(legs[:, 0, 0] - legs[:, 1, 0], axis=-1).mean() > 0.01 * leg:
        raise InputError(
            "left_hip and right_hip coincide, so the body faces nowhere. Give each its own place"
        )
    return joints
