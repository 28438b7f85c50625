"""The assist: a capped PD wrench on the pelvis, which the policy turns up only when it needs help."""

import numpy as np

MAX_FORCE = 250.0
"""N, horizontal only: the assist never carries the body's weight."""
MAX_TORQUE = 150.0
"""N·m."""

_VELOCITY_GAIN, _LAG_GAIN = 300.0, 300.0
# The wrench is held for a whole frame, and the body has little inertia in yaw: stiffer gains would ring.
_ROTATION_GAIN, _SPIN_GAIN = np.array([600.0, 600.0, 200.0]), np.array([25.0, 25.0, 6.0])


def assist_wrench(
    velocity_error: np.ndarray,
    lag: np.ndarray,
    rotation_error: np.ndarray,
    spin_error: np.ndarray,
    throttle: np.ndarray,
    cap: np.ndarray,
) -> np.ndarray:
    """(N, 6) force and torque, in the frame of the errors, each of which is wanted minus actual.

    `throttle` (N, 2) is the policy's share of force and of torque, and `cap` (N,) scales both limits.
    """
    wrench = np.zeros((len(cap), 6))
    wrench[:, :2] = throttle[:, :1] * _limit(
        _VELOCITY_GAIN * velocity_error + _LAG_GAIN * lag, MAX_FORCE * cap
    )
    wrench[:, 3:] = throttle[:, 1:] * _limit(
        _ROTATION_GAIN * rotation_error + _SPIN_GAIN * spin_error, MAX_TORQUE * cap
    )
    return wrench


def _limit(vectors: np.ndarray, length: np.ndarray) -> np.ndarray:
    return vectors * np.minimum(1, length / np.maximum(np.linalg.norm(vectors, axis=1), 1e-9))[:, None]
