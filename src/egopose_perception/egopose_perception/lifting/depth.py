"""Steadies a body's depth over a whole shot, or as its poses come.

Depth follows from how large the body looks, so it wavers with each error of the pose. Smoothing splines take
that out, and keep a steady approach with no lag.
"""

import math

import numpy as np
from scipy.interpolate import make_smoothing_spline
from scipy.ndimage import gaussian_filter1d, maximum_filter1d

_QUICK_S = 0.25  # The reach of a spline that follows a lunge, and not each step's error.
_SLOW_S = 2.0  # And of one that follows only travel.
_WAVER_M = 0.15  # A change of depth that is well under this is more likely an error than a move.
_MOVE_S = 1.0  # To each side, over which a move is taken as one.
_LEAST_FRAMES = 5  # That a spline needs.

_SPOT_S = 1.5  # Live, a person's spot is their mean depth over so long.
_STAYING_S = 5.0  # The time constant with which the depth follows someone who stays there.
_MOVING_S = 0.1  # The same, once they are `_MOVE_FRACTION` of their distance away from it.
_MOVE_FRACTION = 0.09  # Twice the waver of posed marches.
_SHARPNESS = 6  # Of the change from the one to the other.
_PAUSE_S = 0.5  # Over which a move is taken to go on, as when someone passes back through their spot.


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


class LiveDepth:
    """Holds the depth of someone who stays, and lets it go once it has changed by more than it wavers."""

    def __init__(self) -> None:
        self._first_time = self._time = -math.inf
        self._spot = self._depth = self._moving = 0.0

    def __call__(self, time: float, pelvis: np.ndarray) -> np.ndarray:
        """Takes each pose's (3,) place in the camera's frame in turn, and moves it along its ray."""
        measured, step = float(pelvis[0]), time - self._time
        self._time = time
        if step > _SPOT_S:
            self._first_time, self._spot, self._depth = time, measured, measured
            return pelvis
        self._spot += step / min(time - self._first_time + step, _SPOT_S) * (measured - self._spot)
        moving = (abs(measured / self._spot - 1) / _MOVE_FRACTION) ** _SHARPNESS
        self._moving = max(min(moving, 1.0), self._moving - step / _PAUSE_S)
        self._depth += min(step / _STAYING_S + self._moving * step / _MOVING_S, 1.0) * (
            measured - self._depth
        )
        return pelvis * self._depth / measured
