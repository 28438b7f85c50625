"""Camera-fixed occluders, such as a cap's brim, a spectacle frame or a burnt-in caption.

They match perfectly and never move. In a bare scene they outvote the world, and a walk reads as standing.
"""

import numba
import numpy as np

from egopose_perception.egomotion import flow

_MOVING_PX = 0.3  # In one frame.
_STILL_PX = 0.08  # Of drift over the last few frames. Distant scenery creeps further.
_DRIFT_KEPT = 0.8  # Fraction, each frame.
_LEAST_MOVING = 8  # Patches.
_LEAST_SPREAD = 0.6  # Of the moving patches, over that of the grid. One passer-by covers less.
_LEAST_FIXED_FRACTION = 0.1  # Fewer cannot sway the fit, and are mostly edges that point the way of travel.
_PROOF_FRAMES = 4  # In so many, a patch must have stayed while the view moved.


class StaticMask:
    """A mask of the patches that stay still in the picture while the rest of the view moves."""

    def __init__(self) -> None:
        self._restart(0)

    def _restart(self, patches: int) -> None:
        self._still_frames = np.zeros(patches, int)
        self._drift_px = np.zeros((patches, 2))

    def hide(self, patches: np.ndarray) -> np.ndarray:
        """Takes each frame's patches in turn, and removes the weight of those on an occluder, in place."""
        if len(self._still_frames) != len(patches):
            self._restart(len(patches))
        x, _, dx, dy, strong_x, strong_y, weight, _ = patches.T
        matched = weight > 0
        # Along an edge the flow is a guess, so only the direction that is known best counts.
        normal_flow = dx * strong_x + dy * strong_y
        moving_x = x[matched & (np.abs(normal_flow) > _MOVING_PX)]
        some_move = len(moving_x) >= _LEAST_MOVING
        view_moves = some_move and moving_x.std() > _LEAST_SPREAD * x.std()
        _watch(patches, normal_flow, bool(view_moves), self._still_frames, self._drift_px)
        fixed = matched & (self._still_frames >= _PROOF_FRAMES)
        # When all is still, nothing is hidden, or a camera at rest would go blind.
        if some_move and np.count_nonzero(fixed) >= _LEAST_FIXED_FRACTION * np.count_nonzero(matched):
            patches[fixed, flow.STRONG_WEIGHT] = patches[fixed, flow.WEAK_WEIGHT] = 0
        return patches


@numba.njit(cache=True)
def _watch(
    patches: np.ndarray,
    normal_flow: np.ndarray,
    view_moves: bool,
    still_frames: np.ndarray,
    drift: np.ndarray,
) -> None:
    """Updates each matched patch's drift, and the count of frames in which it has stayed."""
    for index in range(len(patches)):
        if not patches[index, flow.STRONG_WEIGHT] > 0:
            continue
        for axis in range(2):
            step = normal_flow[index] * patches[index, flow.STRONG_X + axis]
            drift[index, axis] = _DRIFT_KEPT * drift[index, axis] + step
        if np.hypot(drift[index, 0], drift[index, 1]) > _STILL_PX:
            still_frames[index] = 0
            drift[index, 0] = drift[index, 1] = 0.0
        elif view_moves:
            still_frames[index] += 1
