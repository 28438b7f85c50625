"""The `render` stage: random takes are filmed in random scenes, and kept as footage."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from egopose_motion import InputError, body, state
from egopose_perception.rendering import analytic_flow, film, rig
from egopose_perception.rendering.textures import load_textures
from egopose_training.common import distributed
from egopose_training.config import RenderConfig, TrainingConfig
from egopose_training.data import footage, mocap, takes
from egopose_training.data.footage import Take, TakeSet
from egopose_training.data.joining import Joiner

_HAND_HELD_FRACTION = 0.15
_STABILISED_FRACTION = {"head": 0.12, "hand": 0.5}  # Of the takes with each mount.


def run(work: Path, textures: Path | None, config: TrainingConfig, workers: int) -> None:
    """Renders the shards that the work folder lacks. The processes of `torchrun` take them in turn."""
    if footage.has_pairs(work):
        raise InputError(f"{work} holds recordings for fine-tuning. Choose another folder with --work")
    mocap.load_clips(work, "train")  # Missing clips are reported before any worker starts.
    every = [(name, shard) for name in footage.SETS for shard in footage.shards(config, name)]
    own = every[distributed.rank() :: distributed.count()]
    missing = [(name, shard) for name, shard in own if not footage.shard_file(work, name, shard).exists()]
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        rendered = pool.map(
            partial(render_shard, work, textures, config),
            [name for name, _ in missing],
            [shard for _, shard in missing],
        )
        for _ in tqdm(
            rendered,
            desc="render",
            total=len(own),
            initial=len(own) - len(missing),
            unit="file",
            disable=not distributed.is_first(),
        ):
            pass


def render_shard(work: Path, textures: Path | None, config: TrainingConfig, name: str, shard: int) -> None:
    """Writes one file of the set `name`. Its takes do not depend on which process renders it, or when."""
    cv2.setNumThreads(1)
    rng = np.random.default_rng([config.seed, list(footage.SETS).index(name), shard])
    joiner = _joiner(work, validating=name == "validation")
    filmed = [
        _film(rng, joiner, _textures(textures), config.render, footage.SETS[name])
        for _ in range(footage.TAKES_PER_SHARD)
    ]
    footage.save_shard(footage.shard_file(work, name, shard), filmed)


@cache
def _joiner(work: Path, validating: bool) -> Joiner:
    clips = mocap.load_clips(work, "validation") if validating else []
    return takes.joiner_of(clips or mocap.load_clips(work, "train"))


@cache
def _textures(folder: Path | None) -> np.ndarray:
    return load_textures(folder, held_out=False)


def _film(
    rng: np.random.Generator, joiner: Joiner, textures: np.ndarray, render: RenderConfig, take_set: TakeSet
) -> Take:
    states = takes.random_take(rng, joiner, render.frames, takes.random_theme(rng))
    qpos = state.to_qpos(states)
    mount: rig.Mount = "hand" if rng.random() < _HAND_HELD_FRACTION else "head"
    stabilised = rng.random() < _STABILISED_FRACTION[mount]
    shot = film.random_shot(rng, body.to_motion(qpos), body.head_rotation(qpos), textures, mount, stabilised)
    if take_set.analytic_flow:
        features = analytic_flow.features_of(shot)
    else:
        features = np.array([tick.values for tick in shot.features(render.flow_image)])
    return Take(features=features, states=states, camera=footage.camera_truth(shot.path, qpos))
