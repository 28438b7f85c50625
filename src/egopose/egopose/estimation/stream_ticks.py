"""The estimator's ticks, from frames and IMU samples that arrive side by side. Either may stop."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from egopose.estimation.ticks import Ticks, Warnings, tick_of
from egopose_motion import InputError, limits
from egopose_motion.inputs.aligner import Aligner
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.tick import Tick
from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu import ImuOptions, ImuStream

PATIENCE_S = 1.0
"""How far one stream may lag behind the other before it counts as stopped."""
_PERIOD_S = 1 / RATE
_BLIND_S = 5.0  # After so long without a usable frame, an IMU is calibrated from its own motion.


class StreamTicks(Ticks):
    """This source adds a live IMU. The frames lay the ticks, and the IMU does so while there are none."""

    def __init__(
        self, head: HeadTrack | None, warnings: Warnings, options: ImuOptions, last_frame: float | None
    ) -> None:
        """`last_frame` is the time of the last tick that frames gave before the IMU began."""
        super().__init__(head, warnings)
        self._options = options
        self._newest_tick = last_frame
        self._has_frames = last_frame is not None
        self._frame_time = self._newest_seen = -np.inf if last_frame is None else last_frame
        self._first_sample = np.inf
        self._newest_sample = -np.inf
        self._aligner = Aligner({**self._streams, "imu": self}, PATIENCE_S)
        self._start_calibrating(with_video=self._has_frames)

    @property
    def newest(self) -> float:
        """With `reading_at`, the aligner's stream: whichever `ImuStream` is in use."""
        return self._newest_sample

    def reading_at(self, time: float) -> np.ndarray | None:
        return self._imu.reading_at(time)

    def push(self, features: list[Features]) -> Iterator[list[Tick]]:
        ready: list[Tick] = []
        for each in features:
            self._check_clock(each.time, "a frame")
            self._observe(each)
            if self._newest_tick is None or each.time > self._newest_tick + _PERIOD_S / 2:
                ready += self._fill(each.time - _PERIOD_S / 2)
                ready += self._lay(tick_of(each))
            elif not each.vision_lost and each.time < self._newest_sample - PATIENCE_S:
                self._warnings.add(
                    f"frames that came over {PATIENCE_S:g} s after the IMU's samples were left out"
                )
        if self._newest_sample < self._frame_time - PATIENCE_S:
            ready += self._aligner.release(np.inf)
        yield ready

    def push_sample(self, time: float, gyro: ArrayLike, accel: ArrayLike) -> list[Tick]:
        """A sample from the past, or one that holds NaN, is left out."""
        gyro, accel = _vector(gyro, "gyro"), _vector(accel, "accel")
        known = self._imu.calibration
        moment = time + (known.offset if known else self._options.offset or 0.0)
        if np.isfinite(moment):
            self._check_clock(moment, "an IMU sample")
        if not self._imu.push(time, gyro, accel):
            return []
        is_leap = moment > self._newest_sample + PATIENCE_S  # It may be a stray stamp, until the next agrees.
        self._first_sample = min(self._first_sample, moment)
        self._newest_sample = moment
        self._report()
        is_blind = moment > self._newest_seen + _BLIND_S and not is_leap
        if self._with_video and self.calibration is None and is_blind:
            self._start_calibrating(with_video=False)
        ready = self._lay(Tick(moment)) if self._newest_tick is None else []
        if not is_leap:
            ready += self._fill(moment - PATIENCE_S if self._has_frames else moment)
        return ready + self._aligner.release(self._frame_time)

    def flush(self) -> Iterator[list[Tick]]:
        outlasts = self._newest_sample > self._frame_time + PATIENCE_S
        yield (self._fill(self._newest_sample) if outlasts else []) + self._aligner.release(np.inf)
        for warning in self.calibration.warnings if self.calibration else ():
            self._warnings.add(warning)
        if self.calibration is None and not self._imu.problem:
            self._warnings.add(
                "the IMU was not used: it moved too little to show its axes. State them in ImuOptions"
            )

    def outlasted(self) -> bool:
        return self._has_frames and self._newest_sample > self._frame_time + limits.GAP_SECONDS - PATIENCE_S

    def _observe(self, features: Features) -> None:
        # Samples that came just before the first frame must not make an IMU that goes without video.
        is_new = not self._has_frames and self._newest_sample < self._first_sample + PATIENCE_S
        returned = not features.vision_lost and self.calibration is None
        if not self._with_video and (is_new or returned):
            self._start_calibrating(with_video=True)
            self._newest_seen = features.time
        self._has_frames = True
        self._frame_time = features.time
        if not features.vision_lost:
            self._newest_seen = features.time
        if self._with_video:
            self._imu.observe_video(features)

    def _start_calibrating(self, with_video: bool) -> None:
        self._with_video = with_video
        self._imu = ImuStream(self._options, with_video)
        self.calibration = None

    def _report(self) -> None:
        self.calibration = self._imu.calibration
        if self._imu.problem:
            self._warnings.add(self._imu.problem)

    def _fill(self, until: float) -> list[Tick]:
        """Lays ticks without video up to a time."""
        ready = []
        while self._newest_tick is not None and self._newest_tick + _PERIOD_S <= until:
            ready += self._lay(Tick(self._newest_tick + _PERIOD_S))
        return ready

    def _lay(self, tick: Tick) -> list[Tick]:
        self._newest_tick = tick.time
        return self._aligner.push(tick, now=tick.time)

    def _check_clock(self, time: float, what: str) -> None:
        if self._newest_tick is not None and abs(time - self._newest_tick) > limits.GAP_SECONDS:
            raise InputError(
                f"{what} is {time - self._newest_tick:+g} s from the input before it, and the limit is "
                f"{limits.GAP_SECONDS:g}. Give all times in seconds on one clock, or state the IMU's offset"
            )


def _vector(values: ArrayLike, name: str) -> np.ndarray:
    try:
        return np.array(values, float).reshape(3)
    except (TypeError, ValueError) as error:
        raise InputError(f"an IMU sample's {name} must be three numbers: x, y and z") from error
