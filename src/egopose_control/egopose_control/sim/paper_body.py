"""The seven ball joints that the paper's 58-DoF humanoid has beyond the standard one.

They exist in the simulation alone. The policy sees and drives them, and their reference is zero. Motion
files and messages hold the standard hinges, so each is folded into the joint that follows it.
"""

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.retargeting import limbs

JOINTS = {
    "waist": ("spine", (0, 0, 0.01)),
    "back": ("chest", (0, 0, 0.07)),
    "nape": ("neck", (0, 0, 0.19)),
    "left_collar": ("left_shoulder", (0, 0.03, 0.14)),
    "right_collar": ("right_shoulder", (0, -0.03, 0.14)),
    "left_hand": ("left_wrist", (0, 0, -0.205)),
    "right_hand": ("right_wrist", (0, 0, -0.205)),
}
"""The standard joint that each comes before, and its place in the frame of that joint's parent."""
RANGE_RAD = 0.4
HINGES = tuple(body.Hinge(joint, axis, -RANGE_RAD, RANGE_RAD) for joint in JOINTS for axis in "zyx")
_FOLDS = [
    (slice(3 * number, 3 * number + 3), "head" if following == "neck" else following)
    for number, (following, _) in enumerate(JOINTS.values())
    if "wrist" not in following
]


def fold(angles: np.ndarray, extra: np.ndarray) -> np.ndarray:
    """(N, standard hinges) that turn the trunk, head and arms as these and the (N, 21) extra angles do."""
    folded = angles.copy()
    for columns, joint in _FOLDS:
        hinges = body.hinges_of(joint)
        own = rotations.from_euler(body.hinge_order(joint), angles[:, hinges])
        both = rotations.multiply(rotations.from_euler("zyx", extra[:, columns]), own)
        folded[:, hinges] = limbs.hinge_angles(joint, both)
    return folded
