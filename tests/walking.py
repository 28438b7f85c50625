"""A walk as the 14 standard joints, and checks on bodies."""

import numpy as np

from egopose.demo import demo_walk
from egopose_motion import Motion, body, rotations
from egopose_motion.skeleton import STANDARD_JOINTS

QPOS = demo_walk.walk()
JOINTS = body.to_motion(QPOS).joints(STANDARD_JOINTS)
BONES = [(f"{side}_{a}", f"{side}_{b}") for side in ("left", "right") for a, b in
         (("hip", "knee"), ("knee", "ankle"), ("shoulder", "elbow"), ("elbow", "wrist"))]  # fmt: skip


def as_motion(joints, rate=30):
    return Motion(np.arange(len(joints)) / rate, STANDARD_JOINTS, joints)


def elsewhere(joints):
    """A smaller person, in another place and facing another way."""
    return rotations.rotate_z(0.8 * joints, 2.0) + np.array([30.0, -7.0, 0.0])


def lengths(motion, bones=BONES):
    return np.stack([np.linalg.norm(motion.joint(a) - motion.joint(b), axis=1) for a, b in bones], axis=1)
