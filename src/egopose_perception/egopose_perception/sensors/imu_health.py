"""What is wrong with a live IMU's last seconds, if anything."""

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_stamps import LOWEST_RATE_HZ
from egopose_motion.inputs.imu_units import GRAVITY, accel_unit, gyro_unit

LEAST_SECONDS = 1.0
"""Of samples, from which `problem_of` can tell."""
LARGEST_READING = 1e6
"""In any unit. A larger one is a damaged sample."""
_LEAST_SAMPLES = 5
_NAME = "the IMU"
_BRIEF_S = 3.0  # Over less, one jump can feign a wrong unit.
_RATE_SLACK = 0.9  # Live stamps jitter.
_PLAUSIBLE_G = (0.5, 3.0)
_PLAUSIBLE_RAD_S = 8.0
_SHAKEN_M_S2 = 0.5  # A standard deviation. Nobody moves this much without turning at all.


def looks_sound(track: ImuTrack) -> bool:
    """True if the first few samples may be used before there are enough to judge."""
    gravity = np.linalg.norm(track.accel.mean(axis=0)) / GRAVITY
    return bool(_PLAUSIBLE_G[0] < gravity < _PLAUSIBLE_G[1] and np.abs(track.gyro).max() < _PLAUSIBLE_RAD_S)


def can_judge(track: ImuTrack) -> bool:
    """False just after a long gap. The first sample may lie before it."""
    return len(track.time) >= _LEAST_SAMPLES and track.time[-1] - track.time[1] > LEAST_SECONDS / 2


def problem_of(track: ImuTrack) -> str | None:
    """One line with the cause and the cure."""
    rate = 1 / np.median(np.diff(track.time))
    if rate < _RATE_SLACK * LOWEST_RATE_HZ:
        return (
            f"the IMU gives {rate:.3g} samples a second, and {LOWEST_RATE_HZ:g} are needed. "
            "Raise its rate, and stamp it in seconds"
        )
    if not np.ptp(track.gyro, axis=0).any() and track.accel.std(axis=0).max() > _SHAKEN_M_S2:
        return "the gyro of the IMU never changes. Check that it is switched on"
    if track.time[-1] - track.time[0] < _BRIEF_S and looks_sound(track):
        return None
    try:
        if (unit := accel_unit(track.time, track.accel, _NAME)) != "m/s²":
            return f"the accelerometer of the IMU reads in {unit}. Scale it to m/s²"
        if (unit := gyro_unit(track.time, track.gyro, track.accel, "rad/s", _NAME)) != "rad/s":
            return f"the gyro of the IMU reads in {unit}. Scale it to rad/s"
    except InputError as error:
        return str(error)
    return None
