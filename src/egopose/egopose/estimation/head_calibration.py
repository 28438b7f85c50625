"""Calibrates an IMU against head poses, which stand in for a video's motion."""

import re
from dataclasses import replace

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs import flow_features
from egopose_motion.inputs.head_track import POSITION, ROTATION, HeadTrack
from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.motion import RATE
from egopose_perception.egomotion.features import add_velocity
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu import ImuCalibration, ImuMismatch, ImuOptions, calibrate

_SCENE_DEPTH_M = 3.0  # Features hold velocity over depth. The comparison ignores its scale.
_VIDEO_WORDS = re.compile(r"\b([Tt]he) (?:video|picture|camera)\b")


def calibrate_against_head(
    imu: ImuRecording, options: ImuOptions, head: HeadTrack, times: np.ndarray
) -> ImuCalibration:
    """Compares the two over the ticks that end at these times."""
    try:
        found = calibrate(imu.track, options, imu.axes, _as_features(head, times))
    except ImuMismatch as error:
        raise ImuMismatch(_reworded(str(error))) from error
    return replace(
        found,
        rotation_from="poses" if found.rotation_from == "video" else found.rotation_from,
        offset_from="poses" if found.offset_from == "video" else found.offset_from,
        gyro_bias_from="poses" if found.gyro_bias_from == "video" else found.gyro_bias_from,
        stabilised=False,
        warnings=tuple(map(_reworded, found.warnings)),
    )


def _as_features(head: HeadTrack, times: np.ndarray) -> list[Features]:
    before, after = head.at(times - 1 / RATE), head.at(times)
    tracked = head.covers(times - 1 / RATE) & head.covers(times)
    q_world_head = after[:, ROTATION]
    velocity = rotations.rotate(rotations.inverse(q_world_head), (after - before)[:, POSITION] * RATE)
    values = np.zeros((len(times), flow_features.SIZE), np.float32)
    add_velocity(values, velocity / _SCENE_DEPTH_M)
    turned = rotations.relative(before[:, ROTATION], q_world_head)
    values[:, flow_features.ANGULAR_VELOCITY] = rotations.to_rotvec(turned) * RATE
    values[:, flow_features.SEEN] = tracked
    return [Features(*each) for each in zip(times.tolist(), values, (~tracked).tolist(), strict=True)]


def _reworded(message: str) -> str:
    return _VIDEO_WORDS.sub(r"\1 head track", message)
