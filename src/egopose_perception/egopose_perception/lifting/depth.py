"""Steadies a body's depth over a whole shot.

Depth follows from how large the body looks, so it wavers with each error of the pose. Smoothing splines take
that out, and keep a steady approach with no lag.
"""

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

_QUICK_S = 0.25  # The reach of a spline that follows a lunge, and not each step's error.
_SLOW_S = 2.0  # And of one that follows only travel.
_WAVER_M = 0.15  # A change of depth that is well under this is more likely an error than a move.
_MOVE_S = 1.0  # To each side, over which a move is taken as one.
_LEAST_FRAMES = 5  # That a spline needs.


def at_steady_depth(time: np.ndarray, pelvis: np.ndarray) -> np.ndarray:
    """(frames, 3) places in the camera's frame, each moved along its own ray."""
    if len(time) < _LEAST_FRAMES or np.ptp(time) < _QUICK_S:
        return pelvis
    step = np.median(np.diff(time))
    quick, slow = (
        make_smoothing_spline(time, pelvis[:, 0], np.full(len(time), step), lam=reach**4)(time)
        for reach in (_QUICK_S, _SLOW_S)
    )
    frames = max(1, round(_MOVE_S / step))
    moves = gaussian_filter1d(maximum_filter1d(np.abs(quick - slow), 2 * frames + 1), frames / 2)
    depth = slow + (quick - slow) * moves**2 / (moves**2 + _WAVER_M**2)
    return pelvis * (depth / pelvis[:, 0])[:, None]
