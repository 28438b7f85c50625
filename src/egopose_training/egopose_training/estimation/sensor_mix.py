"""Gives some filmed takes further sensors, synthesised from their motion, with or without the video."""

from collections.abc import Mapping

import numpy as np

from egopose_motion import state
from egopose_motion.inputs.sensors import SENSORS, VIDEO
from egopose_motion.inputs.synthesis import Wearer
from egopose_perception.rendering.rig import CameraPath
from egopose_training.data.footage import camera_truth

Features = dict[str, np.ndarray]
"""(takes, frames, size) for each sensor, by its name."""

_WITHOUT_VIDEO_FRACTION = 0.6  # Of the takes that get a sensor.
_INTERRUPTED_FRACTION = 0.1
_INTERRUPTION_FRAMES = (5, 40)


def video_alone(flow: np.ndarray) -> Features:
    absent = {sensor.name: np.zeros((*flow.shape[:2], sensor.size), np.float32) for sensor in SENSORS[1:]}
    return {VIDEO.name: flow, **absent}


def add_sensors(
    rng: np.random.Generator,
    fractions: Mapping[str, float],
    flow: np.ndarray,
    states: np.ndarray,
    camera: np.ndarray,
) -> Features:
    """Each named sensor is present in its fraction of the takes. `flow` and `camera` change in place.

    In those takes the device has the camera's place in the truth, and most lose their video.
    """
    features = video_alone(flow)
    for sensor in SENSORS:
        if sensor.synthesize is None:
            continue
        for take in np.flatnonzero(rng.random(len(states)) < fractions.get(sensor.name, 0.0)):
            qpos = state.to_qpos(states[take].astype(float))
            synthetic = sensor.synthesize(rng, Wearer(qpos))
            present = _present_frames(rng, len(qpos))
            features[sensor.name][take, present] = synthetic.features[present]
            path = CameraPath(position=np.zeros((len(qpos), 3)), rotation=synthetic.q_world_device)
            camera[take, present] = camera_truth(path, qpos)[present]
            if rng.random() < _WITHOUT_VIDEO_FRACTION:
                flow[take] = 0
    return features


def _present_frames(rng: np.random.Generator, frames: int) -> np.ndarray:
    present = np.ones(frames, bool)
    if rng.random() < _INTERRUPTED_FRACTION:
        start = rng.integers(frames)
        present[start : start + rng.integers(*_INTERRUPTION_FRAMES)] = False
    return present
