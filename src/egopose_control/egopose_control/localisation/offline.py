"""Puts a recorded motion into a map."""

import logging
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from egopose_control.localisation import drift
from egopose_control.localisation.fix_table import DEFAULT_STD_M, read_fixes
from egopose_control.localisation.fixes import Fix
from egopose_control.localisation.smoothing import MapPath, Pose, smoothed_path
from egopose_control.localisation.strides import Place
from egopose_motion import InputError, Motion, body, rotations, terrain
from egopose_motion.motion import RATE

_FORECASTS = ("forecast_positions", "forecast_samples")
_log = logging.getLogger(__name__)


def anchor_motion(
    motion: Motion, fixes: str | os.PathLike[str] | Sequence[Fix], std: float = DEFAULT_STD_M
) -> Motion:
    """The motion in the frame of the fixes, which are a table's path or `Fix`es on the motion's clock.

    `std` is the error in metres along each axis, for the rows that state none. The result has the extras
    `map_covariance`, (frames, 2, 2) in m², `map_scale`, (frames,), and `map_outliers`, the outliers' times.
    """
    given = read_fixes(Path(fixes), std) if isinstance(fixes, str | os.PathLike) else list(fixes)
    return _moved(motion, smoothed_path(poses_of(motion), _within(motion, given)))


def poses_of(motion: Motion) -> list[Pose]:
    extras, frames = motion.extras, len(motion)
    if "qpos" not in extras:
        raise InputError("only a motion.npz from `egopose estimate` can be anchored, and this has no qpos")
    if "T_world_poses" in extras:
        drifts = [drift.HEAD_POSES] * frames
    else:
        drifts = [drift.IMU if seen else drift.VIDEO for seen in extras.get("imu_seen", np.zeros(frames))]
    headings = rotations.heading(extras["qpos"][:, body.ROOT_ROTATION]).tolist()
    places = map(Place, motion.time.tolist(), _positions(motion).tolist(), headings)
    is_seen = np.logical_not(extras.get("vision_lost", np.zeros(frames))).tolist()
    confidences = extras.get("confidence")
    difficulties = [1.0] * frames if confidences is None else map(drift.difficulty, confidences.tolist())
    return list(map(Pose, places, drifts, is_seen, difficulties))


def _positions(motion: Motion) -> np.ndarray:
    return motion.extras["qpos"][:, body.ROOT_XY] @ np.array([1, 1j])


def _within(motion: Motion, fixes: Sequence[Fix]) -> list[Fix]:
    first, last = motion.time[[0, -1]].tolist()
    kept = [fix for fix in fixes if first - 1 / RATE <= fix.time <= last + 1 / RATE]
    span = f"the motion, which lasts from {first:g} to {last:g} s"
    if not kept:
        raise InputError(f"no fix lies within {span}. Count their times from its first frame, in seconds")
    if len(kept) < len(fixes):
        _log.warning("%d of the fixes lie outside %s, and were left out", len(fixes) - len(kept), span)
    return [replace(fix, time=min(max(fix.time, first), last)) for fix in kept]


def _moved(motion: Motion, path: MapPath) -> Motion:
    """Each frame is moved rigidly, with all that it holds in the world's axes."""
    yaw = np.angle(path.gains)
    shift = path.positions - _positions(motion) * np.exp(1j * yaw)
    turns = rotations.about("z", yaw)
    T_map_odom = np.tile(np.eye(4), (len(motion), 1, 1))
    T_map_odom[:, :3, :3] = rotations.to_matrix(turns)
    T_map_odom[:, 0, 3], T_map_odom[:, 1, 3] = shift.real, shift.imag

    extras = {key: values for key, values in motion.extras.items() if key != "T_world_poses"}
    extras["qpos"] = qpos = extras["qpos"].copy()
    qpos[:, body.ROOT_POSITION] = _points(T_map_odom, qpos[:, body.ROOT_POSITION])
    qpos[:, body.ROOT_ROTATION] = rotations.multiply(turns, qpos[:, body.ROOT_ROTATION])
    if "T_world_camera" in extras:
        extras["T_world_camera"] = T_map_odom @ extras["T_world_camera"]
    if "supports" in extras:
        extras["supports"] = terrain.moved(
            terrain.supports_of(motion), yaw[:, None], T_map_odom[:, None, :3, 3]
        )
    if "assist" in extras:
        extras["assist"] = _wrenches(T_map_odom, extras["assist"])
    if "forecast_time" in extras:
        at_starts = T_map_odom[
            np.searchsorted(motion.time, extras["forecast_time"]).clip(max=len(motion) - 1)
        ]
        extras |= {key: _points(at_starts, extras[key]) for key in _FORECASTS if key in extras}
        extras["forecast_assist"] = _wrenches(at_starts, extras["forecast_assist"])
    extras["map_covariance"], extras["map_scale"] = path.covariances, np.abs(path.gains)
    extras["map_outliers"] = np.array([fix.time for fix in path.outliers])

    local = None if motion.rotations is None else motion.rotations.copy()
    if local is not None:
        local[:, 0] = rotations.multiply(turns, local[:, 0])
    return replace(motion, positions=_points(T_map_odom, motion.positions), rotations=local, extras=extras)


def _points(transforms: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(N, ..., 3) points, with one (4, 4) transform for each of the N."""
    shifts = np.expand_dims(transforms[:, :3, 3], tuple(range(1, points.ndim - 1)))
    return (np.einsum("nij,n...j->n...i", transforms[:, :3, :3], points) + shifts).astype(points.dtype)


def _wrenches(transforms: np.ndarray, wrenches: np.ndarray) -> np.ndarray:
    """(N, ..., 6) forces and torques, turned."""
    pairs = wrenches.reshape(*wrenches.shape[:-1], 2, 3)
    turned = np.einsum("nij,n...j->n...i", transforms[:, :3, :3], pairs)
    return turned.reshape(wrenches.shape).astype(wrenches.dtype)
