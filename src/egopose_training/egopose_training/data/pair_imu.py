"""The IMU that was recorded with a user's video, as a reading for each of its ticks."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from egopose_motion import InputError
from egopose_motion.inputs.imu import ImuRecording
from egopose_motion.inputs.imu_formats import load_imu
from egopose_perception.egomotion.stream import Features
from egopose_perception.sensors.imu import ImuOptions, RecordedImu, calibrate
from egopose_perception.sources.base import FrameSource
from egopose_perception.sources.telemetry.video_imu import read_chapters_imu
from egopose_perception.sources.video import VideoSource

_TABLE_SUFFIXES = (".csv", ".gcsv")
_NANOSECONDS_PER_S = 1e9
_log = logging.getLogger(__name__)


def is_table(path: Path) -> bool:
    return path.suffix.lower() in _TABLE_SUFFIXES


def readings(source: FrameSource, video: Sequence[Features]) -> np.ndarray:
    """(ticks, 6) as in a `Tick`, and NaN where there is none. An IMU that cannot be used is warned of."""
    values = np.full((len(video), 6), np.nan)
    try:
        if (recording := _find(source)) is None:
            return values
        calibration = calibrate(recording.track, ImuOptions(), recording.axes, video)
    except InputError as error:
        _log.warning("%s is learned from without its IMU: %s", source.path, error)
        return values
    for warning in (*recording.warnings, *calibration.warnings):
        _log.warning("%s", warning)
    print(f"{source.path.name} comes with {recording.origin}. {calibration.describe()}")
    imu = RecordedImu(recording.track, calibration)
    for row, tick in zip(values, video, strict=True):
        if (reading := imu.reading_at(tick.time)) is not None:
            row[:] = reading
    return values


def _find(source: FrameSource) -> ImuRecording | None:
    """A table of the same name beside the video, or else the IMU inside it."""
    path = source.path.absolute()
    if tables := sorted(each for each in path.parent.iterdir() if each.stem == path.stem and is_table(each)):
        return load_imu(tables)
    if isinstance(source, VideoSource):
        return read_chapters_imu(source.files, source.quarter_turns)
    if source.start_stamp is None or (recording := source.imu()) is None:
        return None
    track = replace(recording.track, time=recording.track.time - source.start_stamp / _NANOSECONDS_PER_S)
    return replace(recording, track=track)
