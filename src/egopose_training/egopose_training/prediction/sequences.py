"""What the predictors learn from: the 14 standard joints of captured clips and of joined takes."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from tqdm import trange

from egopose_analysis import figure
from egopose_motion import InputError, body, rotations, state
from egopose_motion.io.files import replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.signals import log_uniform, wander
from egopose_motion.skeleton import STANDARD_JOINTS
from egopose_training.config import TrainingConfig
from egopose_training.data import mocap, takes

FORMAT_VERSION = 1
_FRAMES = 360
_STANDARD = [body.SKELETON.index(name) for name in STANDARD_JOINTS]
_WEIGHTS = {"walk": 6.0, "run": 6.0, "crouch": 2.0, "jump": 2.0}  # Of a frame. Most are dance and sport.


def on_humanoid(states: np.ndarray) -> np.ndarray:
    return body.joint_positions(state.to_qpos(states))[:, _STANDARD]


def as_captured(clip: mocap.Clip) -> np.ndarray:
    """The subject's own limbs, along the humanoid's path."""
    joints = on_humanoid(clip.states)
    if clip.joints is not None:
        turned = rotations.rotate_z(clip.joints, figure.heading(joints)[:, None])
        joints[:, 2:] = turned + figure.hip_centre(joints)[:, None]
    return joints


def _on_any_skeleton(rng: np.random.Generator, states: np.ndarray) -> np.ndarray:
    """Skeletons differ in their proportions, and most of all in where they put the pelvis and the head."""
    qpos, offsets = state.to_qpos(states), body.SKELETON.offsets.copy()
    parts = [name.removeprefix("left_").removeprefix("right_") for name in body.SKELETON.names]
    spreads = {"hip": 0.18, "knee": 0.03, "ankle": 0.03}
    factors = {part: np.exp(rng.normal(0, spreads.get(part, 0.11), 3)) for part in dict.fromkeys(parts)}
    offsets *= np.array([factors[part] for part in parts])
    local = body.local_rotations(qpos)
    joints = body.SKELETON.forward(qpos[:, :3], local, offsets)[:, _STANDARD]
    joints[:, figure.PELVIS] += rotations.rotate(
        qpos[:, 3:7], rng.uniform([-0.03, 0, -0.08], [0.04, 0, 0.05])
    )
    joints[:, figure.HEAD] += rotations.rotate(
        body.head_rotation(qpos), rng.uniform([-0.03, 0, -0.03], [0.07, 0, 0.14])
    )
    return joints


def joined(work: Path, config: TrainingConfig) -> list[np.ndarray]:
    """(360, 14, 3) takes from the training split. They are made once, and kept in the work folder."""
    path = work / f"sequences_{config.seed}_{config.prediction.takes}.npz"
    if not path.exists() or path.stat().st_mtime < (work / "clips.npz").stat().st_mtime:
        joiner, rng = takes.joiner_of(mocap.load_clips(work, "train")), np.random.default_rng(config.seed)
        made = []
        for _ in trange(config.prediction.takes, desc="joining takes", mininterval=5):
            states = takes.random_take(rng, joiner, _FRAMES, takes.random_theme(rng))
            made.append(_on_any_skeleton(rng, states).astype(np.float32))
        with replacing(path) as scratch:
            np.savez(scratch, format_version=FORMAT_VERSION, joints=made)
    return list(read_arrays(path)["joints"])


def captured(work: Path, split: str) -> tuple[list[np.ndarray], list[float]]:
    """A split's clips and their mirror images, and the weight of a frame of each."""
    clips = mocap.load_clips(work, split) or mocap.load_clips(work, "train")
    joints = [as_captured(clip).astype(np.float32) for clip in clips]
    return joints + [figure.mirrored(j) for j in joints], [
        _WEIGHTS.get(c.entry.category, 1) for c in clips
    ] * 2


class Pool:
    """Sequences end to end, from which windows are drawn."""

    def __init__(self, sequences: Sequence[np.ndarray], weights: Sequence[float] | None = None) -> None:
        self.frames = np.concatenate(sequences)
        self.lengths = np.array([len(sequence) for sequence in sequences])
        self.starts = np.cumsum(self.lengths) - self.lengths
        self._weights = np.ones(len(sequences)) if weights is None else np.array(weights)

    def draw(self, rng: np.random.Generator, count: int, frames: int) -> np.ndarray:
        """(count,) first frames of windows that each lie within one sequence."""
        room = np.maximum(self.lengths - frames + 1, 0)
        if not room.any():
            raise InputError(f"no clip lasts {frames / 30:.1f} s. Add longer motion capture")
        chosen = rng.choice(len(room), count, p=room * self._weights / (room @ self._weights))
        return self.starts[chosen] + rng.integers(room[chosen])

    def windows(self, rng: np.random.Generator, count: int, frames: int) -> np.ndarray:
        return self.frames[self.draw(rng, count, frames)[:, None] + np.arange(frames)]


def disturbed(rng: np.random.Generator, windows: np.ndarray, share: float = 0.3) -> np.ndarray:
    """A share of (batch, frames, joints, 3) get a tracker's jitter and slow errors."""
    out = windows.copy()
    for window in (w for w in out if rng.random() < share):
        window += log_uniform(rng, 0.0005, 0.015) * rng.standard_normal(window.shape)
        window += log_uniform(rng, 0.001, 0.015) * wander(rng, window.shape, 0.12)
        window += log_uniform(rng, 0.0005, 0.02) * wander(rng, (len(window), 1, 3), 0.07)
    return out
