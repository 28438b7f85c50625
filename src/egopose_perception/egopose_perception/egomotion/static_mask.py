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
        some_move, view_moves = _judge_motion(patches)
        _watch(patches, view_moves, self._still_frames, self._drift_px)
        if some_move:  # When all is still, nothing is hidden, or a camera at rest would go blind.
            _hide(patches, self._still_frames)
        return patches


@numba.njit(cache=True, inline="always")
def _normal_flow(patches: np.ndarray, index: int) -> float:
    """Along an edge the flow is a guess, so only the direction that is known best counts."""
    along_x = patches[index, flow.DX] * patches[index, flow.STRONG_X]
    return along_x + patches[index, flow.DY] * patches[index, flow.STRONG_Y]


@numba.njit(cache=True)
def _judge_motion(patches: np.ndarray) -> tuple[bool, bool]:
    """Whether some patches move, and whether they spread across the view."""
    total = squares = moving = moving_total = moving_squares = 0.0
    for index in range(len(patches)):
        x = patches[index, flow.X]
        total, squares = total + x, squares + x * x
        if patches[index, flow.STRONG_WEIGHT] > 0 and abs(_normal_flow(patches, index)) > _MOVING_PX:
            moving, moving_total, moving_squares = moving + 1, moving_total + x, moving_squares + x * x
    if moving < _LEAST_MOVING:
        return False, False
    variance = squares / len(patches) - (total / len(patches)) ** 2
    return True, moving_squares / moving - (moving_total / moving) ** 2 > _LEAST_SPREAD**2 * variance


@numba.njit(cache=True)
def _hide(patches: np.ndarray, still_frames: np.ndarray) -> None:
    matched = fixed = 0
    for index in range(len(patches)):
        if patches[index, flow.STRONG_WEIGHT] > 0:
            matched += 1
            if still_frames[index] >= _PROOF_FRAMES:
                fixed += 1
    if fixed >= _LEAST_FIXED_FRACTION * matched:
        for index in range(len(patches)):
            if still_frames[index] >= _PROOF_FRAMES:
                patches[index, flow.STRONG_WEIGHT] = patches[index, flow.WEAK_WEIGHT] = 0


@numba.njit(cache=True)
def _watch(patches: np.ndarray, view_moves: bool, still_frames: np.ndarray, drift: np.ndarray) -> None:
    """Updates each matched patch's drift, and the count of frames in which it has stayed."""
    for index in range(len(patches)):
        if not patches[index, flow.STRONG_WEIGHT] > 0:
            continue
        for axis in range(2):
            step = _normal_flow(patches, index) * patches[index, flow.STRONG_X + axis]
            drift[index, axis] = _DRIFT_KEPT * drift[index, axis] + step
        if np.hypot(drift[index, 0], drift[index, 1]) > _STILL_PX:
            still_frames[index] = 0
            drift[index, 0] = drift[index, 1] = 0.0
        elif view_moves:
            still_frames[index] += 1
