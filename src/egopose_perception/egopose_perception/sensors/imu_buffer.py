"""The last half minute of a live IMU's samples, in constant memory."""

import numpy as np

from egopose_motion.inputs.imu import ImuTrack

KEPT_S = 30.0
_LEAST_INTERVAL_S = 0.004  # Samples that come faster are averaged, so that no jolt is lost.
_KEPT_ROWS = int(KEPT_S / _LEAST_INTERVAL_S)


class ImuBuffer:
    """Rows of a time, a gyro's reading and an accelerometer's, at increasing times."""

    def __init__(self) -> None:
        self._rows = np.empty((2 * _KEPT_ROWS, 7))
        self._count = 0
        self._averaged = 0
        self._row_start = -np.inf
        self.newest = -np.inf
        """The time of the last sample."""

    def __len__(self) -> int:
        return self._count

    def push(self, row: np.ndarray) -> None:
        """Takes a (7,) row that is after `newest`."""
        self.newest = float(row[0])
        if self.newest - self._row_start < _LEAST_INTERVAL_S:
            self._averaged += 1
            last = self._rows[self._count - 1]
            last += (row - last) / self._averaged
            return
        if self._count == len(self._rows):
            self._rows[:_KEPT_ROWS] = self._rows[_KEPT_ROWS:]
            self._count = _KEPT_ROWS
        self._rows[self._count] = row
        self._count += 1
        self._averaged = 1
        self._row_start = self.newest

    def track(self, start: float, end: float = np.inf) -> ImuTrack:
        """The rows between two times, and one beyond each. The buffer must hold two or more."""
        first, last = np.searchsorted(self._rows[: self._count, 0], [start, end])
        first = min(max(first - 1, 0), self._count - 2)
        rows = self._rows[first : min(max(last + 1, first + 2), self._count)]
        return ImuTrack(rows[:, 0], rows[:, 1:4], rows[:, 4:])
