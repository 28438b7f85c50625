"""The assist: a capped PD wrench on the pelvis, which the policy turns up only when it needs help."""

import math

import numpy as np

MAX_FORCE = 250.0  # N, horizontal only: the assist never carries the body's weight.
MAX_TORQUE = 150.0  # N·m.
_VELOCITY_GAIN = 300.0  # N·s/m.
_LAG_GAIN = 300.0  # N/m.
# The wrench is held for a whole frame, and the body has little inertia in yaw: stiffer gains would ring.
_ROTATION_GAIN = np.array([600.0, 600.0, 200.0])  # N·m/rad.
_ANGULAR_VELOCITY_GAIN = np.array([25.0, 25.0, 6.0])  # N·m·s/rad.


def assist_wrench(
    velocity_error: np.ndarray,
    lag: np.ndarray,
    rotation_error: np.ndarray,
    angular_velocity_error: np.ndarray,
    throttle: np.ndarray,
    cap: np.ndarray,
) -> np.ndarray:
    """(N, 6) force and torque, in the frame of the errors, each of which is wanted minus actual.

    `throttle` (N, 2) is the fraction of the force and of the torque that the policy asks for, and
    `cap` (N,) scales both limits.
    """
    force = _VELOCITY_GAIN * velocity_error + _LAG_GAIN * lag
    torque = _ROTATION_GAIN * rotation_error + _ANGULAR_VELOCITY_GAIN * angular_velocity_error
    force_throttle, torque_throttle = throttle[:, :1], throttle[:, 1:]
    wrench = np.zeros((len(cap), 6))
    wrench[:, :2] = force_throttle * limited(force, MAX_FORCE * cap)
    wrench[:, 3:] = torque_throttle * limited(torque, MAX_TORQUE * cap)
    return wrench


def limited(vectors: np.ndarray, length: np.ndarray) -> np.ndarray:
    """(N, k) vectors, each shortened to its (N,) length if it is longer."""
    if len(vectors) == 1:  # Python's floats take a fifth of the time.
        longest = length.item()
        return vectors * (longest / max(math.hypot(*vectors[0].tolist()), longest + 1e-9))
    own = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return vectors * (length / np.maximum(own, length + 1e-9))[:, None]
