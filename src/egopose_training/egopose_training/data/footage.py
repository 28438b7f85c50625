"""The `render` stage: takes are filmed in random scenes, and kept as features beside their truth."""

import multiprocessing
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from egopose_motion import InputError, body, rotations, state
from egopose_motion.inputs.flow_features import size
from egopose_motion.io.files import replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.motion import RATE
from egopose_perception.rendering import analytic_flow, film, rig
from egopose_perception.rendering.textures import load_textures
from egopose_training.common import distributed
from egopose_training.config import RenderConfig, TrainingConfig
from egopose_training.data import mocap, takes
from egopose_training.data.joining import Joiner

FORMAT_VERSION = 2
SETS = ("validation", "regressor", "policy", "sketches", "spare")
UNSEEN = ("policy", "spare")
"""The sets of training motion that the regressor never learns from."""
_SKETCHED = ("sketches", "spare")
UP, YAW_RATE, YAW_OFFSET = slice(0, 3), 3, 4
"""Columns of the camera's truth: the world's up in the camera's frame, its rate of turn about that
(rad/s), and how far to the left of the pelvis it faces (rad)."""

_Take = Sequence[np.ndarray]  # As the fields of `Footage`.
_SHARD = 20  # Takes in a file, which is the unit of resuming.
_HAND_HELD, _STABILISED = 0.15, {"head": 0.12, "hand": 0.5}


@dataclass(frozen=True)
class Footage:
    """Arrays of shape (takes, frames, ...)."""

    features: np.ndarray
    states: np.ndarray
    camera: np.ndarray


def camera_truth(path: rig.CameraPath, qpos: np.ndarray) -> np.ndarray:
    up = rotations.rotate(rotations.inverse(path.rotation), np.array([0.0, 0.0, 1.0]))
    turn = rotations.to_rotvec(rotations.multiply(path.rotation[1:], rotations.inverse(path.rotation[:-1])))
    offset = rotations.wrap(rotations.heading(path.rotation) - rotations.heading(qpos[:, 3:7]))
    return np.column_stack([up, np.append(0, turn[:, 2] * RATE), offset])


def run(work: Path, textures: Path | None, config: TrainingConfig, workers: int) -> None:
    if has_pairs(work):
        raise InputError(f"{work} holds recordings for fine-tuning. Choose another folder with --work")
    jobs = [(work, textures, config, name, shard) for name in SETS for shard in _shards(config, name)]
    jobs = jobs[distributed.rank() :: distributed.count()]
    missing = [job for job in jobs if not _file(work, *job[3:]).exists()]
    mocap.load_clips(work, "train")
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        done = pool.map(render_shard, *zip(*missing, strict=True)) if missing else iter(())
        ready, quiet = len(jobs) - len(missing), not distributed.is_first()
        for _ in tqdm(done, "render", len(jobs), initial=ready, unit="file", disable=quiet):
            pass


def render_shard(work: Path, textures: Path | None, config: TrainingConfig, name: str, shard: int) -> None:
    cv2.setNumThreads(1)
    rng = np.random.default_rng([config.seed, SETS.index(name), shard])
    joiner = _joiner(work, name == "validation")
    filmed = [
        _film(rng, joiner, _textures(textures), config.render, name in _SKETCHED) for _ in range(_SHARD)
    ]
    _save(_file(work, name, shard), filmed)


def has_pairs(work: Path) -> bool:
    """Whether the folder holds users' own recordings, which then stand in for every set."""
    return _file(work, "pairs", 0).exists()


def save_pairs(work: Path, training: Sequence[_Take], validation: Sequence[_Take]) -> None:
    """A stage that has begun must resume on the takes that it began with."""
    if any(work.glob("*.safetensors")) or (any(work.glob("footage/*")) and not has_pairs(work)):
        before = read_arrays(_file(work, "pairs", 0))["states"] if has_pairs(work) else np.empty(0)
        states = np.array([take[1] for take in training])
        if before.shape != states.shape or not np.allclose(before, states, atol=0.05):
            raise InputError(f"{work} holds training on other data. Choose another folder with --work")
    _save(_file(work, "pairs", 1), validation)
    _save(_file(work, "pairs", 0), training)


def _save(path: Path, filmed: Sequence[_Take]) -> None:
    features, states, camera = (np.array(part) for part in zip(*filmed, strict=True))
    with replacing(path) as scratch:
        np.savez(
            scratch,
            format_version=FORMAT_VERSION,
            features=features.astype(np.float16),
            states=states.astype(np.float32),
            camera=camera.astype(np.float32),
        )


def load(work: Path, config: TrainingConfig, *names: str) -> Footage:
    """The takes of the named `SETS`, one set after another."""
    files = [_file(work, name, shard) for name in names for shard in _shards(config, name)]
    if has_pairs(work):
        files = [_file(work, "pairs", int(names == ("validation",)))]
    if not all(file.exists() for file in files):
        raise InputError(f"{work} lacks rendered takes. Run `egopose train render` first")
    shards = [read_arrays(file) for file in files]
    shape = (config.render.frames, size(config.render.flow_image))
    if any(int(s["format_version"]) != FORMAT_VERSION or s["features"].shape[1:] != shape for s in shards):
        raise InputError(f"{files[0].parent} was rendered with other settings. Delete it, and render again")
    return Footage(
        *(np.concatenate([shard[key] for shard in shards]) for key in ("features", "states", "camera"))
    )


def _shards(config: TrainingConfig, name: str) -> Iterator[int]:
    render = config.render
    counts = (
        render.validation_takes,
        render.takes,
        render.policy_takes,
        render.sketches,
        render.spare_sketches,
    )
    return iter(range(-(-counts[SETS.index(name)] // _SHARD)))


def _file(work: Path, name: str, shard: int) -> Path:
    return work / "footage" / f"{name}_{shard:04d}.npz"


@cache
def _joiner(work: Path, validating: bool) -> Joiner:
    clips = mocap.load_clips(work, "validation") if validating else []
    return takes.joiner_of(clips or mocap.load_clips(work, "train"))


@cache
def _textures(folder: Path | None) -> np.ndarray:
    return load_textures(folder, held_out=False)


def _film(
    rng: np.random.Generator, joiner: Joiner, textures: np.ndarray, render: RenderConfig, sketched: bool
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    states = takes.random_take(rng, joiner, render.frames, takes.random_theme(rng))
    qpos = state.to_qpos(states)
    mount: rig.Mount = "hand" if rng.random() < _HAND_HELD else "head"
    stabilised = rng.random() < _STABILISED[mount]
    shot = film.random_shot(rng, body.to_motion(qpos), body.head_rotation(qpos), textures, mount, stabilised)
    values = (
        analytic_flow.features_of(shot)
        if sketched
        else np.array([tick.values for tick in shot.features(render.flow_image)])
    )
    return values, states, camera_truth(shot.path, qpos)
