"""Whole takes with their recorded IMU or a fresh synthetic one, in mixes of sensors that come and go."""

from dataclasses import dataclass

import numpy as np
import torch

from egopose_motion import state
from egopose_motion.inputs import imu_features
from egopose_motion.inputs.sensors import HEAD, IMU, SENSORS, Sensor
from egopose_motion.inputs.synthesis import Wearer
from egopose_perception.rendering.rig import CameraPath
from egopose_training.data.footage import camera_truth
from egopose_training.estimation import sensor_mix
from egopose_training.estimation.batches import CAMERA_MIRROR, Batch, to_tensors
from egopose_training.estimation.damage import damage
from egopose_training.inertial import arm
from egopose_training.inertial.footage import InertialFootage

_LEAST_FRAMES = 8  # A sensor that is present for fewer is left out.
_GAP_FRAMES = (8, 90)


@dataclass(frozen=True)
class Mix:
    """Fractions of the takes."""

    with_video: float = 0.55
    with_head_poses: float = 0.08
    interrupted: float = 0.12
    """In which the IMU has a gap. As many again have one in their video."""


def sample(rng: np.random.Generator, footage: InertialFootage, takes: np.ndarray, mix: Mix) -> Batch:
    """The first half of the `takes` are mirrored."""
    flow = torch.from_numpy(footage.features[takes]).float().numpy()  # NumPy is slow with float16.
    states, camera = footage.states[takes], footage.camera[takes]
    features = sensor_mix.video_alone(flow)
    frames, recorded = states.shape[1], footage.recorded
    for row, take in enumerate(takes):
        if rng.random() < mix.with_video:
            damage(rng, flow[row])
            if rng.random() < mix.interrupted:
                flow[row, _gap(rng, frames)] = 0
        else:
            flow[row] = 0
        housing = footage.housing[take].astype(float)
        if footage.hand_held[take]:
            housing = arm.carried(rng, housing)
        wearer = Wearer(state.to_qpos(states[row].astype(float)), housing)
        gap = _gap(rng, frames) if rng.random() < mix.interrupted else slice(frames, frames)
        for span in (slice(0, gap.start), slice(gap.stop, frames)):
            if recorded is not None and np.isfinite(recorded.readings[take]).any():
                _encode(recorded.readings[take, span], recorded.scales[take], features[IMU.name][row, span])
            else:
                _add(rng, IMU, wearer, span, features[IMU.name][row], camera[row])
        if rng.random() < mix.with_head_poses:
            _add(rng, HEAD, wearer, slice(0, frames), features[HEAD.name][row], camera[row])

    mirrored = slice(len(takes) // 2)
    for sensor in SENSORS:
        features[sensor.name][mirrored] = sensor.mirrored(features[sensor.name][mirrored])
    states[mirrored] = state.mirrored(states[mirrored])
    camera[mirrored] *= CAMERA_MIRROR
    return Batch(
        features=to_tensors(features),
        states=torch.from_numpy(states),
        camera=torch.from_numpy(camera),
        either_side=np.flatnonzero(footage.hand_held[takes] & ~features[HEAD.name].any(axis=(1, 2))),
    )


def _gap(rng: np.random.Generator, frames: int) -> slice:
    """It may lie at the very start, as when a live IMU is still finding its axes."""
    length = int(rng.integers(*_GAP_FRAMES))
    start = int(rng.integers(-length, frames))
    return slice(max(start, 0), min(start + length, frames))


def _add(
    rng: np.random.Generator,
    sensor: Sensor,
    wearer: Wearer,
    span: slice,
    features: np.ndarray,
    camera: np.ndarray,
) -> None:
    """Fills one take's `features` over the span, where the device takes the camera's place in the truth."""
    assert sensor.synthesize is not None and wearer.camera_poses is not None
    qpos = wearer.qpos[span]
    if len(qpos) >= _LEAST_FRAMES:
        synthetic = sensor.synthesize(rng, Wearer(qpos, wearer.camera_poses[span]))
        features[span] = synthetic.features
        camera[span] = camera_truth(CameraPath(np.zeros((len(qpos), 3)), synthetic.q_world_device), qpos)


def _encode(readings: np.ndarray, scale: float, features: np.ndarray) -> None:
    """Fills `features` from a recorded IMU. Each stretch between its gaps starts afresh."""
    edges = np.flatnonzero(np.diff(np.isfinite(readings).all(axis=1), prepend=False, append=False))
    for start, stop in edges.reshape(-1, 2):
        features[start:stop] = imu_features.Encoder(scale).encode(readings[start:stop])


def cut(batch: Batch, takes: slice, frames: slice) -> Batch:
    return Batch(
        features={name: values[takes, frames] for name, values in batch.features.items()},
        states=batch.states[takes, frames],
        camera=batch.camera[takes, frames],
        either_side=np.flatnonzero(np.isin(np.arange(len(batch.states))[takes], batch.either_side)),
    )
