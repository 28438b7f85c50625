"""What one camera can tell of a repetition. Along its line of sight, a lifted body is a guess."""

from typing import Literal

import numpy as np

from egopose_analysis import figure
from egopose_analysis.coaching.postures import facing
from egopose_motion import Motion

View = Literal["front", "oblique", "side"]
"""`front` is also from behind."""

GUESSED: dict[View | None, tuple[str, ...]] = {
    None: (),
    "front": ("shoulder_turn", "knee_ahead"),
    "oblique": ("shoulder_turn",),
    "side": ("shoulder_turn", "sideways_lean", "knees_inward", "stance"),
}
"""The measures of form that each view does not show. None is a tracker that measures depth."""
_NEAR_RAD = np.radians(30)  # From straight ahead, or from straight beside.


def camera_places(motion: Motion, time: np.ndarray) -> np.ndarray | None:
    """(frames, 3) at these times, if the motion was lifted from a camera's pictures."""
    poses = np.asarray(motion.extras.get("T_world_camera", ()))
    if "projections" not in motion.extras or poses.shape not in ((4, 4), (len(motion), 4, 4)):
        return None
    frames = np.searchsorted(motion.time, time).clip(0, len(motion) - 1)
    return np.broadcast_to(poses[..., :3, 3], (len(motion), 3))[frames]


def view_of(joints: np.ndarray, cameras: np.ndarray) -> View:
    """From a repetition's joints, and the camera's place in each frame."""
    x, y, _ = (cameras - figure.hip_centre(joints)).T
    across = np.median(np.abs(np.sin(np.arctan2(y, x) - facing(joints))))
    if across < np.sin(_NEAR_RAD):
        return "front"
    return "side" if across > np.cos(_NEAR_RAD) else "oblique"
