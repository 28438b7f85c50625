"""Filmed takes as the regressor learns from them: mirrored and damaged at random, in any mix of sensors."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import torch

from egopose_motion import body, state
from egopose_motion.inputs.sensors import HEAD, IMU, SENSORS
from egopose_motion.motion import RATE
from egopose_training.data import hand_held
from egopose_training.data.footage import UP, YAW_OFFSET, YAW_RATE, Footage
from egopose_training.estimation import sensor_mix
from egopose_training.estimation.damage import bring_nearer, damage
from egopose_training.estimation.sensor_mix import Mix

CAMERA_MIRROR = np.empty(YAW_OFFSET + 1, np.float32)
CAMERA_MIRROR[UP] = (1, -1, 1)
CAMERA_MIRROR[[YAW_RATE, YAW_OFFSET]] = -1


class Example(NamedTuple):
    """One sequence of inputs with its truth, as (frames, ...). The fields are those of `Batch`."""

    features: sensor_mix.Features
    states: np.ndarray
    camera: np.ndarray
    climb: np.ndarray
    head_height: np.ndarray
    postures: np.ndarray
    worn: bool
    either_side: bool

    def cut(self, frames: slice) -> "Example":
        return self._replace(
            features={name: values[frames] for name, values in self.features.items()},
            states=self.states[frames],
            camera=self.camera[frames],
            climb=self.climb[frames],
            head_height=self.head_height[frames],
            postures=self.postures[frames],
        )


@dataclass(frozen=True)
class Batch:
    """Sequences of inputs with their truth, as (sequences, frames, ...)."""

    features: dict[str, torch.Tensor]
    """By the sensor's name."""
    states: torch.Tensor
    camera: torch.Tensor
    climb: torch.Tensor
    head_height: torch.Tensor
    """Above the ground."""
    postures: torch.Tensor
    worn: torch.Tensor
    """(sequences,)."""
    either_side: np.ndarray
    """Indices of the sequences that look hand-held, and so hardly show which foot leads."""


def to_tensors(features: sensor_mix.Features) -> dict[str, torch.Tensor]:
    return {name: torch.from_numpy(values).float() for name, values in features.items()}


def example(rng: np.random.Generator, footage: Footage, pieces: slice, mix: Mix) -> Example:
    """Of these pieces of one take, end to end."""
    take = footage.joined(pieces)
    flow = torch.from_numpy(take.features).float().numpy().copy()  # NumPy is slow with float16.
    states, camera = take.states.copy(), take.camera.copy()
    # The stabiliser's drift adds up, so only a short take can have it.
    looks_hand_held = take.worn and pieces.stop == pieces.start + 1 and rng.random() < mix.hand_held
    if looks_hand_held:
        hand_held.augment(rng, flow, camera)
    if mix.nearer and take.worn and rng.random() < mix.nearer:
        bring_nearer(rng, flow, states)
    if mix.damaged:
        damage(rng, flow)
    features = sensor_mix.add_sensors(rng, mix, take, flow, camera)
    if features[IMU.name].any():
        looks_hand_held = take.hand_held
    if mix.mirrored and rng.random() < 0.5:
        features = {sensor.name: sensor.mirrored(features[sensor.name]) for sensor in SENSORS}
        states, camera = state.mirrored(states), camera * CAMERA_MIRROR
    either_side = looks_hand_held and not features[HEAD.name].any()  # A tracked head tells the side again.
    head_height = body.head_pose(state.pose(take.states))[0][:, 2].astype(np.float32)
    return Example(features, states, camera, take.climb, head_height, take.postures, take.worn, either_side)


def stack(examples: Sequence[Example]) -> Batch:
    def stacked(field: str) -> torch.Tensor:
        return torch.from_numpy(np.stack([getattr(each, field) for each in examples]))

    return Batch(
        features=to_tensors(
            {s.name: np.stack([each.features[s.name] for each in examples]) for s in SENSORS}
        ),
        states=stacked("states"),
        camera=stacked("camera"),
        climb=stacked("climb"),
        head_height=stacked("head_height"),
        postures=stacked("postures").long(),
        worn=stacked("worn"),
        either_side=np.flatnonzero([each.either_side for each in examples]),
    )


def sample(rng: np.random.Generator, footage: Footage, pieces: np.ndarray, mix: Mix) -> Batch:
    """Each of these pieces as a sequence of its own."""
    return stack([example(rng, footage, slice(piece, piece + 1), mix) for piece in pieces.tolist()])


def follow_sides(batch: Batch, estimated: np.ndarray) -> None:
    """Where either side will do, puts the truth on the side that the `estimated` states chose."""
    rows = batch.either_side
    before = batch.states.numpy()[rows]
    after = hand_held.side_to_follow(before, estimated[rows])
    batch.states.numpy()[rows] = after
    turned = np.cumsum((before - after)[..., state.YAW_RATE], axis=1) / RATE
    batch.camera.numpy()[rows, :, YAW_OFFSET] += turned
