"""`sensor_msgs/Imu`, and what a node that plays a recording says of its IMU."""

import numpy as np
from sensor_msgs.msg import Imu
from std_msgs.msg import Header

QUEUE_DEPTH = 2000
"""Samples. A replay sends those of a look-ahead at once."""
RECORDED_TOPIC = "recorded_imu"
"""A latched String: where the IMU's axes point, as three letters, or else one of the two words below."""
UNKNOWN_AXES = "unknown"
NO_IMU = "none"
_ABSENT = -1.0  # The first covariance of a part that the device does not measure.


def to_readings(message: Imu) -> tuple[np.ndarray | None, np.ndarray | None]:
    """The gyro's and the accelerometer's, or None for a part that the message lacks."""
    rate, force = message.angular_velocity, message.linear_acceleration
    has_gyro = message.angular_velocity_covariance[0] != _ABSENT
    # A resting gyro may read zero, but an accelerometer never does.
    has_accel = message.linear_acceleration_covariance[0] != _ABSENT and (force.x or force.y or force.z)
    return (
        np.array([rate.x, rate.y, rate.z]) if has_gyro else None,
        np.array([force.x, force.y, force.z]) if has_accel else None,
    )


def without_orientation(frame: str) -> Imu:
    message = Imu(header=Header(frame_id=frame))
    message.orientation_covariance[0] = _ABSENT
    return message


def without_readings(frame: str) -> Imu:
    """In a replay, this says that all samples for the image of its stamp have been sent."""
    message = without_orientation(frame)
    message.angular_velocity_covariance[0] = message.linear_acceleration_covariance[0] = _ABSENT
    return message
