"""Blends the regressor's plain prediction with its prediction for the mirrored input.

The two err partly independently, and any leaning of the network to one side cancels. Arrays hold a row for
each plain prediction, and then a row for each mirrored one, which describes the wearer's mirror image.
"""

import numpy as np

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.motion import RATE

_IS_TRAVEL = np.isin(reference.STATE_COLUMNS, state.TRAVEL)
_LEFT_HIP = state.column("left_hip_y")
_RIGHT_HIP = state.column("right_hip_y")
_AGREEMENT_TIME_S = 0.5  # Over which the two predictions' agreement is judged.
_SLIGHT_SWING_RAD = 0.05  # Below this the legs are together, and there is no side to disagree about.
_MIRROR_VECTOR = np.array([1.0, -1.0, 1.0])


def _pose_mirroring() -> tuple[np.ndarray, np.ndarray]:
    """The order and the signs that mirror `reference.POSE`."""
    preview = list(reference.PREVIEW_COLUMNS)
    within = np.array([preview.index(column) for column in state.MIRROR_ORDER[preview]])
    starts = range(reference.PREVIEW.start, reference.PREVIEW.stop, len(preview))
    order = np.concatenate([state.MIRROR_ORDER, *(start + within for start in starts)])
    return order, state.MIRROR_SIGN[reference.STATE_COLUMNS]


_ORDER, _SIGN = _pose_mirroring()


def _partners(rows: np.ndarray) -> np.ndarray:
    """For each plain row the mirrored one, and the reverse."""
    half = len(rows) // 2
    return np.concatenate([rows[half:], rows[:half]])


def blend_yaws(yaws: np.ndarray) -> np.ndarray:
    """The mean of both predictions of a yaw angle or a yaw rate."""
    return (yaws - _partners(yaws)) / 2


def blend_sideless(values: np.ndarray) -> np.ndarray:
    """The mean of both predictions of what a mirror does not change."""
    return (values + _partners(values)) / 2


def blend_vectors(vectors: np.ndarray) -> np.ndarray:
    return (vectors + _partners(vectors) * _MIRROR_VECTOR) / 2


def blend_angular_velocities(vectors: np.ndarray) -> np.ndarray:
    return (vectors - _partners(vectors) * _MIRROR_VECTOR) / 2


def _hip_swing(references: np.ndarray) -> np.ndarray:
    return references[:, _LEFT_HIP] - references[:, _RIGHT_HIP]


class Blender:
    """Averages the two predictions' travel, and their poses as far as both lead with the same foot.

    Hand-held video hardly shows which foot leads, and the mean of opposite strides would not step.
    """

    def __init__(self) -> None:
        self._mean_product = np.zeros(())
        self._mean_square = np.zeros(())

    def __call__(self, raw: np.ndarray) -> np.ndarray:
        """Takes each tick's (2 N, reference.SIZE) in turn. Each prediction keeps its own context."""
        other = _partners(raw)[:, _ORDER] * _SIGN
        agreement = self._agreement(_hip_swing(raw), _hip_swing(other))
        weights = np.where(_IS_TRAVEL, 0.5, agreement.clip(0, 0.5)[:, None])
        blended = np.array(raw, float)
        blended[:, reference.POSE] += weights * (other - raw[:, reference.POSE])
        return blended

    def _agreement(self, swing: np.ndarray, other_swing: np.ndarray) -> np.ndarray:
        """A running correlation: 1 in step, and -1 with opposite feet."""
        fraction = 1 / (_AGREEMENT_TIME_S * RATE)
        square = (swing**2 + other_swing**2) / 2
        self._mean_product = self._mean_product + fraction * (swing * other_swing - self._mean_product)
        self._mean_square = self._mean_square + fraction * (square - self._mean_square)
        return (self._mean_product + _SLIGHT_SWING_RAD**2) / (self._mean_square + _SLIGHT_SWING_RAD**2)
