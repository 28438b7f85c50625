"""A gyro and an accelerometer that arrive apart, each at its own rate, as one IMU's samples."""

from collections import deque
from typing import NamedTuple

import numpy as np

from egopose_motion.inputs.imu_means import LONGEST_GAP_S

_KEPT_SAMPLES = 1000  # Of one sensor, while it waits for the other.
_REWIND_S = 1.0  # A step back beyond this is a new clock, and a smaller one a stray sample.


class Sample(NamedTuple):
    """Both sensors at one time."""

    time: float
    gyro: np.ndarray
    accel: np.ndarray


class _Reading(NamedTuple):
    time: float
    value: np.ndarray


class Pairing:
    """Gives each gyro reading the acceleration at its time, once the accelerometer has passed that."""

    def __init__(self) -> None:
        self._gyro: deque[_Reading] = deque(maxlen=_KEPT_SAMPLES)
        self._accel: deque[_Reading] = deque(maxlen=_KEPT_SAMPLES)

    def push(self, time: float, gyro: np.ndarray | None, accel: np.ndarray | None) -> list[Sample]:
        """Takes either reading or both, and returns the samples that are complete now."""
        if gyro is not None and accel is not None:
            return [Sample(time, gyro, accel)]
        for readings, value in ((self._gyro, gyro), (self._accel, accel)):
            if value is None:
                continue
            if readings and time < readings[-1].time - _REWIND_S:
                readings.clear()
            if not readings or time > readings[-1].time:
                readings.append(_Reading(time, value))
        return self._complete()

    def _complete(self) -> list[Sample]:
        samples = []
        while self._gyro and len(self._accel) > 1 and self._gyro[0].time <= self._accel[-1].time:
            time, gyro = self._gyro.popleft()
            while self._accel[1].time < time:
                self._accel.popleft()
            before, after = self._accel[0], self._accel[1]
            span = after.time - before.time
            if before.time <= time and span <= LONGEST_GAP_S:
                accel = before.value + (after.value - before.value) * (time - before.time) / span
                samples.append(Sample(time, gyro, accel))
        return samples
