"""What an arm does to an IMU in the hand, beyond what the filmed camera's path has.

It lets through a different part of each step's surge, sway and bounce, and the wrist gives with each step.
A network that had not met this would read a steady hand as a slow walk.
"""

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs.head_track import POSITION, ROTATION
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth, wander

# A pair is the range of a random draw. A triple is forward, left and up, or roll, pitch and yaw.
_STEP_SMOOTHING_S = 0.3  # Faster motion belongs to the steps.
_STEP_GAINS = ((0.0, -0.3, 0.6), (1.2, 1.3, 1.3))
_WRIST_RAD = (5e-4, 1e-2)  # For each m/s² of vertical acceleration.
_WRIST_AXES = (0.6, 1.0, 0.5)
_WRIST_DELAY_FRAMES = (0, 5)
_SHAKE_RAD = (0.001, 0.008)  # For each m/s² of its typical size.
_SHAKE_S = 0.03
_MOST_ACCELERATION_M_S2 = 4.0


def carried(rng: np.random.Generator, poses: np.ndarray) -> np.ndarray:
    """The (frames, 7) poses of a hand-held camera, for a random arm."""
    position, q = poses[:, POSITION], poses[:, ROTATION]
    velocity = np.gradient(position, axis=0) * RATE
    heading = smooth(np.unwrap(rotations.heading(q)), _STEP_SMOOTHING_S)
    of_steps = rotations.rotate_z(velocity - smooth(velocity, _STEP_SMOOTHING_S), -heading)
    added = rotations.rotate_z((rng.uniform(*_STEP_GAINS) - 1) * of_steps, heading)

    bounce = np.clip(np.gradient(velocity[:, 2]) * RATE, -_MOST_ACCELERATION_M_S2, _MOST_ACCELERATION_M_S2)
    delayed = np.column_stack([np.roll(bounce, delay) for delay in rng.integers(*_WRIST_DELAY_FRAMES, 3)])
    rotvec = log_uniform(rng, *_WRIST_RAD) * rng.normal(0, _WRIST_AXES) * smooth(delayed, _SHAKE_S)
    vigour = smooth(np.abs(bounce), _STEP_SMOOTHING_S)[:, None]
    rotvec += log_uniform(rng, *_SHAKE_RAD) * vigour * wander(rng, rotvec.shape, _SHAKE_S)
    moved = position + np.cumsum(added, axis=0) / RATE
    return np.hstack([moved, rotations.multiply(q, rotations.from_rotvec(rotvec))])
