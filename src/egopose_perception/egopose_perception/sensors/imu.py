"""An IMU as a stream for the aligner: from a recording, or as it arrives."""

from collections import deque

import numpy as np
from numpy.typing import ArrayLike

from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_means import TickMeans
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu_calibrating import calibrate
from egopose_perception.sensors.imu_calibration import ImuCalibration, ImuMismatch, ImuOptions

__all__ = ["ImuCalibration", "ImuMismatch", "ImuOptions", "ImuStream", "RecordedImu", "calibrate"]


class RecordedImu:
    """A whole track, on the frames' clock and in forward, left and up axes."""

    newest = np.inf

    def __init__(self, track: ImuTrack, calibration: ImuCalibration) -> None:
        self._means = TickMeans(track)
        self._calibration = calibration

    def reading_at(self, time: float) -> np.ndarray | None:
        end = np.array([time - self._calibration.offset])
        return self._calibration.correct(self._means.at(end)[0]) if self._means.covers(end)[0] else None


class ImuStream:
    """The last seconds of a live IMU."""

    def __init__(self, options: ImuOptions, with_video: bool) -> None:
        self._options = options
        self._rotation = options.rotation
        self._samples: deque[np.ndarray] = deque(maxlen=1000)
        self._video: deque[Features] = deque(maxlen=300)
        self.calibration: ImuCalibration | None = None
        self.problem: str | None = None

    @property
    def newest(self) -> float:
        return self._samples[-1][0] + (self._options.offset or 0.0) if self._samples else -np.inf

    def push(self, time: float, gyro: ArrayLike, accel: ArrayLike) -> bool:
        sample = np.hstack([time, gyro, accel])
        if not np.isfinite(sample).all() or (self._samples and time <= self._samples[-1][0]):
            return False
        self._samples.append(sample)
        if self.calibration is None and self._rotation is not None:
            self.calibration = ImuCalibration(self._rotation, self._options.offset or 0.0)
        if self.calibration is None and len(self._samples) > 100:
            self.calibration = calibrate(self._track(), self._options, video=list(self._video))
        return True

    def observe_video(self, features: Features) -> None:
        self._video.append(features)

    def set_rotation(self, matrix: np.ndarray) -> None:
        if self._options.axes is None:
            self._rotation, self.calibration = matrix, None

    def forget(self) -> None:
        self._samples.clear()
        self._video.clear()

    def reading_at(self, time: float) -> np.ndarray | None:
        if self.calibration is None or len(self._samples) < 2:
            return None
        return RecordedImu(self._track(), self.calibration).reading_at(time)

    def _track(self) -> ImuTrack:
        rows = np.array(self._samples)
        return ImuTrack(rows[:, 0], rows[:, 1:4], rows[:, 4:])
