"""The estimator's ticks, from the video's features and whole tracks of head poses and IMU samples."""

import logging
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from egopose_motion import InputError
from egopose_motion.inputs.aligner import Aligner, Stream
from egopose_motion.inputs.imu import ImuRecording, ImuTrack
from egopose_motion.inputs.imu_checks import checked
from egopose_motion.inputs.tick import Tick
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features, without_video
from egopose_perception.sensors.imu import ImuCalibration, ImuOptions, RecordedImu, calibrate

_CALIBRATION_TICKS = 60 * RATE  # In which both the video and the IMU show the motion.
_MOST_HELD_TICKS = 600 * RATE
_OUTLASTING_S = 1.5  # A camera writes its IMU in packets of a second, and so may end it this much later.
_TRACK_NAME = "the IMU track"

_log = logging.getLogger(__name__)


def tick_of(features: Features) -> Tick:
    return Tick(features.time, flow=None if features.vision_lost else features.values)


class Warnings(list[str]):
    """This list logs each warning as it is added, and takes none twice."""

    def add(self, warning: str) -> None:
        if warning not in self:
            self.append(warning)
            _log.warning("%s", warning)


class Ticks:
    """This source makes ticks without an IMU. Its subclasses add one."""

    def __init__(self, streams: Mapping[str, Stream], warnings: Warnings) -> None:
        self._streams = dict(streams)
        self._aligner = Aligner(streams)
        self.calibration: ImuCalibration | None = None
        self.newest_frame: float | None = None
        """The time of the last features that were pushed."""
        self._warnings = warnings

    def push(self, features: list[Features]) -> Iterator[list[Tick]]:
        """Takes one frame's features, and gives the ticks that are ready, a frame at a time."""
        if features:
            self.newest_frame = features[-1].time
        yield self._complete(features)

    def flush(self) -> Iterator[list[Tick]]:
        """The ticks that were held back, once the input has ended."""
        yield from ()

    def whole(self, frames: Iterable[list[Features]], until: float) -> Iterator[list[Tick]]:
        """The ticks of a whole recording. An IMU that outlasts the frames goes on up to `until`."""
        for features in frames:
            yield from self.push(features)
        yield from self.flush()

    def outlasted(self) -> bool:
        """True if an IMU has gone on alone for about as long as frames may pause, or longer."""
        return False

    def _complete(self, features: list[Features]) -> list[Tick]:
        return [tick for each in features for tick in self._aligner.push(tick_of(each))]


class TrackTicks(Ticks):
    """This source adds a recorded IMU. It holds the first frames back, to calibrate the IMU against them."""

    def __init__(
        self,
        streams: Mapping[str, Stream],
        warnings: Warnings,
        imu: ImuTrack | ImuRecording,
        options: ImuOptions,
        required: bool,
    ) -> None:
        """An IMU that is not `required` is dropped with a warning if it does not suit the video."""
        super().__init__(streams, warnings)
        self._recording = imu if isinstance(imu, ImuRecording) else _checked(imu)
        self._options = options
        self._required = required
        self._first, self._end = self._recording.track.time[[0, -1]] + (options.offset or 0.0)
        self._held: list[list[Features]] | None = []
        self._held_ticks = 0
        self._comparable_ticks = 0
        self._cut = np.inf

    @property
    def span(self) -> tuple[float, float]:
        """The times of the first and the last sample, on the frames' clock."""
        return float(self._first), float(self._end)

    def push(self, features: list[Features]) -> Iterator[list[Tick]]:
        if features:
            self.newest_frame = features[-1].time
        if self._held is None:
            yield self._complete(features)
        elif features:
            self._held.append(features)
            self._held_ticks += len(features)
            self._comparable_ticks += sum(
                not each.vision_lost and each.time > self._first for each in features
            )
            if self._comparable_ticks >= _CALIBRATION_TICKS or self._held_ticks >= _MOST_HELD_TICKS:
                yield from self.flush()

    def flush(self) -> Iterator[list[Tick]]:
        held, self._held = self._held, None
        if held:
            self._calibrate([each for features in held for each in features])
            for features in held:
                yield self._complete(features)

    def whole(self, frames: Iterable[list[Features]], until: float) -> Iterator[list[Tick]]:
        yield from super().whole(frames, until)
        last = self.newest_frame
        if (
            self.calibration is None
            or last is None
            or min(self._end, self._cut, until) <= last + _OUTLASTING_S
        ):
            return
        for number in range(1, int((min(self._end, until) - last) * RATE + 0.01) + 1):
            yield self._complete([without_video(last + number / RATE)])

    def cut(self, time: float) -> None:
        """Leaves the IMU out from a time at which the frames' clock parted from it."""
        if time < min(self._cut, self._end):
            self._cut = time
            self._warnings.add(f"the IMU was left out after {time:.1f} s, where the frames' clock jumps")

    def _complete(self, features: list[Features]) -> list[Tick]:
        if features and features[-1].time >= self._cut:
            self._aligner = Aligner(self._streams)
        return super()._complete(features)

    def _calibrate(self, features: list[Features]) -> None:
        recording = self._recording
        video = [each for each in features if each.time < self._cut]
        has_video = any(len(each.values) for each in video)
        try:
            self._check_overlap(features[0].time, features[-1].time)
            found = calibrate(recording.track, self._options, recording.axes, video if has_video else None)
        except InputError as error:
            if self._required:
                raise type(error)(f"{recording.origin}: {error}") from error
            self._warnings.add(f"{recording.origin} was left out: {error}")
            return
        self.calibration = found
        self._first, self._end = recording.track.time[[0, -1]] + found.offset
        self._aligner = Aligner({**self._streams, "imu": RecordedImu(recording.track, found)})
        for warning in (*recording.warnings, *found.warnings):
            self._warnings.add(warning)

    def _check_overlap(self, start: float, end: float) -> None:
        if self._first > end or self._end < start:
            raise InputError(
                f"the IMU runs from {self._first:.1f} to {self._end:.1f} s, and has no sample between "
                f"{start:.1f} and {end:.1f} s. Give the offset that puts it on the frames' clock"
            )


def _checked(track: ImuTrack) -> ImuRecording:
    """A program's own track goes through the checks that the readers apply to files."""
    if not isinstance(track, ImuTrack):
        raise InputError(f"imu_track must be an ImuTrack or come from load_imu, not {type(track).__name__}")
    sound, warnings = checked(track.time, track.gyro, track.accel, _TRACK_NAME)
    return ImuRecording(sound, _TRACK_NAME, warnings=warnings)
