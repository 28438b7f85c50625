"""States with two further columns, which say what supports the body. The estimator's takes are made of them.

The pelvis's height is above the ground, so stretches of stairs can be joined and varied like any others.
"""

import numpy as np

from egopose_motion import body, posture, state
from egopose_motion.motion import RATE
from egopose_motion.retargeting.props import find_terrain
from egopose_motion.retargeting.retarget import Retargeted
from egopose_motion.terrain import Terrain

STATE = slice(0, state.SIZE)
CLIMB = state.SIZE  # How fast the ground has risen since the previous frame, in m/s.
SEATED = CLIMB + 1  # 1 on a seat, and 0 otherwise.
SIZE = SEATED + 1


def from_clip(clip: Retargeted) -> np.ndarray:
    ground = clip.terrain.ground
    return np.column_stack([clip.states(), np.diff(ground, prepend=ground[0]) * RATE, clip.seated])


def on_a_floor(states: np.ndarray) -> np.ndarray:
    """For plain states, on level ground and on their feet."""
    return np.concatenate([states, np.zeros((*states.shape[:-1], SIZE - state.SIZE), states.dtype)], axis=-1)


def mirrored(states: np.ndarray) -> np.ndarray:
    """With left and right exchanged. It takes plain states too."""
    return np.concatenate([state.mirrored(states), states[..., state.SIZE :]], axis=-1)


def is_seated(states: np.ndarray) -> np.ndarray:
    return states[..., SEATED] > 0.5


def ground_of(states: np.ndarray) -> np.ndarray:
    """(frames,) metres, from zero."""
    return (np.cumsum(states[:, CLIMB]) - states[0, CLIMB]) / RATE


def to_qpos(states: np.ndarray) -> np.ndarray:
    """(frames, NQ) from the origin, rising with the ground."""
    qpos = state.to_qpos(states)
    qpos[:, body.ROOT_HEIGHT] += ground_of(states)
    return qpos


def terrain_of(states: np.ndarray) -> Terrain:
    """In the world of `to_qpos`."""
    return find_terrain(to_qpos(states), ground_of(states), is_seated(states))


def postures(states: np.ndarray) -> np.ndarray:
    """(frames,) indices into `POSTURES`."""
    return posture.label(states[:, STATE], states[:, CLIMB], is_seated(states))
