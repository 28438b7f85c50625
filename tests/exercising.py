"""Repetitions from UI-PRMD, and a squat that is posed on the humanoid and so needs no data."""

from functools import cache

import numpy as np

from egopose.benchmarks.posed import squat as squat_poses
from egopose_motion import body
from egopose_motion.skeleton import STANDARD_JOINTS


@cache
def _table(data):
    arrays = dict(np.load(data / "exercise/ui_prmd.npz"))
    joints = arrays["positions"][:, [arrays["joint_names"].tolist().index(name) for name in STANDARD_JOINTS]]
    return arrays, np.split(joints.astype(float), np.cumsum(arrays["frames"])[:-1])


def recorded(data, exercise, correct, subject=3):
    arrays, takes = _table(data)
    chosen = (
        (arrays["exercise"] == exercise) & (arrays["correct"] == correct) & (arrays["subject"] == subject)
    )
    return [takes[number] for number in np.flatnonzero(chosen)]


def squat(**options):
    return body.to_motion(squat_poses(**options)).joints(STANDARD_JOINTS)
