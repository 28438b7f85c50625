"""Takes as a work folder keeps them: flow features beside their truth, in `footage/SET_NNNN.npz`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from pathlib import Path

import numpy as np

from egopose_motion import InputError, body, rotations
from egopose_motion.inputs import flow_features
from egopose_motion.io.files import replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.motion import RATE
from egopose_perception.rendering.rig import CameraPath
from egopose_training.config import RenderConfig, TrainingConfig

FORMAT_VERSION = 2
TAKES_PER_SHARD = 20  # A shard is one file, which is the unit of resuming.

# Columns of the camera's truth.
UP = slice(0, 3)  # The world's up, in the camera's frame.
YAW_RATE = 3  # About the world's up, rad/s.
YAW_OFFSET = 4  # How far to the left of the pelvis the camera faces, rad.

# Users' own recordings are two shards of a set of their own.
_PAIRS = "pairs"
_PAIRS_TRAINING_SHARD = 0
_PAIRS_VALIDATION_SHARD = 1
_SAME_STATES_TOLERANCE = 0.05  # In each column's own unit.


@dataclass(frozen=True)
class TakeSet:
    """A group of takes with one use."""

    count: Callable[[RenderConfig], int]
    analytic_flow: bool = False
    """True if the flow is worked out from geometry, and no picture is rendered."""


SETS = {
    "validation": TakeSet(lambda render: render.validation_takes),
    "regressor": TakeSet(lambda render: render.takes),
    "policy": TakeSet(lambda render: render.policy_takes),
    "sketches": TakeSet(lambda render: render.sketches, analytic_flow=True),
    "spare": TakeSet(lambda render: render.spare_sketches, analytic_flow=True),
}
"""By the name of their files. A set's place in the table seeds its takes, so a new one goes last."""
UNSEEN = ("policy", "spare")
"""The sets of training motion that the regressor never learns from."""


@dataclass(frozen=True)
class Take:
    """One stretch of video as features, with its truth."""

    features: np.ndarray
    """(frames, flow_features.size(flow_image))."""
    states: np.ndarray
    """(frames, state.SIZE)."""
    camera: np.ndarray
    """(frames, 5), in the columns `UP`, `YAW_RATE` and `YAW_OFFSET`."""


@dataclass(frozen=True)
class PairTake(Take):
    """A take of a user's own recording, with what the inertial branch needs too."""

    housing: np.ndarray
    """(frames, 7) positions and quaternions of the camera, in the world of `state.to_qpos(states)`."""
    recorded_imu: np.ndarray
    """(frames, 6) as in a `Tick`. NaN where there is none."""
    scale: float
    """The wearer's size over the standard body's."""


@dataclass(frozen=True)
class Footage:
    """Takes of one length, stacked: the fields of `Take`, each of shape (takes, frames, ...)."""

    features: np.ndarray
    states: np.ndarray
    camera: np.ndarray


def camera_truth(path: CameraPath, qpos: np.ndarray) -> np.ndarray:
    """The `camera` field of a take, for a camera on this path that is worn by this body."""
    up = rotations.rotate(rotations.inverse(path.rotation), np.array([0.0, 0.0, 1.0]))
    q_steps_world = rotations.multiply(path.rotation[1:], rotations.inverse(path.rotation[:-1]))
    yaw_rate = np.append(0, rotations.to_rotvec(q_steps_world)[:, 2] * RATE)
    pelvis_heading = rotations.heading(qpos[:, body.ROOT_ROTATION])
    yaw_offset = rotations.wrap(rotations.heading(path.rotation) - pelvis_heading)
    return np.column_stack([up, yaw_rate, yaw_offset])


def shards(config: TrainingConfig, name: str) -> range:
    """The numbers of the files of a set."""
    return range(math.ceil(SETS[name].count(config.render) / TAKES_PER_SHARD))


def shard_file(work: Path, name: str, shard: int) -> Path:
    return work / "footage" / f"{name}_{shard:04d}.npz"


def save_shard(path: Path, takes: Sequence[Take]) -> None:
    names = [field.name for field in fields(takes[0])]
    arrays = {name: np.array([getattr(take, name) for take in takes]) for name in names}
    stored = {name: a.astype(np.float16 if name == "features" else np.float32) for name, a in arrays.items()}
    with replacing(path) as scratch:
        np.savez(scratch, format_version=FORMAT_VERSION, **stored)  # type: ignore[arg-type]


def pairs_file(work: Path, validating: bool) -> Path:
    return shard_file(work, _PAIRS, _PAIRS_VALIDATION_SHARD if validating else _PAIRS_TRAINING_SHARD)


def has_pairs(work: Path) -> bool:
    """True if the folder holds users' own recordings, which then stand in for every set."""
    return pairs_file(work, validating=False).exists()


def save_pairs(work: Path, training: Sequence[Take], validation: Sequence[Take]) -> None:
    """A stage that has begun must resume on the takes that it began with."""
    has_checkpoints = any(work.glob("*.safetensors"))
    has_rendered_takes = any(work.glob("footage/*")) and not has_pairs(work)
    if (has_checkpoints or has_rendered_takes) and not _holds_pairs_like(work, training):
        raise InputError(f"{work} holds training on other data. Choose another folder with --work")
    save_shard(pairs_file(work, validating=True), validation)
    save_shard(pairs_file(work, validating=False), training)


def _holds_pairs_like(work: Path, training: Sequence[Take]) -> bool:
    if not has_pairs(work):
        return False
    stored = read_arrays(pairs_file(work, validating=False))["states"]
    states = np.array([take.states for take in training])
    return stored.shape == states.shape and np.allclose(stored, states, atol=_SAME_STATES_TOLERANCE)


def load(work: Path, config: TrainingConfig, *names: str) -> Footage:
    """The takes of the named `SETS`, one set after another."""
    if has_pairs(work):
        files = [pairs_file(work, validating=names == ("validation",))]
    else:
        files = [shard_file(work, name, shard) for name in names for shard in shards(config, name)]
    if not all(file.exists() for file in files):
        raise InputError(f"{work} lacks rendered takes. Run `egopose train render` first")
    stored = [read_arrays(file) for file in files]
    take_shape = (config.render.frames, flow_features.size(config.render.flow_image))
    for arrays in stored:
        if int(arrays["format_version"]) != FORMAT_VERSION or arrays["features"].shape[1:] != take_shape:
            raise InputError(
                f"{files[0].parent} was rendered with other settings. Delete it, and render again"
            )
    return Footage(
        features=np.concatenate([arrays["features"] for arrays in stored]),
        states=np.concatenate([arrays["states"] for arrays in stored]),
        camera=np.concatenate([arrays["camera"] for arrays in stored]),
    )
