"""Calibrates a live IMU again and again on its last seconds, and decides which result to keep."""

from collections import deque
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from egopose_motion.motion import RATE
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu_buffer import KEPT_S
from egopose_perception.sensors.imu_calibrating import (
    Mount,
    angle_between,
    calibrate_alone,
    calibrate_beside,
)
from egopose_perception.sensors.imu_calibration import ImuCalibration, ImuMismatch, ImuOptions
from egopose_perception.sensors.imu_comparison import Match, compare
from egopose_perception.sensors.imu_facing import Facing, find_facing
from egopose_perception.sensors.imu_picture import Picture
from egopose_perception.sensors.imu_signals import ImuMotion

_VIDEO_KEPT_S = 20.0  # Less than of the IMU, which leaves room for an offset.
_LEAST_MOTION_S = 2.5
_SETTLING_FACING = 0.95  # Higher than for a recording, since it is tried again and again.
_GUESS_AFTER_S = 6.0  # Without video, the best guess is better than no body.
_VIDEO_PATIENCE_S = 6.0  # With video, the motion alone decides only after this.
_MISMATCH_AFTER_S = 8.0
_WRONG_RAD = np.radians(45)
_WRONG_STEPPING_S = 5.0  # Only a gait shows that the device has moved on the head, and not the head itself.
_STRIKES = 2  # A contradiction must be found this many times in a row.
_BETTER = 1.1  # A factor on the support, from which a result replaces the last.

# Ranks of results.
_GUESSED = 0
_FROM_MOTION = 1
_FROM_VIDEO = 2


class _Result(NamedTuple):
    calibration: ImuCalibration
    rank: int
    support: float
    """How much it rests on, among results of its rank."""
    can_overturn: bool


class Settling:
    """Keeps the best supported calibration, until later ones agree that it is wrong."""

    def __init__(self, options: ImuOptions, with_video: bool, known: Mount | None) -> None:
        self._offset = options.offset
        self._with_video = with_video
        self._known = known
        self._video: deque[Features] = deque(maxlen=int(_VIDEO_KEPT_S * RATE))
        self._best: _Result | None = None
        self._contradictions = 0
        self._mismatches = 0
        self.mismatch: str | None = None
        """Why the IMU cannot be the video's."""
        if known is not None:
            first = ImuCalibration(known.rotation, options.offset or 0.0, rotation_from=known.origin)
            if options.offset is not None or with_video:
                first = replace(first, offset_from="assumed" if options.offset is None else "given")
            self._best = _Result(first, _GUESSED, 0.0, can_overturn=False)

    @property
    def calibration(self) -> ImuCalibration | None:
        return None if self._best is None else self._best.calibration

    @property
    def is_urgent(self) -> bool:
        """True while the axes are unknown or a guess."""
        return self._known is None and (self._best is None or self._best.rank == _GUESSED)

    def observe_video(self, features: Features) -> None:
        if self._video and features.time <= self._video[-1].time:
            return
        self._video.append(features)

    def forget_video(self) -> None:
        self._video.clear()

    def update(self, motion: ImuMotion) -> None:
        """Takes the last seconds of the IMU's motion."""
        seconds = motion.present.sum() / RATE
        if seconds < _LEAST_MOTION_S:
            return
        result = self._beside_video(motion, seconds) if self._with_video else self._alone(motion, seconds)
        if result is not None:
            self._consider(result)

    def _alone(self, motion: ImuMotion, seconds: float) -> _Result | None:
        facing = find_facing(motion)
        if facing.certainty > _SETTLING_FACING:
            return _from_motion(calibrate_alone(motion, facing, self._known, self._offset), facing)
        if not self.is_urgent or seconds < _GUESS_AFTER_S:
            return None
        guess = calibrate_alone(motion, facing, None, self._offset)
        return _Result(guess, _GUESSED, 1 + facing.stepping_s, facing.stepping_s > _WRONG_STEPPING_S)

    def _beside_video(self, motion: ImuMotion, seconds: float) -> _Result | None:
        picture = Picture(self._video)
        match = self._match(picture, motion)
        if match is not None:
            found = calibrate_beside(motion, picture, match, self._known, self._offset)
            is_open = found.rotation_from == "assumed" or (match.rival is not None and self._offset is None)
            return None if is_open else _Result(found, _FROM_VIDEO, match.fit.evidence, can_overturn=True)
        if self._mismatches or seconds < _VIDEO_PATIENCE_S:
            return None
        facing = find_facing(motion)
        if facing.certainty < _SETTLING_FACING:
            return None
        return _from_motion(calibrate_beside(motion, picture, None, self._known, self._offset), facing)

    def _match(self, picture: Picture, motion: ImuMotion) -> Match | None:
        if not picture.seconds:
            return None
        clock = self._best.calibration.offset if self._best else self._offset or 0.0
        if abs(self._video[-1].time - motion.time[-1] - clock) > KEPT_S and self._offset is None:
            clock = self._video[-1].time - motion.time[-1]  # The two stamp by different clocks.
        try:
            match = compare(picture, motion, clock)
        except ImuMismatch as error:
            self._mismatches += 1
            # An IMU that has matched stays the camera's, whatever passes before the lens.
            has_matched = self._best is not None and self._best.rank == _FROM_VIDEO
            is_given = self._known is not None and self._offset is not None
            is_clear = self._mismatches >= _STRIKES and picture.seconds > _MISMATCH_AFTER_S
            if is_clear and not has_matched and not is_given:
                self.mismatch = self.mismatch or str(error)
            return None
        self._mismatches = 0
        if match is not None:
            self.mismatch = None
        return match

    def _consider(self, result: _Result) -> None:
        best = self._best
        if best is None or result.rank > best.rank:
            self._best = result
        elif result.rank == best.rank:
            is_wrong = angle_between(result.calibration.rotation, best.calibration.rotation) > _WRONG_RAD
            self._contradictions = self._contradictions + 1 if is_wrong and result.can_overturn else 0
            if self._contradictions >= _STRIKES or (not is_wrong and result.support > _BETTER * best.support):
                self._best = result
                self._contradictions = 0
            elif result.calibration.offset_from == "video" and not is_wrong:  # Two clocks drift apart.
                self._best = best._replace(calibration=self._with_clock_of(best, result))

    @staticmethod
    def _with_clock_of(best: _Result, result: _Result) -> ImuCalibration:
        if abs(result.calibration.offset - best.calibration.offset) < 0.5 / RATE:
            return best.calibration
        return replace(best.calibration, offset=result.calibration.offset)


def _from_motion(found: ImuCalibration, facing: Facing) -> _Result:
    can_overturn = facing.stepping_s > _WRONG_STEPPING_S
    return _Result(found, _FROM_MOTION, 1 + facing.stepping_s, can_overturn)
