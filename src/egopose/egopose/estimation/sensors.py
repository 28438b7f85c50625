"""One recording's video, head poses and IMU, and which source makes their ticks."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, islice
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from egopose.estimation.stream_ticks import PATIENCE_S, StreamTicks
from egopose.estimation.ticks import Ticks, Warnings
from egopose.estimation.track_ticks import TrackTicks
from egopose_motion import InputError
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.imu import ImuRecording, ImuTrack
from egopose_motion.inputs.tick import Tick
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features, FeatureStream, Reduced
from egopose_perception.sensors.imu import ImuCalibration, ImuOptions
from egopose_perception.sources.base import Frame

if TYPE_CHECKING:
    from egopose_perception.sensors.wrists import HandStream

RUN_FRAMES = 30
"""Each stage takes so many frames of a recording at once, and so keeps the processor's caches for a while."""
_LONGEST_TRACK_S = 12 * 3600
_NO_IMU_INPUT = "the regressor among these models was trained without an IMU"
_NEEDS_ANOTHER_MODEL = f"{_NO_IMU_INPUT}. Add video, or use the shipped models"


class Sensors:
    """This front end takes the estimator's input in any mix, and gives ticks."""

    def __init__(
        self, video: FeatureStream, head: HeadTrack | None, imu_options: ImuOptions, takes_imu: bool
    ) -> None:
        """`head` is in the bodies' world. If the model `takes_imu`, one can be added as a track or pushed."""
        self.video = video
        self.hands: HandStream | None = None
        """Set it to look for hands in the frames."""
        self.imu_options = imu_options
        self.warnings = Warnings()
        self.has_imu_track = False
        self._head = head
        self._takes_imu = takes_imu
        self._ticks = Ticks(head, self.warnings)
        self._ignored_since = math.inf  # The time of the first pushed sample that the model could not take.

    @property
    def calibration(self) -> ImuCalibration | None:
        return self._ticks.calibration

    @property
    def has_imu(self) -> bool:
        return isinstance(self._ticks, TrackTicks | StreamTicks)

    def add_imu_track(self, imu: ImuTrack | ImuRecording, required: bool) -> None:
        self.has_imu_track = True
        if self._takes_imu:
            self._ticks = TrackTicks(self._head, self.warnings, imu, self.imu_options, required)

    def push_frame(self, time: float, image: np.ndarray) -> Iterator[Tick]:
        if self._ticks.outlasted():
            self.video.restart()
        self._warn_of_ignored_imu()
        return chain.from_iterable(self._ticks.push(self._describe(Frame(time, image))))

    def push_sample(self, time: float, gyro: ArrayLike, accel: ArrayLike) -> list[Tick]:
        if self.has_imu_track:
            raise InputError("this estimator has an imu_track. Give the IMU as a track or by push_imu")
        if not self._takes_imu:
            self._ignored_since = min(self._ignored_since, time)
            if self._ticks.newest_frame is None and time > self._ignored_since + PATIENCE_S:
                raise InputError(_NEEDS_ANOTHER_MODEL)
            return []
        if not isinstance(self._ticks, StreamTicks):
            self._ticks = StreamTicks(self._head, self.warnings, self.imu_options, self._ticks.newest_frame)
        return self._ticks.push_sample(time, gyro, accel)

    def flush(self) -> Iterator[Tick]:
        """The ticks that were held back, once the input has ended."""
        return chain.from_iterable(self._ticks.flush())

    def describe(self, frames: Iterable[Frame]) -> Iterator[list[Features]]:
        """The features of each frame of a recording, for `whole`."""
        remaining = map(self._noting_a_join, frames)
        if self.hands is not None:
            while described := list(map(self._describe, islice(remaining, RUN_FRAMES))):
                yield from described
        else:
            while run := [(each.time, Reduced.of(_checked(each))) for each in islice(remaining, RUN_FRAMES)]:
                yield from [self.video.push(time, reduced) for time, reduced in run]

    def whole(self, frames: Iterable[list[Features]], until: float) -> Iterator[list[Tick]]:
        """A whole recording's ticks, a frame at a time. An IMU may outlast the frames, up to `until`."""
        self._warn_of_ignored_imu()
        return self._ticks.whole(frames, until)

    def times_without_video(self) -> np.ndarray:
        """The 30 Hz times that span the head track, or without one the IMU track."""
        if self._head is not None:
            (first, last), what = self._head.time[[0, -1]], "head poses"
        elif isinstance(self._ticks, TrackTicks):
            (first, last), what = self._ticks.span, "IMU's samples"
        elif self.has_imu_track:
            raise InputError(_NEEDS_ANOTHER_MODEL)
        else:
            raise InputError("without video, the estimator needs a head_track or an imu_track")
        if last - first > _LONGEST_TRACK_S:
            raise InputError(f"the {what} span {last - first:g} s. Look for a wrong time, or split them")
        return first + np.arange(int((last - first) * RATE + 0.01) + 1) / RATE

    def _noting_a_join(self, frame: Frame) -> Frame:
        if frame.joined and isinstance(self._ticks, TrackTicks):
            self._ticks.cut(frame.time)
        return frame

    def _describe(self, frame: Frame) -> list[Features]:
        image = _checked(frame)
        if self.hands is None:
            return self.video.push(frame.time, image)
        if frame.image.ndim == 2:
            self.warnings.add("the frames are grey, so fewer hands will be found. Give them in colour")
        wrists, discs = self.hands.push(frame.time, frame.image, self.video.lens_for(image))
        return [replace(each, wrists=wrists) for each in self.video.push(frame.time, image, discs)]

    def _warn_of_ignored_imu(self) -> None:
        if not self._takes_imu and (self.has_imu_track or self._ignored_since < math.inf):
            self.warnings.add(f"the IMU was ignored: {_NO_IMU_INPUT}")


def _checked(frame: Frame) -> np.ndarray:
    """The image that flow is measured on."""
    image = frame.measured
    is_grey_or_rgb = image.ndim == 2 or (image.ndim == 3 and image.shape[2] == 3)
    if image.dtype != np.uint8 or image.size == 0 or not is_grey_or_rgb:
        raise InputError(f"an image must be uint8 grey or RGB, not {image.dtype} of shape {image.shape}")
    return image
