"""The regressor reads each video twice, once flipped left to right. Training and running share the blend.

The two readings err partly independently, and any leaning of the network to one side cancels. Arrays hold
a row for each plain reading, and then a row for each flipped one, which describes the wearer's mirror image.
"""

import numpy as np

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.motion import RATE

_POSE = slice(reference.CONTEXT.start)
_IS_TRAVEL = np.isin(reference.STATE_COLUMNS, state.TRAVEL)
_HIPS = state.column("left_hip_y"), state.column("right_hip_y")
_SECONDS = 0.5  # Over which the readings' agreement is judged.
_SLIGHT_SWING = 0.05  # rad. Below this the legs are together, and there is no side to disagree about.


def _flipping() -> tuple[np.ndarray, np.ndarray]:
    glimpse = list(reference.PREVIEW_COLUMNS)
    within = np.array([glimpse.index(column) for column in state.MIRROR_ORDER[glimpse]])
    starts = range(reference.PREVIEW.start, reference.PREVIEW.stop, len(glimpse))
    order = np.concatenate([state.MIRROR_ORDER, *(start + within for start in starts)])
    return order, state.MIRROR_SIGN[reference.STATE_COLUMNS]


_ORDER, _SIGN = _flipping()


def _partners(rows: np.ndarray) -> np.ndarray:
    half = len(rows) // 2
    return np.concatenate([rows[half:], rows[:half]])


def blend_turns(turns: np.ndarray) -> np.ndarray:
    """The mean of both readings of a yaw angle or a yaw rate."""
    return (turns - _partners(turns)) / 2


class Blender:
    def __init__(self) -> None:
        self._product = self._power = np.zeros(())

    def __call__(self, raw: np.ndarray) -> np.ndarray:
        """Takes each frame's (2 N, reference.SIZE) in turn. Each reading keeps its own context.

        Travel is always averaged, and the pose only as far as both lead with the same foot. Hand-held video
        hardly shows which one does, and the mean of opposite strides would not step.
        """
        other = _partners(raw)[:, _ORDER] * _SIGN
        own_swing, other_swing = (rows[:, _HIPS[0]] - rows[:, _HIPS[1]] for rows in (raw, other))
        share = 1 / (_SECONDS * RATE)
        self._product = self._product + share * (own_swing * other_swing - self._product)
        self._power = self._power + share * ((own_swing**2 + other_swing**2) / 2 - self._power)
        agreement = (self._product + _SLIGHT_SWING**2) / (self._power + _SLIGHT_SWING**2)
        weights = np.where(_IS_TRAVEL, 0.5, np.clip(agreement, 0, 0.5)[:, None])
        blended = np.array(raw, float)
        blended[:, _POSE] += weights * (other - raw[:, _POSE])
        return blended
