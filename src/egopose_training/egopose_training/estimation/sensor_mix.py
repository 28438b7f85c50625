"""Gives a filmed take further sensors, synthesised afresh from its motion, with or without the video."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import body, rotations, state
from egopose_motion.inputs import imu_features
from egopose_motion.inputs.sensors import HEAD, IMU, SENSORS, VIDEO, Sensor
from egopose_motion.inputs.synthesis import Wearer
from egopose_motion.motion import RATE
from egopose_motion.signals import stretches
from egopose_perception.rendering.rig import CameraPath
from egopose_training.data import arm
from egopose_training.data.footage import Take, camera_truth

Features = dict[str, np.ndarray]
"""(..., frames, size) for each sensor, by its name."""

_LEAST_FRAMES = 8  # A sensor that is present for fewer is left out.
_GAP_FRAMES = (8, 90)


@dataclass(frozen=True, kw_only=True)
class Mix:
    """What a take comes with. The numbers are fractions of the takes. By default it is as it was filmed."""

    with_imu: float = 0.0
    with_head_poses: float = 0.0
    with_video: float = 1.0
    """Of those that have another sensor."""
    interrupted: float = 0.0
    """In which each sensor has a gap, if there is more than video."""
    hand_held: float = 0.0
    """With hand-held augmentation."""
    nearer: float = 0.0
    """In which the scene comes nearer wherever the wearer lingers."""
    damaged: bool = False
    """True to disturb the video's features."""
    mirrored: bool = False
    """True to mirror half of the takes."""


def video_alone(flow: np.ndarray) -> Features:
    absent = {sensor.name: np.zeros((*flow.shape[:-1], sensor.size), np.float32) for sensor in SENSORS[1:]}
    return {VIDEO.name: flow, **absent}


def add_sensors(
    rng: np.random.Generator, mix: Mix, take: Take, flow: np.ndarray, camera: np.ndarray
) -> Features:
    """`flow` and `camera` change in place: a device that is present has the camera's place in the truth."""
    features = video_alone(flow)
    fractions = {IMU: mix.with_imu, HEAD: mix.with_head_poses}
    sensors = [sensor for sensor, fraction in fractions.items() if take.worn and rng.random() < fraction]
    if not sensors:
        return features
    frames = len(flow)
    flow[_gap(rng, mix, frames) if rng.random() < mix.with_video else slice(None)] = 0

    whole = wearer_of(rng, take)
    for sensor in sensors:
        gap = _gap(rng, mix, frames)
        for span in (slice(0, gap.start), slice(gap.stop, frames)):
            if sensor is IMU and take.recorded_imu is not None and np.isfinite(take.recorded_imu).any():
                _encode(take.recorded_imu[span], take.scale, features[IMU.name][span])
            elif span.stop - span.start >= _LEAST_FRAMES:
                wearer = whole.cut(span)
                _synthesize(rng, sensor, wearer, features[sensor.name][span], camera[span])
    return features


def wearer_of(rng: np.random.Generator, take: Take) -> Wearer:
    ground = np.cumsum(take.climb, dtype=float) / RATE
    qpos = state.to_qpos(take.states.astype(float))
    qpos[:, body.ROOT_HEIGHT] += ground
    q_start = rotations.about("z", float(take.heading[0]))  # A later piece begins facing anywhere.
    qpos[:, body.ROOT_XY] = rotations.rotate_z(qpos[:, body.ROOT_XY], float(take.heading[0]))
    qpos[:, body.ROOT_ROTATION] = rotations.multiply(q_start, qpos[:, body.ROOT_ROTATION])
    housing = take.housing.astype(float)
    return Wearer(qpos, arm.carried(rng, housing) if take.hand_held else housing, ground)


def _gap(rng: np.random.Generator, mix: Mix, frames: int) -> slice:
    """Mostly empty. It may lie at the very start, as when a live IMU is still finding its axes."""
    if rng.random() >= mix.interrupted:
        return slice(frames, frames)
    length = int(rng.integers(*_GAP_FRAMES))
    start = int(rng.integers(-length, frames))
    return slice(max(start, 0), min(start + length, frames))


def _synthesize(
    rng: np.random.Generator, sensor: Sensor, wearer: Wearer, features: np.ndarray, camera: np.ndarray
) -> None:
    assert sensor.synthesize is not None
    synthetic = sensor.synthesize(rng, wearer)
    features[:] = synthetic.features
    camera[:] = camera_truth(CameraPath(np.zeros((len(camera), 3)), synthetic.q_world_device), wearer.qpos)


def _encode(readings: np.ndarray, scale: float, features: np.ndarray) -> None:
    """Fills `features` from a recorded IMU. Each stretch between its gaps starts afresh."""
    for frames in stretches(np.isfinite(readings).all(axis=1)):
        features[frames] = imu_features.Encoder(scale).encode(readings[frames])
