"""Which time of a sensor's file is the result's zero."""

from collections.abc import Iterable

import numpy as np

RELATIVE_S = 5.0
"""Times that start this near zero are counted from the first frame already."""
_SAME_CLOCK_S = 3600  # A stamp that is at most this long before a file's first time is on its clock.


def origin_of(time: np.ndarray, stamps: Iterable[float]) -> float:
    """The first of the other inputs' starting `stamps` that is on the clock of `time`.

    Without one, it is zero if the times start near zero, and otherwise the first time.
    """
    for stamp in stamps:
        if time[0] - _SAME_CLOCK_S < stamp < time[-1]:
            return stamp
    return 0.0 if abs(time[0]) < RELATIVE_S else float(time[0])
