"""An IMU as a stream for the aligner: from a recording, or as it arrives."""

import numpy as np
from numpy.typing import ArrayLike

from egopose_motion import rotations
from egopose_motion.errors import InputError
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.inputs.imu_means import TickMeans
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors import imu_health
from egopose_perception.sensors.imu_buffer import KEPT_S, ImuBuffer
from egopose_perception.sensors.imu_calibrating import Mount, angle_between, calibrate
from egopose_perception.sensors.imu_calibration import ImuCalibration, ImuMismatch, ImuOptions
from egopose_perception.sensors.imu_settling import Settling
from egopose_perception.sensors.imu_signals import motion_of

__all__ = ["ImuCalibration", "ImuMismatch", "ImuOptions", "ImuStream", "RecordedImu", "calibrate"]

_URGENT_INTERVAL_S = 0.5  # Between calibrations, while the axes are unknown.
_INTERVAL_FRACTION = 0.25  # After that, of the time so far,
_LONGEST_INTERVAL_S = 10.0  # up to this.
_LONGEST_URGENT_INTERVAL_S = 1.5
_JUDGED_S = 10.0  # Of samples, for their units.
_CLOCK_JUMP_S = 1.0  # Stamps that are further in the past, and go on for as long, are a new clock.
_GLIDE_RAD = np.radians(3) / RATE  # By which better axes take over in each reading.
_JUMP_RAD = np.radians(30)  # Axes that were further off are replaced at once.


class RecordedImu:
    """A whole track, on the frames' clock and in forward, left and up axes."""

    newest = np.inf

    def __init__(self, track: ImuTrack, calibration: ImuCalibration) -> None:
        gyro = (track.gyro - calibration.gyro_bias) @ calibration.rotation.T
        self._means = TickMeans(ImuTrack(track.time, gyro, track.accel @ calibration.rotation.T))
        self._offset = calibration.offset

    def reading_at(self, time: float) -> np.ndarray | None:
        return self._means.of_tick(time - self._offset)


class ImuStream:
    """The last seconds of a live IMU, at any rate. It calibrates itself as they arrive."""

    def __init__(self, options: ImuOptions, with_video: bool) -> None:
        self._options = options
        self._with_video = with_video
        self._known = None if options.rotation is None else Mount(options.rotation, "given")
        self._settling = Settling(options, with_video, self._known)
        self._rotation: np.ndarray | None = None
        self._fault: str | None = None
        self._stray_start: float | None = None
        self.forget()

    @property
    def calibration(self) -> ImuCalibration | None:
        """None until the axes have settled. Better results replace it for a while."""
        return self._settling.calibration

    @property
    def problem(self) -> str | None:
        """One line on why the samples cannot be used. There are no readings while it lasts."""
        return self._fault or self._settling.mismatch

    @property
    def newest(self) -> float:
        found = self.calibration
        return self._buffer.newest + (found.offset if found else self._options.offset or 0.0)

    def push(self, time: float, gyro: ArrayLike, accel: ArrayLike) -> bool:
        """Takes (3,) rad/s and (3,) m/s² with gravity. False if they are no numbers, or from the past."""
        row = np.empty(7)
        row[0], row[1:4], row[4:] = time, gyro, accel
        if not (abs(time) < np.inf and np.abs(row[1:]).max() < imu_health.LARGEST_READING):
            return False
        if time <= self._buffer.newest:
            if not self._is_new_clock(time):
                return False
            self.forget()
        self._stray_start = None
        if not len(self._buffer):
            self._start = time
            self._next_update = time + imu_health.LEAST_SECONDS
        self._buffer.push(row)
        if time >= self._next_update:
            self._update(time)
        return True

    def observe_video(self, features: Features) -> None:
        """Takes each tick's flow, against which the axes and the clock are found."""
        self._settling.observe_video(features)

    def set_rotation(self, matrix: np.ndarray) -> None:
        """States the (3, 3) rotation from the IMU's axes to forward, left and up. Given axes come first."""
        matrix = np.array(matrix, float)
        is_rotation = matrix.shape == (3, 3) and np.allclose(matrix @ matrix.T, np.eye(3), atol=1e-3)
        if not is_rotation or np.linalg.det(matrix) < 0:
            raise InputError("the IMU's rotation must be a right-handed, orthonormal (3, 3) matrix")
        is_same = self._known is not None and np.allclose(matrix, self._known.rotation)
        if self._options.axes is None and not is_same:
            self._known = Mount(matrix, "stated")
            self._settling = Settling(self._options, self._with_video, self._known)

    def forget(self) -> None:
        """Drops the samples and the video, as after a jump in time. The calibration stays."""
        self._buffer = ImuBuffer()
        self._settling.forget_video()
        self._start = self._next_update = np.inf
        self._is_judged = False

    def reading_at(self, time: float) -> np.ndarray | None:
        """The tick's (6,) means in forward, left and up axes, or None where there are none to trust."""
        found = self.calibration
        if found is None or self.problem or len(self._buffer) < 2:
            return None
        end = time - found.offset
        reading = TickMeans(self._buffer.track(end - 1 / RATE, end)).of_tick(end)
        if reading is None or not (self._is_judged or imu_health.looks_sound(self._buffer.track(-np.inf))):
            return None
        rotation = self._glide_to(found.rotation)
        if rotation is None:
            return None
        return ((reading.reshape(2, 3) - [found.gyro_bias, np.zeros(3)]) @ rotation.T).ravel()

    def _is_new_clock(self, time: float) -> bool:
        """So that one stamp from the far future, or a device's restart, does not shut out all that follow."""
        if time > self._buffer.newest - _CLOCK_JUMP_S:
            return False
        if self._stray_start is None or time < self._stray_start:
            self._stray_start = time
        return time > self._stray_start + _CLOCK_JUMP_S

    def _update(self, time: float) -> None:
        recent = self._buffer.track(time - _JUDGED_S)
        if imu_health.can_judge(recent):
            fault = imu_health.problem_of(recent)
            self._fault = fault and (self._fault or fault)  # Its figures would change with each update.
            self._is_judged = True
        if not self._fault:
            self._settling.update(motion_of(self._buffer.track(time - KEPT_S), time - KEPT_S))
        interval = _INTERVAL_FRACTION * (time - self._start)
        if self._settling.is_urgent or self.problem:
            interval = min(_INTERVAL_FRACTION * interval, _LONGEST_URGENT_INTERVAL_S)
        self._next_update = time + float(np.clip(interval, _URGENT_INTERVAL_S, _LONGEST_INTERVAL_S))

    def _glide_to(self, target: np.ndarray) -> np.ndarray | None:
        """The rotation for the next reading. None marks a jump, after which the filters start afresh."""
        current, self._rotation = self._rotation, target
        if current is None or current is target:
            return target
        angle = angle_between(current, target)
        if angle > _JUMP_RAD:
            return None
        if angle > _GLIDE_RAD:
            q_current, q_target = rotations.from_matrix(current), rotations.from_matrix(target)
            self._rotation = rotations.to_matrix(rotations.slerp(q_current, q_target, _GLIDE_RAD / angle))
        return self._rotation
