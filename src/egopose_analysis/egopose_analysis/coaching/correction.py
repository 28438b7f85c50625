"""A correction of the standard figure, carried over to the person's own body."""

import numpy as np

from egopose_analysis import figure
from egopose_analysis.coaching.postures import FRAMES, Normalised
from egopose_analysis.resampling import resampled
from egopose_motion import rotations

_BEARING_M = 0.08  # A foot this much above the other bears little of the weight.


def corrected(joints: np.ndarray, normal: Normalised, changes: np.ndarray) -> np.ndarray:
    """The person's own joints, with their bones turned as the changes turn the standard figure's."""
    changes = rotations.rotate_z(
        resampled(normal.frames + 1e-6 * np.arange(FRAMES), changes, np.arange(len(joints))), normal.yaw
    )
    person, standard = figure.Figure.of(joints), figure.STANDARD.posed(joints, with_head=False)
    before, after = (person.posed(each, with_head=False) for each in (standard, standard + changes))
    out = person.with_limbs(joints + after - before, after)
    # The feet that bear the weight stay where they were.
    heights = joints[:, figure.ANKLES, 2:]
    weights = np.exp((heights.min(axis=1, keepdims=True) - heights) / _BEARING_M)
    slip = np.sum(weights * (out - joints)[:, figure.ANKLES], axis=1) / weights.sum(axis=1)
    return out - slip[:, None]


def with_own_arms(joints: np.ndarray, moved: np.ndarray) -> np.ndarray:
    """`moved`, with the arms held against the trunk as they are in `joints`."""
    carried = figure.with_arms_on_chest(moved, figure.arms_on_chest(joints))
    return figure.Figure.of(joints).with_limbs(carried, carried)
