"""Things that are fixed to the camera, such as a cap's brim, a spectacle frame or a burnt-in caption.

They match perfectly and never move. In a bare scene they outvote the world, and a walk reads as standing.
"""

import numba
import numpy as np

from egopose_perception.egomotion import flow

_MOVING = 0.3  # Pixels a frame.
_STILL, _DRIFT_KEPT = 0.08, 0.8  # Pixels of drift over the last few frames. Distant scenery creeps further.
_LEAST_MOVING = 8
_LEAST_SPREAD = 0.6  # Of the moving patches, over that of the grid. One passer-by covers less.
_LEAST_SHARE = 0.1  # Fewer cannot sway the fit, and are mostly edges that point the way of travel.
_PROOF = 4  # Frames in which a patch must have stayed while the view moved.


class StaticMask:
    def __init__(self) -> None:
        self._stayed, self._drift = np.zeros(0, int), np.zeros((0, 2))

    def hide(self, patches: np.ndarray) -> np.ndarray:
        """Takes each frame's patches in turn, and removes the weight of those on a fixture, in place."""
        if len(self._stayed) != len(patches):
            self._stayed, self._drift = np.zeros(len(patches), int), np.zeros((len(patches), 2))
        # Along an edge the flow is a guess, so only the direction that is known best counts.
        x, _, dx, dy, ex, ey, weight, _ = patches.T
        across, matched = dx * ex + dy * ey, weight > 0
        moving = x[matched & (np.abs(across) > _MOVING)]
        view_moves = len(moving) >= _LEAST_MOVING and moving.std() > _LEAST_SPREAD * x.std()
        _watch(patches, across, bool(view_moves), self._stayed, self._drift)
        fixed = matched & (self._stayed >= _PROOF)
        # When all is still, nothing is hidden, or a camera at rest would go blind.
        if len(moving) >= _LEAST_MOVING and np.count_nonzero(fixed) >= _LEAST_SHARE * np.count_nonzero(
            matched
        ):
            patches[fixed, flow.STRONG_WEIGHT] = patches[fixed, flow.WEAK_WEIGHT] = 0
        return patches


@numba.njit(cache=True)
def _watch(
    patches: np.ndarray, across: np.ndarray, view_moves: bool, stayed: np.ndarray, drift: np.ndarray
) -> None:
    """Updates each matched patch's drift, and the count of frames in which it has stayed."""
    for index in range(len(patches)):
        if not patches[index, flow.STRONG_WEIGHT] > 0:
            continue
        for axis in range(2):
            step = across[index] * patches[index, flow.STRONG_X + axis]
            drift[index, axis] = _DRIFT_KEPT * drift[index, axis] + step
        if np.hypot(drift[index, 0], drift[index, 1]) > _STILL:
            stayed[index], drift[index, 0], drift[index, 1] = 0, 0.0, 0.0
        else:
            stayed[index] += view_moves
