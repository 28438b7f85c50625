"""Wrists from outside, such as a headset's hand tracking or its controllers: recorded, or as they arrive."""

from collections import deque
from dataclasses import dataclass

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.inputs.wrists import Wrists, unseen
from egopose_motion.motion import RATE

FURTHEST_M = 1.5
"""From the head. A wrist beyond this is not the wearer's, or is in another frame or unit."""

_HALF_TICK_S = 0.5 / RATE
_LONGEST_GAP_S = 0.5  # After a track's last row, or within a longer gap, no wrist is tracked.


@dataclass(frozen=True, eq=False)
class WristTrack:
    """Both wrists over time, at any rate."""

    time: np.ndarray
    """(rows,) seconds, increasing."""
    positions: np.ndarray
    """(rows, 2, 3) metres, of the left and the right wrist. NaN for one that is not tracked.

    Beside head poses they are in the world of those. Otherwise they are forward, left and up from the camera.
    """

    def __post_init__(self) -> None:
        try:
            time, positions = np.asarray(self.time, float), np.asarray(self.positions, float)
        except (TypeError, ValueError) as error:
            raise InputError(f"a wrist track must hold arrays of numbers: {error}") from error
        if time.ndim != 1 or not len(time) or positions.shape != (len(time), 2, 3):
            raise InputError(
                f"a wrist track needs (rows,) times and (rows, 2, 3) positions, "
                f"not {time.shape} and {positions.shape}"
            )
        if not (np.isfinite(time).all() and (np.diff(time) > 0).all()):
            raise InputError("a wrist track's times must be numbers that increase. Sort its rows")
        object.__setattr__(self, "time", time)
        object.__setattr__(self, "positions", positions)

    def at(self, time: float) -> Wrists:
        """The newest row that a tick has reached."""
        row = int(np.searchsorted(self.time, time + _HALF_TICK_S)) - 1
        if row < 0 or time - self.time[row] > _LONGEST_GAP_S:
            return Wrists(time, unseen())
        return Wrists(float(self.time[row]), self.positions[row])


class WristStream:
    """Measurements that wait for their ticks. No tick waits for them."""

    def __init__(self, capacity: int | None = None) -> None:
        """Beyond `capacity` measurements, the oldest is dropped."""
        self._waiting: deque[Wrists] = deque(maxlen=capacity)

    def push(self, wrists: Wrists) -> None:
        """A measurement from the past takes the place of all that are later, since the clock has jumped."""
        while self._waiting and self._waiting[-1].time >= wrists.time:
            self._waiting.pop()
        self._waiting.append(wrists)

    def at(self, time: float) -> Wrists | None:
        """The newest that a tick has reached, however old. Ticks must ask in order."""
        reached = time + _HALF_TICK_S
        while len(self._waiting) > 1 and self._waiting[1].time <= reached:
            self._waiting.popleft()
        return self._waiting[0] if self._waiting and self._waiting[0].time <= reached else None


def within_reach(positions: np.ndarray, head: np.ndarray | float = 0.0) -> np.ndarray:
    """(2, 3) positions, with NaN for a wrist that is too far from the `head`."""
    is_near = np.hypot.reduce(positions - head, axis=1) <= FURTHEST_M
    return np.where(is_near[:, None], positions, np.nan)


def without_zeros(positions: np.ndarray) -> np.ndarray:
    """(..., 3) positions, with NaN where all are zero, as many trackers give a hand that they have lost."""
    is_tracked = np.isfinite(positions).all(axis=-1) & positions.any(axis=-1)
    return np.where(is_tracked[..., None], positions, np.nan)
