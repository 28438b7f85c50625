"""Whether a pose rests on more than its feet. Retargeting and the tracker both ask."""

import numpy as np

from egopose_motion import body, rotations, state

_LYING_HEIGHT_M = 0.3  # Of the pelvis.
_SEATED_HEIGHT_M = 0.75
_SEATED_FEET_DISTANCE_M = 0.33  # Ahead of the pelvis or behind it. Nobody balances so far from their feet.


def is_seated_or_lying(qpos: np.ndarray) -> np.ndarray:
    """(...,) for (..., NQ) poses of the standard body, over a floor at z = 0."""
    height = qpos[..., body.ROOT_HEIGHT]
    to_feet = body.sole_corners(qpos).mean(axis=(-3, -2)) - qpos[..., body.ROOT_POSITION]
    feet_ahead = rotations.rotate_z(to_feet, -rotations.heading(qpos[..., body.ROOT_ROTATION]))[..., 0]
    seated = (height <= _SEATED_HEIGHT_M) & (np.abs(feet_ahead) > _SEATED_FEET_DISTANCE_M)
    return seated | (height < _LYING_HEIGHT_M)


def needs_a_seat(states: np.ndarray) -> np.ndarray:
    """(...,) True where (..., state.SIZE) states could not be held on the feet alone."""
    needs = np.array(states[..., state.HEIGHT] <= _SEATED_HEIGHT_M)
    if needs.any():  # The test of the feet is slow.
        needs[needs] = is_seated_or_lying(state.pose(states[needs]))
    return needs
