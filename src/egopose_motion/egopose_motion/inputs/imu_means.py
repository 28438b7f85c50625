"""An IMU's samples, at any rate, as the means over each tick that a `Tick` holds."""

import numpy as np

from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.motion import RATE

GYRO = slice(0, 3)  # Of a reading.
ACCEL = slice(3, 6)
LONGEST_GAP_S = 0.25  # Between samples that are further apart, the IMU counts as absent.
_SLACK_S = 0.02  # By which a tick may end before the first sample, or after the last.


class TickMeans:
    """Integrates the straight lines between a track's samples, so that no jolt is lost between ticks."""

    def __init__(self, track: ImuTrack) -> None:
        self._time = track.time
        self._values = np.hstack([track.gyro, track.accel])
        areas = np.diff(track.time)[:, None] * (self._values[1:] + self._values[:-1]) / 2
        self._integrals = np.vstack([np.zeros(6), np.cumsum(areas, axis=0)])

    def at(self, ends: np.ndarray) -> np.ndarray:
        """(len(ends), 6) for the ticks that end at these times. Beyond the track, its ends are held."""
        integrals = self._integral_to(np.concatenate([ends - 1 / RATE, ends]))
        return (integrals[len(ends) :] - integrals[: len(ends)]) * RATE

    def covers(self, ends: np.ndarray) -> np.ndarray:
        index = self._sample_before(ends - 0.5 / RATE)
        within = (ends >= self._time[0] - _SLACK_S) & (ends <= self._time[-1] + _SLACK_S)
        return within & (self._time[index + 1] - self._time[index] <= LONGEST_GAP_S)

    def of_tick(self, end: float) -> np.ndarray | None:
        """What `at` gives for one tick, in a tenth of the time, or None where the track does not cover it."""
        time = self._time
        before, middle, after = time[1:-1].searchsorted([end - 1 / RATE, end - 0.5 / RATE, end]).tolist()
        within = time[0] - _SLACK_S <= end <= time[-1] + _SLACK_S
        if not within or time[middle + 1] - time[middle] > LONGEST_GAP_S:
            return None
        return (self._integral_from(after, end) - self._integral_from(before, end - 1 / RATE)) * RATE

    def _integral_from(self, index: int, time: float) -> np.ndarray:
        start, stop = self._time[index : index + 2].tolist()
        inside = min(max(time - start, 0.0), stop - start)
        of_next = inside / (stop - start) * (time - start - inside / 2)
        return self._integrals[index] + np.dot(
            (time - start - of_next, of_next), self._values[index : index + 2]
        )

    def _sample_before(self, time: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._time[1:-1], time)

    def _integral_to(self, time: np.ndarray) -> np.ndarray:
        index = self._sample_before(time)
        start, span = self._time[index], self._time[index + 1] - self._time[index]
        inside = np.minimum(np.maximum(time - start, 0), span)
        first = self._values[index]
        reached = first + (inside / span)[:, None] * (self._values[index + 1] - first)
        beyond = time - start - inside
        return self._integrals[index] + inside[:, None] * (first + reached) / 2 + beyond[:, None] * reached
