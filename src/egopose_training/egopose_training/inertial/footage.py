"""The inertial branch's takes: video features and truth, and the path of the camera's housing.

An IMU is synthesised afresh from that path each time that a take is drawn.
"""

import math
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import MISSING, dataclass, fields
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
from tqdm import tqdm

from egopose_motion import InputError, body, rotations, state
from egopose_motion.io.files import replacing
from egopose_motion.io.motion_file import read_arrays
from egopose_perception.rendering import analytic_flow, film, rig
from egopose_perception.rendering.textures import load_textures
from egopose_training.common import distributed
from egopose_training.config import TrainingConfig
from egopose_training.data import takes
from egopose_training.data.footage import TAKES_PER_SHARD, camera_truth, has_pairs, pairs_file
from egopose_training.inertial.themes import THEMES, load_joiner

FORMAT_VERSION = 1
SPLITS = ("validation", "train")
"""The first is rendered, and the second has analytic flow."""

_SEED = 18  # Sets these takes apart from the regressor's.
_HAND_HELD_FRACTION = 0.2
_STABILISED_FRACTION = {"head": 0.25, "hand": 0.6}  # Most cameras that have an IMU stabilise with it.
_TILTED_FRACTION = 0.12  # Of the cameras, which look further down than the usual mount does.
_MOST_TILT_RAD = 0.6

_cached_joiner = cache(load_joiner)
_cached_textures = cache(load_textures)


class RecordedImus(NamedTuple):
    """What the real IMUs of some takes gave."""

    readings: np.ndarray
    """(takes, frames, 6) as in a `Tick`. NaN where there is none."""
    scales: np.ndarray
    """(takes,) each wearer's size over the standard body's."""


@dataclass(frozen=True)
class InertialFootage:
    """Takes of one length, as (takes, frames, ...). The first three fields are those of `Footage`."""

    features: np.ndarray
    states: np.ndarray
    camera: np.ndarray
    housing: np.ndarray
    """(takes, frames, 7) positions and quaternions in the world."""
    hand_held: np.ndarray
    """(takes,)."""
    recorded: RecordedImus | None = None
    """Only users' own recordings can have these."""


def render(work: Path, textures: Path | None, config: TrainingConfig, workers: int) -> None:
    """Renders the shards that the work folder lacks. The processes of `torchrun` take them in turn."""
    _cached_joiner(work, "validation")  # Missing clips are reported before any worker starts.
    every = [(split, shard) for split in SPLITS for shard in _shards(config, split)]
    own = every[distributed.rank() :: distributed.count()]
    missing = [job for job in own if not _shard_file(work, *job).exists()]
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        rendered = pool.map(partial(_render_shard, work, textures, config), missing)
        done, quiet = len(own) - len(missing), not distributed.is_first()
        for _ in tqdm(rendered, "render with an IMU", len(own), initial=done, unit="file", disable=quiet):
            pass


def load(work: Path, config: TrainingConfig, split: str) -> InertialFootage:
    if has_pairs(work):
        return _load_pairs(work, split)
    stored = [read_arrays(_shard_file(work, split, shard)) for shard in _shards(config, split)]
    for arrays in stored:
        if arrays["format_version"] != FORMAT_VERSION or arrays["states"].shape[1] != config.inertial.frames:
            raise InputError(
                f"{work / 'inertial'} was rendered with other settings. Delete it, and try again"
            )
    names = [field.name for field in fields(InertialFootage) if field.default is MISSING]
    joined = {name: np.concatenate([arrays[name] for arrays in stored]) for name in names}
    return InertialFootage(**joined, recorded=None)


def _load_pairs(work: Path, split: str) -> InertialFootage:
    arrays = read_arrays(pairs_file(work, validating=split == "validation"))
    if "housing" not in arrays:
        raise InputError(f"the recordings in {work} were read without an IMU. Run `egopose train finetune`")
    return InertialFootage(
        features=arrays["features"],
        states=arrays["states"],
        camera=arrays["camera"],
        housing=arrays["housing"],
        hand_held=np.zeros(len(arrays["states"]), bool),
        recorded=RecordedImus(arrays["recorded_imu"], arrays["scale"]),
    )


def _shards(config: TrainingConfig, split: str) -> range:
    count = config.inertial.takes if split == "train" else config.inertial.validation_takes
    return range(math.ceil(count / TAKES_PER_SHARD))


def _shard_file(work: Path, split: str, shard: int) -> Path:
    return work / "inertial" / f"{split}_{shard:04d}.npz"


def _render_shard(work: Path, textures: Path | None, config: TrainingConfig, job: tuple[str, int]) -> None:
    cv2.setNumThreads(1)
    split, shard = job
    rng = np.random.default_rng([config.seed, _SEED + SPLITS.index(split), shard])
    filmed = [_film(rng, work, textures, config, split) for _ in range(TAKES_PER_SHARD)]
    with replacing(_shard_file(work, split, shard)) as scratch:
        arrays = {name: np.array([take[name] for take in filmed]) for name in filmed[0]}
        np.savez(scratch, format_version=FORMAT_VERSION, **arrays)  # type: ignore[arg-type]


def _film(
    rng: np.random.Generator, work: Path, textures: Path | None, config: TrainingConfig, split: str
) -> dict[str, np.ndarray]:
    """One take, by the names of `InertialFootage`'s fields."""
    theme = takes.random_theme(rng, THEMES)
    states = takes.random_take(rng, _cached_joiner(work, split), config.inertial.frames, theme)
    qpos = state.to_qpos(states)
    mount: rig.Mount = "hand" if rng.random() < _HAND_HELD_FRACTION else "head"
    stabilised = rng.random() < _STABILISED_FRACTION[mount]
    tilt = rng.uniform(0, _MOST_TILT_RAD) if rng.random() < _TILTED_FRACTION else 0.0
    q_holder = rotations.multiply(body.head_rotation(qpos), rotations.about("y", tilt))
    patterns = _cached_textures(textures, held_out=False)
    shot = film.random_shot(rng, body.to_motion(qpos), q_holder, patterns, mount, stabilised)
    if split == "train" and not config.render.flow_image:
        features = analytic_flow.features_of(shot)
    else:
        features = np.array([each.values for each in shot.features(config.render.flow_image)])
    return {
        "features": features.astype(np.float16),
        "states": states.astype(np.float32),
        "camera": camera_truth(shot.path, qpos).astype(np.float32),
        "housing": shot.path.housing_poses.astype(np.float32),
        "hand_held": np.array(mount == "hand"),
    }
