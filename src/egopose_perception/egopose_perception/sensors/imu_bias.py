"""A gyro's bias, from moments at rest, from gravity and from the picture, each weighed by its own error."""

from typing import NamedTuple

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_perception.sensors.imu_calibration import Origin
from egopose_perception.sensors.imu_picture import Series
from egopose_perception.sensors.imu_signals import ImuMotion, local_mean

_GYRO_GRADES_RAD_S = np.array([0.0005, 0.0015, 0.005, 0.015, 0.05])  # Standard deviations of the bias.
_GRADE_ODDS = np.array([0.3, 0.3, 0.3, 0.07, 0.03])
_NEGLIGIBLE_RAD_S = 0.0003

_REST_PARTS = 4  # A rest lasts this many parts, whose means agree.
_PART_TICKS = 15
_REST_WANDER_RAD_S = 0.004
_REST_ACCELERATION_M_S2 = 0.12
_LARGEST_BIAS_RAD_S = 0.1

_TILT_ERROR_RAD = 0.03  # Of gravity's direction, between a recording's two ends.
_TILT_IN_TURNS_RAD = 0.03  # In a turn, gravity seems to lean, and so to move as if by a bias.
_TURN_WINDOW_S = 4.0

_FLOW_DRIFT_RAD_S = 0.001  # The errors of the picture's mean rate: at the least,
_FLOW_GAIN_ERROR = 0.05  # for each rad/s of that rate,
_FLOW_TRAVEL_ERROR = 0.03  # for each depth of the scene that the camera travels in a second,
_FLOW_WANDER_ERROR = 1.0  # and for each rad/s by which it wanders around the gyro's.


class Measurement(NamedTuple):
    """The bias along some directions."""

    origin: Origin
    directions: np.ndarray
    """(K, 3) unit vectors in the IMU's axes."""
    bias: np.ndarray
    """(3,) rad/s."""
    error: float
    """A standard deviation, in rad/s."""


def combined(measurements: list[Measurement]) -> tuple[np.ndarray, Origin]:
    """The expected bias, and what told most about it.

    How good the gyro is, is itself unknown. One that shows no bias where it is well measured is trusted
    about the vertical too, and so is not spoilt by the picture's drift.
    """
    if not measurements:
        return np.zeros(3), "assumed"
    precisions = [each.directions.T @ each.directions / each.error**2 for each in measurements]
    pull = sum(precision @ each.bias for precision, each in zip(precisions, measurements, strict=True))
    posteriors = sum(precisions) + np.eye(3) / _GYRO_GRADES_RAD_S[:, None, None] ** 2
    biases = np.linalg.inv(posteriors) @ pull
    log_odds = (biases @ pull - np.linalg.slogdet(posteriors)[1]) / 2 - 3 * np.log(_GYRO_GRADES_RAD_S)
    odds = _GRADE_ODDS * np.exp(log_odds - log_odds.max())
    bias = odds @ biases / odds.sum()
    if np.linalg.norm(bias) < _NEGLIGIBLE_RAD_S:
        return np.zeros(3), "assumed"
    return bias, min(measurements, key=lambda each: each.error).origin


def at_rest(motion: ImuMotion) -> list[Measurement]:
    """Nothing if the device never rests."""
    ticks = _REST_PARTS * _PART_TICKS
    whole = slice(len(motion.time) // ticks * ticks)
    parts = motion.gyro[whole].reshape(-1, _REST_PARTS, _PART_TICKS, 3).mean(axis=2)
    means, wander = parts.mean(axis=1), np.linalg.norm(parts.std(axis=1), axis=1)
    shaking = np.linalg.norm(motion.acceleration[whole].reshape(-1, ticks, 3).std(axis=1), axis=1)
    resting = motion.present[whole].reshape(-1, ticks).all(axis=1) & (shaking < _REST_ACCELERATION_M_S2)
    resting &= (wander < _REST_WANDER_RAD_S) & (np.linalg.norm(means, axis=1) < _LARGEST_BIAS_RAD_S)
    if not resting.any():
        return []
    # A head that seems still may yet creep round, by about as much as it wanders.
    error = np.hypot(np.median(wander[resting]), means[resting].std(axis=0).max()) / np.sqrt(resting.sum())
    return [Measurement("rest", np.eye(3), np.median(means[resting], axis=0), error + _NEGLIGIBLE_RAD_S)]


def from_gravity(motion: ImuMotion) -> list[Measurement]:
    """About the level axes: how much faster the gyro tilts than gravity does."""
    both = motion.present[1:] & motion.present[:-1]
    before, after = motion.up[:-1][both], motion.up[1:][both]
    gyro = (motion.gyro[1:] + motion.gyro[:-1])[both] / 2
    up = rotations.unit(before + after)
    turning = np.sum(gyro * up, axis=1)
    excess = gyro - turning[:, None] * up - rotations.cross(after, before) * RATE
    level = np.linalg.svd(up.mean(axis=0)[None])[2][1:]
    lasting_turn = np.abs(local_mean(turning, _TURN_WINDOW_S)).mean()
    error = np.hypot(_TILT_ERROR_RAD * RATE / both.sum(), _TILT_IN_TURNS_RAD * lasting_turn)
    return [Measurement("motion", level, excess.mean(axis=0), error + _NEGLIGIBLE_RAD_S)]


def from_picture(seen: Series, sensed: Series, rotation: np.ndarray) -> list[Measurement]:
    """About each of the picture's axes. `rotation` is from the IMU's axes to those."""
    picture = seen.angular_velocity[seen.known]
    excess = sensed.angular_velocity[seen.known] @ rotation.T - picture
    common = (
        _FLOW_DRIFT_RAD_S,
        _FLOW_GAIN_ERROR * np.linalg.norm(picture.mean(axis=0)),
        _FLOW_TRAVEL_ERROR * np.linalg.norm(seen.velocity[seen.known], axis=1).mean(),
    )
    measurements = []
    for axis, rates in zip(rotation, excess.T, strict=True):
        wander = _FLOW_WANDER_ERROR * local_mean(rates, _TURN_WINDOW_S).std()
        error = np.linalg.norm([*common, wander, rates.std() / np.sqrt(len(rates))])
        measurements.append(Measurement("video", axis[None], rates.mean() * axis, float(error)))
    return measurements
