"""The head poses that a headset or visual-inertial odometry would have reported for a take."""

import numpy as np

from egopose_motion import body, rotations, state
from egopose_motion.inputs import head_features
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, wander
from egopose_perception.rendering.rig import CameraPath
from egopose_training.data.footage import camera_truth

_HEAD = body.SKELETON.index("head")
_WITHOUT_VIDEO = 0.6  # Share of tracked takes.
_OFF_THE_JOINT, _SLOW, _INTERRUPTED = 0.4, 0.25, 0.1


def track(
    rng: np.random.Generator, share: float, values: np.ndarray, states: np.ndarray, camera: np.ndarray
) -> np.ndarray:
    """(takes, frames, head_features.SIZE), which is zero but for a `share` of the takes.

    In those, the tracked device takes the camera's place in `camera`, and most lose their video's `values`.
    """
    heads = np.zeros((*states.shape[:2], head_features.SIZE), np.float32)
    for take in np.flatnonzero(rng.random(len(states)) < share):
        qpos = state.to_qpos(states[take].astype(float))
        poses = _reported(rng, qpos)
        heads[take] = head_features.describe(np.vstack([poses[:1], poses[:1], poses]))
        frames = np.ones(len(poses), bool)
        if rng.random() < _INTERRUPTED:
            start = rng.integers(len(poses))
            frames[start : start + rng.integers(5, 40)] = False
        heads[take] *= frames[:, None]
        camera[take, frames] = camera_truth(CameraPath(poses[:, :3], poses[:, 3:]), qpos)[frames]
        if rng.random() < _WITHOUT_VIDEO:
            values[take] = 0
    return heads


def _reported(rng: np.random.Generator, qpos: np.ndarray) -> np.ndarray:
    position, q, frames = body.joint_positions(qpos)[:, _HEAD], body.head_rotation(qpos), len(qpos)
    if rng.random() < _OFF_THE_JOINT:
        offset = rng.uniform([0.0, -0.05, 0.0], [0.15, 0.05, 0.16])
        position = position + rotations.rotate(q, offset) - [0, 0, offset[2]]
        q = rotations.multiply(q, rotations.from_rotvec(rng.normal(0, [0.04, 0.12, 0.04])))
    # The wearer's size and the floor are known only roughly.
    position = position * rng.normal(1, 0.012) + [0, 0, rng.normal(0, 0.015)]
    position += log_uniform(rng, 1e-4, 4e-3) * wander(rng, (frames, 3), 0.2)
    position += log_uniform(rng, 2e-5, 1.5e-3) * rng.standard_normal((frames, 3))
    q = rotations.multiply(q, rotations.from_rotvec(rng.normal(0, log_uniform(rng, 1e-4, 3e-3), (frames, 3))))
    time = np.arange(frames) / RATE
    kept = slice(None, None, int(rng.integers(2, 7)) if rng.random() < _SLOW else 1)
    return HeadTrack(time[kept], np.hstack([position, q])[kept]).at(time)
