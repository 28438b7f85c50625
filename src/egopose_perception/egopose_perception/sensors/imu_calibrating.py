"""Works out an IMU's axes, clock and bias from a recording."""

from collections.abc import Sequence

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs import imu_axes
from egopose_motion.inputs.imu import ImuTrack
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu_calibration import ImuCalibration, ImuOptions


def calibrate(
    track: ImuTrack,
    options: ImuOptions,
    stated_axes: str | None = None,
    video: Sequence[Features] | None = None,
) -> ImuCalibration:
    """Works out what `options` leave open."""
    offset = options.offset or 0.0
    if options.rotation is not None:
        return ImuCalibration(options.rotation, offset)
    if stated_axes is not None:
        return ImuCalibration(imu_axes.matrix_of(stated_axes), offset, rotation_from="stated")
    q = rotations.between(rotations.unit(track.accel.mean(axis=0)), np.array([0.0, 0.0, 1.0]))
    return ImuCalibration(rotations.to_matrix(q), offset, rotation_from="assumed")
