"""A file of head poses as the estimator's input: its clock, and how well the result kept to it."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from egopose.estimation.clocks import origin_of
from egopose.estimation.estimator import Estimator
from egopose_motion import InputError, Motion
from egopose_motion.inputs import head_checks
from egopose_motion.inputs.head_frame import HeadOptions
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.head_track_file import read_pose_file
from egopose_perception.sources.base import FrameSource

_FAR_M = 0.15  # Between the published head and the given one.
_FAR_FRACTION = 0.05  # Of the frames may be so far off without a warning.
_MISSING_FRACTION = 0.02  # Of the frames may lack a pose without a warning.


@dataclass(frozen=True)
class HeadInput:
    """The head poses of one file."""

    path: Path
    track: HeadTrack
    """On the clock of the frames."""
    origin: float
    """The time in the file that the result calls zero."""
    warnings: tuple[str, ...] = ()
    """What was mended or is in doubt."""


def open_head_poses(
    path: Path,
    source: FrameSource | None,
    rate: float | None = None,
    start: float | None = None,
    *,
    options: HeadOptions | None = None,
    order: str | None = None,
    scale: float | None = None,
) -> HeadInput:
    """`start` is the video's time at the first pose. A `rate` replaces the file's times, if it has any.

    `order` is that of the quaternions, and `scale` the metres in a unit of the positions.
    """
    if source is not None and source.live:
        raise InputError("a file of poses cannot go with a live camera. Use `egopose launch` with pose_topic")
    if start is not None and (source is None or not np.isfinite(start)):
        raise InputError("--pose-start needs a video, and the number of seconds into it of the first pose")
    if scale is not None and not 0 < scale < np.inf:
        raise InputError(f"--pose-scale must be the metres in a unit of the poses, and not {scale:g}")
    options = options or HeadOptions()
    frame_times = None if source is None else lambda: np.array([frame.time for frame in source])
    track, is_order_assumed, warnings = read_pose_file(path, rate, order, frame_times, scale)
    head_checks.check_speed(path, track)
    if is_order_assumed and head_checks.is_likelier(w_first := _with_w_first(track), track, options):
        track = w_first
        warnings.append(
            "the quaternions fit a person only with w first, so they were read so. --pose-order sets that"
        )
    track, jumps = head_checks.without_jumps(track)
    warnings += jumps + head_checks.doubts(track, options)
    origin = float(track.time[0]) - (start or 0)
    if source is not None and start is None:
        origin = origin_of(track.time, [] if source.start_stamp is None else [source.start_stamp / 1e9])
    return HeadInput(path, replace(track, time=track.time - origin), origin, tuple(warnings))


def _with_w_first(track: HeadTrack) -> HeadTrack:
    """Of a file that has w first, and was read as if it had w last."""
    return replace(track, poses=track.poses[:, [0, 1, 2, 4, 5, 6, 3]])


def head_distances(motion: Motion, estimator: Estimator) -> np.ndarray:
    """Metres from the published head to the given one, in the frames that have one."""
    track, frame = estimator.head_track, estimator.head_frame
    assert track is not None and frame is not None
    given = track.at(motion.time)[:, :3] + [0, 0, frame.lift]
    return np.linalg.norm(motion.joint("head") - given, axis=1)[track.covers(motion.time)]


def summarise(poses: HeadInput, motion: Motion, estimator: Estimator) -> tuple[dict[str, Any], list[str]]:
    """The summary's entries about the head poses, and warnings."""
    distances = head_distances(motion, estimator)
    frame = estimator.head_frame
    warnings = list(poses.warnings)
    assert frame is not None
    if len(distances) == 0:
        raise InputError(f"no pose of {poses.path} falls within the video. Align them with --pose-start")
    if (missing := len(motion) - len(distances)) > _MISSING_FRACTION * len(motion):
        warnings.append(f"{missing} of {len(motion)} frames have no head pose")
    if (far := np.mean(distances > _FAR_M)) > _FAR_FRACTION:
        warnings.append(
            f"in {far:.0%} of frames the head is over {100 * _FAR_M:.0f} cm from its track. "
            "Check --floor, --height and --head-offset"
        )
    reading = {
        "file": poses.path.name,
        "up": frame.up,
        "axes": frame.axes,
        "floor_m": round(frame.floor, 4),
        "height_m": round(frame.height, 4),
        "time_origin_s": poses.origin,
        "T_world_poses": frame.transform.tolist(),
    }
    figures = {"mean_head_distance_m": distances.mean(), "peak_head_distance_m": distances.max()}
    return {key: round(float(value), 4) for key, value in figures.items()} | {"head_poses": reading}, warnings
