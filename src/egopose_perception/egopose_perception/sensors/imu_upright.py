"""Which way is up in an IMU's axes when its wearer is upright."""

import numpy as np

from egopose_motion import rotations
from egopose_perception.sensors.imu_signals import ImuMotion, band_passed, local_mean

STEP_BAND = (1.3, 4.0)
RISE_BAND = (0.1, 0.8)  # Bends and sitting down. Anything slower is lost in the accelerometer's drift.
_STEP_BOUNCE_M_S2 = 0.4  # Root mean square, at which a step is half believed.
_LIVELY_M_S2 = 0.2
_STEP_WINDOW_S = 2.5
_STEP_WEIGHT = 4.0  # Of a moment of walking, against one of standing.
_RISE_M = 0.05  # A head this much above its height before and after counts e times as much.
_MOST_RISES = 2.0
_POSTURE_WIDTH_RAD = 0.25  # Tilts that are nearer to each other are one posture.
_CANDIDATES = 40
_MEAN_SHIFTS = 4


def vertical_acceleration(motion: ImuMotion) -> np.ndarray:
    return np.sum(motion.acceleration * motion.up, axis=1)


def bounce(motion: ImuMotion) -> np.ndarray:
    """(N,) m/s²: the root mean square of the vertical acceleration at the rate of steps."""
    return np.sqrt(local_mean(band_passed(vertical_acceleration(motion), STEP_BAND) ** 2, _STEP_WINDOW_S))


def _rising_power(motion: ImuMotion) -> np.ndarray:
    return local_mean(band_passed(vertical_acceleration(motion), RISE_BAND) ** 2, _STEP_WINDOW_S)


def liveliness(motion: ImuMotion) -> np.ndarray:
    """(N,) from 0 to 1: how much the whole body moves, in steps or bends."""
    power = bounce(motion) ** 2 + _rising_power(motion)
    return power / (power + _LIVELY_M_S2**2)


def stepping(motion: ImuMotion) -> np.ndarray:
    """(N,) from 0 to 1: how much the head bounces as in a gait, and does not rise or sink as in a bend."""
    power = bounce(motion) ** 2
    return power**2 / (power**2 + (_STEP_BOUNCE_M_S2**2 + _rising_power(motion)) ** 2)


def usual_up(motion: ImuMotion) -> np.ndarray:
    """(3,) the commonest direction of up, where walking and a high head count most."""
    height = band_passed(vertical_acceleration(motion), RISE_BAND, integrals=2)
    weights = np.exp(np.clip(height / _RISE_M, -_MOST_RISES, _MOST_RISES)) + _STEP_WEIGHT * stepping(motion)
    ups, weights = motion.up[motion.present], weights[motion.present]
    candidates = ups[:: max(len(ups) // _CANDIDATES, 1)]

    def support(directions: np.ndarray) -> np.ndarray:
        return np.exp((directions @ ups.T - 1) / _POSTURE_WIDTH_RAD**2) * weights

    up = candidates[support(candidates).sum(axis=1).argmax()]
    for _ in range(_MEAN_SHIFTS):
        up = rotations.unit(support(up) @ ups)
    return up


def levelling(up: np.ndarray) -> np.ndarray:
    """A (3, 3) rotation that takes `up` to z. Its y is as near as it can be to the most level axis."""
    left = np.eye(3)[np.abs(up).argmin()]
    left = rotations.unit(left - up * (left @ up))
    return np.array([rotations.cross(left, up), left, up])
