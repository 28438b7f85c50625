"""The estimator's ticks with a whole IMU track, which is calibrated first."""

from collections.abc import Iterable, Iterator

import numpy as np

from egopose.estimation.head_calibration import calibrate_against_head
from egopose.estimation.ticks import Ticks, Warnings
from egopose_motion import InputError, limits
from egopose_motion.inputs.aligner import Aligner
from egopose_motion.inputs.head_track import HeadTrack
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


class TrackTicks(Ticks):
    """This source adds a recorded IMU. It holds the first frames back, to calibrate the IMU against them."""

    def __init__(
        self,
        head: HeadTrack | None,
        warnings: Warnings,
        imu: ImuTrack | ImuRecording,
        options: ImuOptions,
        required: bool,
    ) -> None:
        """An IMU that is not `required` is dropped with a warning if it does not suit the video."""
        super().__init__(head, warnings)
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
            self._comparable_ticks += sum(map(self._is_comparable, features))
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

    def _is_comparable(self, features: Features) -> bool:
        """True if a tick helps calibration. Clocks that are far apart are taken to have begun together."""
        has_begun = not 0 < self._first - features.time < limits.GAP_SECONDS
        return has_begun and not (features.vision_lost and len(features.values))

    def _calibrate(self, features: list[Features]) -> None:
        recording = self._recording
        try:
            found = self._calibration_from([each for each in features if each.time < self._cut])
            first, end = recording.track.time[[0, -1]] + found.offset
            if first > features[-1].time or end < features[0].time:
                raise InputError(
                    f"the IMU runs from {first:.1f} to {end:.1f} s, and has no sample between "
                    f"{features[0].time:.1f} and {features[-1].time:.1f} s. Check its time offset"
                )
        except InputError as error:
            if self._required:
                raise type(error)(f"{recording.origin}: {error}") from error
            self._warnings.add(f"{recording.origin} was left out: {error}")
            return
        self.calibration, self._first, self._end = found, first, end
        self._aligner = Aligner({**self._streams, "imu": RecordedImu(recording.track, found)})
        for warning in (*recording.warnings, *found.warnings):
            self._warnings.add(warning)

    def _calibration_from(self, features: list[Features]) -> ImuCalibration:
        imu, has_video = self._recording, any(len(each.values) for each in features)
        if self._head is not None and not has_video:
            times = np.array([each.time for each in features])
            return calibrate_against_head(imu, self._options, self._head, times)
        return calibrate(imu.track, self._options, imu.axes, features if has_video else None)


def _checked(track: ImuTrack) -> ImuRecording:
    """A program's own track goes through the checks that the readers apply to files."""
    if not isinstance(track, ImuTrack):
        raise InputError(f"imu_track must be an ImuTrack or come from load_imu, not {type(track).__name__}")
    sound, warnings = checked(track.time, track.gyro, track.accel, _TRACK_NAME)
    return ImuRecording(sound, _TRACK_NAME, warnings=warnings)
