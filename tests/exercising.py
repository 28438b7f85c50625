"""Repetitions from UI-PRMD, and a squat that is posed on the humanoid and so needs no data."""

from functools import cache

import numpy as np

from egopose_motion import body, state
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


def squat_poses(depth=1.0, lean=0.0, frames=70):
    """`qpos` of one repetition, with the arms overhead and the feet planted."""
    way = 0.5 - 0.5 * np.cos(np.linspace(0, 2 * np.pi, frames))
    states, pitch = np.zeros((frames, state.SIZE)), (0.55 * depth + lean) * way
    states[:, state.PITCH] = pitch
    for side, sign in (("left", 1), ("right", -1)):
        angles = {
            "hip_y": -1.55 * depth * way - pitch,
            "knee_y": 2.05 * depth * way,
            "ankle_y": -0.5 * depth * way,
        }
        angles |= {"hip_x": sign * (0.12 + 0.2 * depth * way), "shoulder_x": sign * 2.3, "elbow_y": -0.2}
        for hinge, angle in angles.items():
            states[:, state.column(f"{side}_{hinge}")] = angle
    qpos = state.pose(states)
    ankles = body.to_motion(qpos).joints(["left_ankle", "right_ankle"]).mean(axis=1)
    qpos[:, :3] += [0, 0, body.ANKLE_HEIGHT] - ankles
    return qpos


def squat(**options):
    return body.to_motion(squat_poses(**options)).joints(STANDARD_JOINTS)
