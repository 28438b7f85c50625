"""Takes of work and gait with analytic flow: what the regressor makes of each, beside the truth."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from egopose_control.regression import reference
from egopose_control.regression.output import OutputFilter, RegressorOutput
from egopose_motion import InputError, body, rotations
from egopose_motion.inputs.sensors import SENSORS, VIDEO
from egopose_motion.io.arrays import write_arrays
from egopose_motion.io.files import replacing
from egopose_motion.io.model_file import Model
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.local_pose import heading as heading_of
from egopose_motion.signals import log_uniform
from egopose_motion.skeleton import SIDES
from egopose_perception.rendering import analytic_flow, everyday
from egopose_training.data import augmentation, repertoire, routines, supported, themes
from egopose_training.data.repertoire import Repertoire
from egopose_training.estimation.damage import bring_nearer, damage

FORMAT_VERSION = 1
FRAMES = 270

_SOURCES = {"captured": 0.6, "gait": 0.22, "close_work": 0.08, "chores": 0.1}
"""Their fractions of the takes. Only captured work has the eyes, the trunk and the hands act together."""
_CAPTURED = themes.with_everyday({"hands": 1, "bend": 0.1, "idle": 0.05, "seated": 0.1, "other": 0.03})
_TEMPO = (0.8, 1.2)
_GLANCE_RAD = (0.02, 0.25)
_GLANCE_HOLD_S = (0.7, 6.0)
_CHEST_FRACTION = 0.2  # Of the cameras. The others are on the head.
_NEAR_FRACTION = 0.85  # Of the scenes.
_NEARER_FRACTION = 0.3
_TAKES_AT_ONCE = 64


class Truth(NamedTuple):
    """(..., frames, ...) from between the hips, in the heading frame, at the standard size."""

    camera_position: np.ndarray
    camera_rotation: np.ndarray
    wrists: np.ndarray
    shoulders: np.ndarray


class Regressed(NamedTuple):
    """(..., frames, ...) as in `Estimate`."""

    states: np.ndarray
    up_camera: np.ndarray
    angular_velocity: np.ndarray
    yaw_offset: np.ndarray


class Takes(NamedTuple):
    truth: Truth
    regressed: Regressed


def load_or_film(
    work: Path, split: str, count: int, regressor: Model, textures: np.ndarray, seed: int
) -> Takes:
    """They are kept in the work folder, for as long as their number and the regressor stay the same."""
    if regressor.width(VIDEO.model_input) != VIDEO.size:
        raise InputError("the stage `hands` needs a regressor without `render.flow_image`. Leave it out")
    path = work / f"hands_{split}.npz"
    label = f"{FORMAT_VERSION} {count} {seed} {regressor.manifest['sha256']}"
    if not path.exists() or str(read_arrays(path)["label"]) != label:
        rng, motions = np.random.default_rng([seed, split == "train"]), repertoire.load(work, split)
        parts = []
        for first in tqdm(range(0, count, _TAKES_AT_ONCE), f"hands: filming {split}", mininterval=5):
            some = range(first, min(first + _TAKES_AT_ONCE, count))
            frames = FRAMES + regressor.manifest["look_ahead"]
            flows, truths = zip(*(_film(rng, motions, textures, frames) for _ in some), strict=True)
            parts.append([*map(np.array, zip(*truths, strict=True)), *_regress(regressor, np.array(flows))])
        columns = (np.concatenate(each)[:, :FRAMES].astype(np.float32) for each in zip(*parts, strict=True))
        arrays = dict(zip(Truth._fields + Regressed._fields, columns, strict=True))
        with replacing(path) as scratch, scratch.open("wb") as file:
            write_arrays(file, {"label": label, **arrays})
    stored = read_arrays(path)
    return Takes(
        Truth(*map(stored.__getitem__, Truth._fields)), Regressed(*map(stored.__getitem__, Regressed._fields))
    )


def _states(rng: np.random.Generator, motions: Repertoire, frames: int) -> np.ndarray:
    source = str(rng.choice(list(_SOURCES), p=list(_SOURCES.values())))
    if source != "captured":
        return routines.random_take(rng, motions, frames, routines.ROUTINES[source])
    tempo = rng.uniform(*_TEMPO)
    states = motions.joiner.take(rng, int(frames * tempo) + 2, _CAPTURED)
    states = augmentation.retime(states, np.full(frames, tempo))[:frames]
    return augmentation.vary_head(
        rng, states, reach=log_uniform(rng, *_GLANCE_RAD), hold=log_uniform(rng, *_GLANCE_HOLD_S)
    )


def _film(
    rng: np.random.Generator, motions: Repertoire, textures: np.ndarray, frames: int
) -> tuple[np.ndarray, Truth]:
    states = _states(rng, motions, frames)
    qpos = supported.to_qpos(states)
    wearer = body.to_motion(qpos)
    shot = everyday.everyday_shot(
        rng,
        wearer,
        body.head_rotation(qpos),
        textures,
        near=rng.random() < _NEAR_FRACTION,
        mount="chest" if rng.random() < _CHEST_FRACTION else "head",
        true_arms=True,
    )
    flow = analytic_flow.features_of(shot).astype(np.float32)
    if rng.random() < _NEARER_FRACTION:
        bring_nearer(rng, flow, states)
    damage(rng, flow)
    hips, heading = wearer.joints(["left_hip", "right_hip"]).mean(axis=1), heading_of(wearer)
    wrists, shoulders = (
        rotations.rotate_z(
            wearer.joints([f"{side}_{joint}" for side in SIDES]) - hips[:, None], -heading[:, None]
        )
        for joint in ("wrist", "shoulder")
    )
    position = rotations.rotate_z(shot.path.position - hips, -heading)
    rotation = rotations.multiply(rotations.about("z", -heading), shot.path.rotation)
    return flow, Truth(position, rotation, wrists, shoulders)


def _regress(model: Model, flows: np.ndarray) -> Regressed:
    """From video alone, for (takes, frames, features). The look-ahead's frames are left out."""
    takes, frames, _ = flows.shape
    absent = {
        sensor.model_input: np.zeros((2 * takes, model.width(sensor.model_input)))
        for sensor in SENSORS
        if model.takes(sensor.model_input)
    }
    memory, mirrored = np.zeros((2 * takes, model.width("memory"))), np.repeat([[0], [1]], takes, axis=0)
    output_filter, rows = OutputFilter(model.manifest["look_ahead"]), []
    for frame in range(frames):
        inputs = absent | {VIDEO.model_input: np.tile(flows[:, frame], (2, 1))}
        *outputs, memory = model(**inputs, memory=memory, mirrored=mirrored)
        if (output := output_filter.push(RegressorOutput(*outputs), np.zeros(takes, bool))) is not None:
            states = output.reference[:, reference.STATE]
            rows.append(Regressed(states, output.up_camera, output.angular_velocity, output.yaw_offset))
    return Regressed(*(np.stack(field, axis=1)[:takes] for field in zip(*rows, strict=True)))
