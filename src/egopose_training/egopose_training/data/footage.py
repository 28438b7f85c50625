"""Takes as a work folder keeps them: flow features beside their truth, in `footage/SET_NNNN.npz`.

A long take is stored as pieces of `render.frames`, one after another.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Literal

import numpy as np

from egopose_motion import InputError, body, rotations
from egopose_motion.inputs import flow_features
from egopose_motion.io.files import replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.motion import RATE
from egopose_perception.rendering.rig import CameraPath
from egopose_training.config import RenderConfig, TrainingConfig

FORMAT_VERSION = 3
PIECES_PER_SHARD = 20  # A shard is one file, which is the unit of resuming.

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
    flow: Literal["rendered", "analytic", "none"] = "rendered"
    """Analytic flow is worked out from geometry, and no picture is rendered."""


SETS = {
    "validation": TakeSet(lambda render: render.validation_takes),
    "regressor": TakeSet(lambda render: render.takes),
    "policy": TakeSet(lambda render: render.policy_takes),
    "sketches": TakeSet(lambda render: render.sketches, "analytic"),
    "spare": TakeSet(lambda render: render.spare_sketches, "analytic"),
    "unfilmed": TakeSet(lambda render: render.unfilmed, "none"),
}
"""By the name of their files. A set's place in the table seeds its takes, so a new one goes last."""
UNSEEN = ("policy", "spare")
"""The sets of training motion that the regressor never learns from."""
FOR_FORECASTS = (*UNSEEN, "sketches")
"""The planner's and its baselines'. A few hundred futures are soon known by heart, so they need more."""


@dataclass(frozen=True)
class Take:
    """One stretch of video as features, with its truth."""

    features: np.ndarray
    """(frames, flow_features.size(flow_image))."""
    states: np.ndarray
    """(frames, state.SIZE)."""
    camera: np.ndarray
    """(frames, 5), in the columns `UP`, `YAW_RATE` and `YAW_OFFSET`."""
    housing: np.ndarray
    """(frames, 7) positions and quaternions of the camera's housing, from which an IMU is synthesised."""
    heading: np.ndarray
    """(frames,) of the pelvis, in the world of `housing`."""
    climb: np.ndarray
    """(frames,) m/s by which the ground rises."""
    postures: np.ndarray
    """(frames,) indices into `POSTURES`."""
    hand_held: bool = False
    worn: bool = True
    """False if nobody wears or carries the camera. The states then stand still."""
    scale: float = 1.0
    """The wearer's size over the standard body's."""
    recorded_imu: np.ndarray | None = None
    """(frames, 6) as in a `Tick`, and NaN where there is none. Only users' own recordings have it."""


_BY_FRAME = ("features", "states", "camera", "housing", "heading", "climb", "postures", "recorded_imu")


@dataclass(frozen=True)
class Footage:
    """Pieces of one length, stacked: the fields of `Take`, each with a row for every piece."""

    features: np.ndarray
    states: np.ndarray
    camera: np.ndarray
    housing: np.ndarray
    heading: np.ndarray
    climb: np.ndarray
    postures: np.ndarray
    hand_held: np.ndarray
    worn: np.ndarray
    scale: np.ndarray
    continues: np.ndarray
    """True if the piece goes on from the one before."""
    recorded_imu: np.ndarray | None = None

    def takes(self) -> list[slice]:
        """The pieces of each whole take."""
        starts = np.flatnonzero(~self.continues).tolist()
        return [slice(*ends) for ends in zip(starts, [*starts[1:], len(self.continues)], strict=True)]

    def joined(self, pieces: slice) -> Take:
        by_frame = {name: rows[pieces] for name in _BY_FRAME if (rows := getattr(self, name)) is not None}
        return Take(
            **{name: rows.reshape(-1, *rows.shape[2:]) for name, rows in by_frame.items()},
            hand_held=bool(self.hand_held[pieces.start]),
            worn=bool(self.worn[pieces.start]),
            scale=float(self.scale[pieces.start]),
        )

    def only(self, pieces: np.ndarray) -> "Footage":
        """These pieces, each as a take of its own."""
        chosen = {f.name: rows[pieces] for f in fields(self) if (rows := getattr(self, f.name)) is not None}
        return replace(Footage(**chosen), continues=np.zeros(len(chosen["states"]), bool))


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
    return range(math.ceil(SETS[name].count(config.render) / PIECES_PER_SHARD))


def shard_file(work: Path, name: str, shard: int) -> Path:
    return work / "footage" / f"{name}_{shard:04d}.npz"


def save_shard(path: Path, takes: Sequence[Take], frames: int) -> None:
    """Each take's length is a multiple of `frames`."""
    counts = [len(take.states) // frames for take in takes]
    arrays = {"continues": np.concatenate([np.arange(count) > 0 for count in counts])}
    for field in fields(Take):
        values = [getattr(take, field.name) for take in takes]
        if field.name not in _BY_FRAME:
            arrays[field.name] = np.repeat(values, counts)
        elif values[0] is not None:
            kind = {"features": np.float16, "postures": np.int8}.get(field.name, np.float32)
            arrays[field.name] = np.concatenate(values).astype(kind).reshape(-1, frames, *values[0].shape[1:])
    with replacing(path) as scratch:
        np.savez(scratch, format_version=FORMAT_VERSION, **arrays)  # type: ignore[arg-type]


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
    frames = len(training[0].states)
    save_shard(pairs_file(work, validating=True), validation, frames)
    save_shard(pairs_file(work, validating=False), training, frames)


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
    names = tuple(field.name for field in fields(Footage) if field.name in stored[0])
    return Footage(**{name: np.concatenate([arrays.pop(name) for arrays in stored]) for name in names})


def load_worn(work: Path, config: TrainingConfig, *names: str) -> Footage:
    """As `load`, in separate pieces, and less those in which nobody wears the camera."""
    footage = load(work, config, *names)
    return footage.only(footage.worn)
