"""Reads head poses from text: a TUM trajectory, a table with a header, or a matrix on each line."""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_motion import rotations, stamps
from egopose_motion.errors import InputError
from egopose_motion.inputs import pose_times
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.inputs.pose_rows import LAYOUT, POSE_WIDTH, TUM_WIDTH, read_rows

ORDERS = {"xyzw": [6, 3, 4, 5], "wxyz": [3, 4, 5, 6]}
"""For each order of a file's quaternion, the places of w, x, y and z in a pose."""
_MOST_WARNINGS = 5
_REPEATED_FRACTION = 0.1  # Of the poses may repeat a time without a warning.
_MATRIX_WIDTHS = (12, 16)
_ROTATION_TOLERANCE = 0.05  # Of a quaternion's length, or of a matrix's elements.

_log = logging.getLogger(__name__)


class PoseFile(NamedTuple):
    """A file's poses, and how they were read."""

    track: HeadTrack
    is_order_assumed: bool
    """True if nothing said whether the quaternion's w comes first or last."""
    warnings: list[str]


class _Poses(NamedTuple):
    """A file's rows, before those that are no pose are left out."""

    position: np.ndarray
    q: np.ndarray
    has_rotation: np.ndarray
    """False where the rotation is all zeros."""
    malformed: np.ndarray
    """True where the numbers are not those of a rotation."""


def load_head_track(path: Path | str, rate: float | None = None) -> HeadTrack:
    """Reads a TUM trajectory, or a head-to-world matrix on each line, which then needs its `rate` in Hz.

    A header may name TUM's columns in another order, and among others.
    Rows with NaN or a zero rotation are left out, since that is how trackers say that they are lost.
    """
    read = read_pose_file(Path(path), rate, keeps_times=True)
    for warning in read.warnings:
        _log.warning("%s", warning)
    return read.track


def read_pose_file(
    path: Path,
    rate: float | None = None,
    order: str | None = None,
    frame_times: Callable[[], np.ndarray] | None = None,
    scale: float | None = None,
    keeps_times: bool = False,
) -> PoseFile:
    """`order` is a key of `ORDERS`, and `scale` the metres in a unit of the positions.

    A `rate` replaces the file's times, unless it `keeps_times`. Without either, the poses take the
    `frame_times` of their video.
    """
    if order is not None and order not in ORDERS:
        raise InputError(f"--pose-order must be {' or '.join(ORDERS)}, not {order!r}")
    rows, lines, header, warnings = read_rows(path)
    time, values = _time_and_values(rows)
    is_matrix = values.shape[1] in _MATRIX_WIDTHS
    if order is not None and (header or is_matrix):
        reason = "a header that names its columns" if header else "matrices"
        raise InputError(f"{path} has {reason}, so --pose-order does not apply. Leave it out")
    if rows.shape[1] > TUM_WIDTH and not is_matrix:
        warnings.append(
            f"{path} has {rows.shape[1]} numbers a line, and the first {TUM_WIDTH} were taken for the time "
            "and the pose. A header such as time,x,y,z,qx,qy,qz,qw names the columns"
        )
    given = _from_matrices(path, values) if is_matrix else _from_quaternions(values, order or "xyzw")
    tracked = np.isfinite(values).all(axis=1) & given.has_rotation
    if np.any(given.malformed & tracked):
        line = lines[np.argmax(given.malformed & tracked)]
        raise InputError(f"{path}, line {line}: this is not a rotation. Each line must be {LAYOUT}")
    time_unit = header.time_unit if header else None
    if time is None or (rate is not None and not keeps_times):
        time, time_unit = pose_times.counted(path, len(rows), rate, frame_times), "s"
    metres = scale or (header.metres if header else None) or 1.0
    q = rotations.unit(np.nan_to_num(given.q, posinf=0, neginf=0))
    kept = np.flatnonzero(tracked & np.isfinite(time))
    poses = np.hstack([metres * given.position, q])[kept]
    track, mended = _in_time_order(path, time[kept], time_unit, poses, np.array(lines)[kept])
    return PoseFile(track, not (is_matrix or order or header), warnings + mended)


def _time_and_values(rows: np.ndarray) -> tuple[np.ndarray | None, np.ndarray]:
    """The times, if the lines have them, and each line's pose or matrix."""
    width = rows.shape[1]
    if width in (POSE_WIDTH, *_MATRIX_WIDTHS):
        return None, rows
    # A state of 13 or 17 numbers goes on with velocities and biases.
    if width - 1 in _MATRIX_WIDTHS and np.mean(_as_matrices(rows[:, 1:]).malformed) < 0.5:
        return rows[:, 0], rows[:, 1:]
    return rows[:, 0], rows[:, 1:TUM_WIDTH]


def _in_time_order(
    path: Path, time: np.ndarray, unit: str | None, poses: np.ndarray, lines: np.ndarray
) -> tuple[HeadTrack, list[str]]:
    """In seconds, and without strays. `unit` is the one that the file states."""
    time, restarts = pose_times.joined(time, poses)
    time, kept, places = np.unique(time, return_index=True, return_inverse=True)
    if len(time) < 2:
        raise InputError(f"{path} needs poses at two or more different times")
    seconds, warnings = pose_times.in_seconds(path, time, poses[kept], unit)
    if restarts:
        warnings.append(f"{path}, line {lines[restarts[0]]}: the times start again, and were joined there")
    if (lost := np.any(poses != poses[kept[places]], axis=1).sum()) > _REPEATED_FRACTION * len(poses):
        warnings.append(
            f"{lost} of the {len(poses)} poses of {path} have the time of another, and were left out. "
            "If the times were rounded, give the rate with --pose-rate"
        )
    is_stray = stamps.strays(seconds)
    warnings += [
        f"{path}, line {line}: its time is far from all the others, so it is left out"
        for line in lines[kept[is_stray]][:_MOST_WARNINGS]
    ]
    stamps.check_gaps(seconds[~is_stray], path)
    return HeadTrack(seconds[~is_stray], poses[kept[~is_stray]]), warnings


def _from_quaternions(values: np.ndarray, order: str) -> _Poses:
    q = values[:, ORDERS[order]]
    length = np.linalg.norm(q, axis=1)
    return _Poses(
        position=values[:, :3],
        q=q,
        has_rotation=length > 0,
        malformed=np.abs(length - 1) > _ROTATION_TOLERANCE,
    )


def _from_matrices(path: Path, values: np.ndarray) -> _Poses:
    last_row = values[:, 12:15]  # Empty for matrices of three rows.
    if np.any(np.abs(last_row) > 1e-3, where=np.isfinite(last_row)):
        raise InputError(f"{path}: a matrix must end in 0 0 0 1. Write it row by row, not by columns")
    return _as_matrices(values)


def _as_matrices(values: np.ndarray) -> _Poses:
    T_world_head = np.nan_to_num(values[:, :12], posinf=0, neginf=0).reshape(-1, 3, 4)
    R_world_head = T_world_head[:, :, :3]
    q = rotations.from_matrix(R_world_head)
    return _Poses(
        position=T_world_head[:, :, 3],
        q=q,
        has_rotation=R_world_head.any(axis=(1, 2)),
        malformed=np.abs(R_world_head - rotations.to_matrix(q)).max(axis=(1, 2)) > _ROTATION_TOLERANCE,
    )
