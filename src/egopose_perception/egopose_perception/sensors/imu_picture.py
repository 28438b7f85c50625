"""The picture's motion, laid out for comparison with an IMU's."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from egopose_motion.inputs import flow_features
from egopose_motion.motion import RATE
from egopose_perception.egomotion.features import velocity_of
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu_signals import ImuMotion, band_passed

TURNS_BAND = (0.08, 0.6)  # A stabiliser lets these through.
SHAKE_BAND = (0.8, 5.0)  # It takes this out.
BOUNCE_BAND = (0.7, 3.0)  # Of the translation, which it cannot take out.
_SOFT_LIMIT = 2.0  # Of the typical size. Larger values are compressed, so that no bad frame decides.


class Channels(NamedTuple):
    """Three kinds of motion that a camera and an IMU both sense, or a number for each."""

    turns: float
    shake: float
    bounce: float


@dataclass(frozen=True, eq=False)
class Series:
    """A camera's or an IMU's motion over consecutive ticks."""

    known: np.ndarray
    """(N,) bool."""
    angular_velocity: np.ndarray
    """(N, 3) rad/s."""
    velocity: np.ndarray
    """(N, 3) at any scale. Only its part in `BOUNCE_BAND` means anything."""

    def channels(self) -> np.ndarray:
        """(3, N, 3), in the order of `Channels`, and zero where nothing is known."""
        rates, velocity = self._centred(self.angular_velocity), self._centred(self.velocity)
        bands = (rates, TURNS_BAND), (rates, SHAKE_BAND), (velocity, BOUNCE_BAND)
        return np.array([band_passed(values, band) for values, band in bands]) * self.known[:, None]

    def _centred(self, values: np.ndarray) -> np.ndarray:
        return (values - self.known @ values / max(self.known.sum(), 1)) * self.known[:, None]


def softened(channels: np.ndarray) -> np.ndarray:
    """(3, N, 3) channels with their largest vectors compressed."""
    power = np.sum(channels**2, axis=2, keepdims=True)
    typical = power.sum(axis=1, keepdims=True) / max(np.count_nonzero(power[0]), 1) + 1e-20
    return channels / np.sqrt(1 + power / (_SOFT_LIMIT**2 * typical))


def series_of(motion: ImuMotion) -> Series:
    # A running sum ends with its tick, and a mean belongs to the middle.
    velocity = (np.cumsum(motion.acceleration, axis=0) - motion.acceleration / 2) / RATE
    return Series(motion.present, motion.gyro, band_passed(velocity, (BOUNCE_BAND[0] / 2, RATE)))


class Picture:
    """The motion between each pair of frames in which there was something to see."""

    def __init__(self, video: Sequence[Features]) -> None:
        seen = [each for each in video if not each.vision_lost and len(each.values)]
        seen = [each for each in seen if each.values[flow_features.SEEN]]
        size = flow_features.CELLS.start
        values = np.array([each.values[:size] for each in seen], float).reshape(-1, size)
        time = np.array([each.time for each in seen])
        # The ticks that one frame completes share its values, and the last of them has its time.
        seconds = 2 ** values[:, flow_features.INTERVAL] / RATE
        is_last = np.ones(len(seen), bool)
        is_last[:-1] = (values[1:] != values[:-1]).any(axis=1) | (seconds[1:] < 1.01 / RATE)
        is_last &= np.isfinite(values).all(axis=1)
        self._ends, values = time[is_last], values[is_last]
        self._starts = np.maximum(self._ends - seconds[is_last], np.append(-np.inf, self._ends[:-1]))
        self._motion = np.hstack([values[:, flow_features.ANGULAR_VELOCITY], velocity_of(values)])

    @property
    def seconds(self) -> float:
        """In which something was seen. The other members need some."""
        return float(np.sum(self._ends - self._starts))

    @property
    def time(self) -> np.ndarray:
        """The end of each tick of `series`."""
        return self._starts[0] + np.arange(1, round((self._ends[-1] - self._starts[0]) * RATE) + 1) / RATE

    def series(self) -> Series:
        return self._on_ticks(self._motion, np.ones(len(self._ends), bool))

    def beside(self, motion: ImuMotion, offset: float) -> tuple[Series, Series]:
        """The picture's and the IMU's motion, each averaged between the frames that both cover."""
        imu = series_of(motion)
        edges = np.append(motion.time[0] - 1 / RATE, motion.time) + offset
        values = np.column_stack([imu.known, imu.angular_velocity, imu.velocity])
        sums = np.vstack([np.zeros(values.shape[1]), np.cumsum(values, axis=0) / RATE])
        means = _interpolated(self._ends, edges, sums) - _interpolated(self._starts, edges, sums)
        means /= np.maximum(self._ends - self._starts, 1e-9)[:, None]
        covered = means[:, 0] > 0.99
        return self._on_ticks(self._motion, covered), self._on_ticks(means[:, 1:], covered)

    def _on_ticks(self, means: np.ndarray, used: np.ndarray) -> Series:
        areas = np.column_stack([np.ones(len(means)), means]) * ((self._ends - self._starts) * used)[:, None]
        after = np.cumsum(areas, axis=0)
        edges = np.column_stack([self._starts, self._ends]).ravel()
        sums = np.stack([after - areas, after], axis=1).reshape(len(edges), -1)
        ticks = np.diff(_interpolated(np.append(self._starts[0], self.time), edges, sums), axis=0) * RATE
        known = ticks[:, 0] > 0.5
        angular_velocity, velocity = np.hsplit(
            ticks[:, 1:] / np.where(known, ticks[:, 0], np.inf)[:, None], 2
        )
        return Series(known, angular_velocity, velocity)


def _interpolated(time: np.ndarray, known_time: np.ndarray, values: np.ndarray) -> np.ndarray:
    return np.column_stack([np.interp(time, known_time, column) for column in values.T])
