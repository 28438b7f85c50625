"""A file of wrists as the estimator's input, on the clock of the other inputs."""

from dataclasses import replace
from pathlib import Path

from egopose.estimation.clocks import origin_of
from egopose.estimation.recording import Recording
from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError
from egopose_motion.inputs.wrist_table import load_wrists
from egopose_motion.inputs.wrist_track import WristTrack
from egopose_perception.detectors.hand_tracker import LONGEST_SIDE as COLOUR_SIDE

__all__ = ["COLOUR_SIDE", "open_wrists"]


def open_wrists(
    path: Path, recording: Recording, pose_origin: float | None, scale: float | None
) -> WristTrack:
    """`pose_origin` is the time that any head poses call zero, and `scale` the metres in their unit."""
    frames = recording.frames
    if frames is not None and frames.live:
        raise InputError(
            "a file of wrists cannot go with a live camera. Use `egopose launch` with wrists_topic"
        )
    track = load_wrists(path, scale or 1.0)
    stamps = [] if pose_origin is None else [pose_origin]
    if frames is not None and frames.start_stamp is not None:
        stamps.append(frames.start_stamp / SECOND)
    if recording.imu is not None and recording.imu.origin:
        stamps.append(recording.imu.origin)
    return replace(track, time=track.time - origin_of(track.time, stamps))
