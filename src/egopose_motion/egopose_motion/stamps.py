"""Finds the wrong stamps among a recording's times, before they ask for hours of work."""

import numpy as np

from egopose_motion import limits
from egopose_motion.errors import InputError

_FAR_S = 10.0  # A gap parts two stretches of a recording if it is over this,
_FAR_INTERVALS = 50  # and over so many of the usual intervals.
_MOST_STRAYS = 3  # In a row. A longer stretch is taken to be real,
_MOST_STRAY_FRACTION = 0.1  # and so is one with more of all the rows.


def strays(time: np.ndarray, far_s: float = _FAR_S) -> np.ndarray:
    """True for each of these seconds, in any order, that lies far from nearly all the others."""
    order = np.argsort(time)
    steps = np.diff(time[order])
    is_stray = np.zeros(len(time), bool)
    if len(steps) > 2:
        far = max(far_s, _FAR_INTERVALS * float(np.median(steps)))
        most = min(_MOST_STRAYS, max(1, _MOST_STRAY_FRACTION * len(time)))
        for stretch in np.split(order, 1 + np.flatnonzero(steps > far)):
            is_stray[stretch] = len(stretch) <= most
    return is_stray


def check_gaps(time: np.ndarray, name: object) -> None:
    """Refuses rising seconds with a gap over the limit, or with little else. `name` is the file's."""
    steps = np.diff(time)
    paused = steps[steps > limits.FRAME_INTERVAL_SECONDS].sum()
    allowed = limits.GAP_SECONDS + limits.PAUSED_PER_RECORDED * (steps.sum() - paused)
    if paused > allowed or steps.max(initial=0) > limits.GAP_SECONDS:
        raise InputError(
            f"the times in {name} leap by {steps.max():.0f} s after {time[steps.argmax()] - time[0]:.1f} s. "
            "Correct them, or split the file there"
        )
