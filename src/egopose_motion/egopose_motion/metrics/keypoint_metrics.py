"""The paper's E_key: a 3D estimate against 2D keypoints from a camera at the wearer's side."""

import numpy as np

from egopose_motion import metrics
from egopose_motion.motion import Motion
from egopose_motion.skeleton import LIMB_JOINTS, SIDES

TORSO = 0.5
"""The distance from the hips to the shoulders, in the unit of E_key."""


def errors(estimate: Motion, pixels: np.ndarray) -> np.ndarray:
    """The distance of each seen joint in (frames, 12, 2) `pixels`. Their mean is E_key.

    The estimate is projected along its hip line, from whichever side fits the whole sequence better.
    """
    seen = _normalised(pixels * [1, -1])
    side_view = _normalised(np.where(np.isnan(pixels), np.nan, metrics.local_pose(estimate)[..., ::2]))
    distances = [np.linalg.norm(side_view * [facing, 1] - seen, axis=-1) for facing in (1, -1)]
    return min((each[np.isfinite(each)] for each in distances), key=np.sum)


def _normalised(points: np.ndarray) -> np.ndarray:
    """NaN in frames that lack both hips or both shoulders."""
    hips, shoulders = _between(points, "hip"), _between(points, "shoulder")
    torso = np.linalg.norm(shoulders - hips, axis=-1, keepdims=True)
    return TORSO * (points - hips) / np.where(torso > 0, torso, np.nan)


def _between(points: np.ndarray, joint: str) -> np.ndarray:
    """(frames, 1, 2). From the side, the near joint often hides the far one, and then stands for both."""
    left, right = (points[:, [LIMB_JOINTS.index(f"{side}_{joint}")]] for side in SIDES)
    return (np.fmin(left, right) + np.fmax(left, right)) / 2
