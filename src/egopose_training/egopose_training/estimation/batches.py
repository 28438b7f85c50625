"""Training sequences cut from rendered takes, mirrored and damaged at random."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import torch

from egopose_motion import state
from egopose_motion.inputs.sensors import SENSORS, VIDEO
from egopose_motion.motion import RATE
from egopose_training.data import hand_held
from egopose_training.data.footage import UP, YAW_OFFSET, YAW_RATE, Footage
from egopose_training.estimation import sensor_mix
from egopose_training.estimation.damage import damage

CAMERA_MIRROR = np.empty(YAW_OFFSET + 1, np.float32)
CAMERA_MIRROR[UP] = (1, -1, 1)
CAMERA_MIRROR[[YAW_RATE, YAW_OFFSET]] = -1


@dataclass(frozen=True)
class Batch:
    """Sequences of inputs with their truth, as (sequences, frames, ...)."""

    features: dict[str, torch.Tensor]
    """By the sensor's name."""
    states: torch.Tensor
    camera: torch.Tensor
    either_side: np.ndarray
    """Indices of the sequences that look hand-held, and so hardly show which foot leads."""


def to_tensors(features: sensor_mix.Features) -> dict[str, torch.Tensor]:
    return {name: torch.from_numpy(values).float() for name, values in features.items()}


def whole(footage: Footage) -> Batch:
    """Every take as it was filmed."""
    return Batch(
        features=to_tensors(sensor_mix.video_alone(footage.features)),
        states=torch.from_numpy(footage.states).float(),
        camera=torch.from_numpy(footage.camera).float(),
        either_side=np.arange(0),
    )


def sample(
    rng: np.random.Generator,
    footage: Footage,
    count: int,
    window: int,
    hand_held_fraction: float,
    sensor_fractions: Mapping[str, float],
) -> Batch:
    """`count` sequences of `window` frames. Each named sensor is added to its fraction of them."""
    takes, frames = footage.states.shape[:2]
    window = min(window, frames)
    chosen = rng.integers(takes, size=(count, 1))
    spans = rng.integers(frames - window + 1, size=(count, 1)) + np.arange(window)
    flow = torch.from_numpy(footage.features[chosen, spans]).float().numpy()  # NumPy is slow with float16.
    states, camera = footage.states[chosen, spans], footage.camera[chosen, spans]

    mirrored = slice(count // 2)
    flow[mirrored] = VIDEO.mirrored(flow[mirrored])
    states[mirrored] = state.mirrored(states[mirrored])
    camera[mirrored] *= CAMERA_MIRROR
    either_side = rng.random(count) < hand_held_fraction
    for index in np.flatnonzero(either_side):
        hand_held.augment(rng, flow[index], camera[index])
    for sequence in flow:
        damage(rng, sequence)

    features = sensor_mix.add_sensors(rng, sensor_fractions, flow, states, camera)
    for sensor in SENSORS:
        if sensor is not VIDEO:  # A sensor on the head tells the side again.
            either_side &= ~features[sensor.name].any(axis=(1, 2))
    return Batch(
        features=to_tensors(features),
        states=torch.from_numpy(states),
        camera=torch.from_numpy(camera),
        either_side=np.flatnonzero(either_side),
    )


def follow_sides(batch: Batch, estimated: np.ndarray) -> None:
    """Where either side will do, puts the truth on the side that the `estimated` states chose."""
    rows = batch.either_side
    before = batch.states.numpy()[rows]
    after = hand_held.side_to_follow(before, estimated[rows])
    batch.states.numpy()[rows] = after
    turned = np.cumsum((before - after)[..., state.YAW_RATE], axis=1) / RATE
    batch.camera.numpy()[rows, :, YAW_OFFSET] += turned
