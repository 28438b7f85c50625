"""Motions on disk: the suite's `.npz` file, and BVH."""

import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from egopose_motion import limits, rotations, stamps
from egopose_motion.errors import InputError
from egopose_motion.io.arrays import read_arrays, write_arrays
from egopose_motion.io.bvh import format_bvh, read_bvh
from egopose_motion.io.files import replacing
from egopose_motion.io.rig import Q_FILE_WORLD, in_file_axes
from egopose_motion.io.standardize import BvhHints, standardize
from egopose_motion.motion import RATE, Motion, pieces
from egopose_motion.skeleton import Skeleton

FORMAT_VERSION = 1
_REQUIRED = ("time", "joint_names", "positions")
_SKELETON_KEYS = ("parents", "offsets", "rotations")
_CM_PER_M = 100
_UNIT_TOLERANCE = 0.01  # Of a quaternion's length.
_EVEN_TOLERANCE_S = 1e-6  # BVH has one frame time, so less even frames are resampled.

_log = logging.getLogger(__name__)


def load_motion(path: Path | str, hints: BvhHints | None = None) -> Motion:
    """Reads a `.npz` motion file or a `.bvh` file."""
    path = Path(path)
    is_bvh = _suffix(path) == ".bvh"
    if not is_bvh and hints not in (None, BvhHints()):
        raise InputError(f"{path} has its own joint names, unit and up axis: these can be set only for BVH")
    content = read_bvh(path) if is_bvh else read_arrays(path)
    try:
        motion = standardize(content, hints) if isinstance(content, Motion) else _from_arrays(content)
        motion.check_interval()
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{path}: {error}") from error
    return _without_stray_ends(motion, path)


def _without_stray_ends(motion: Motion, path: Path) -> Motion:
    """One wrong stamp would ask for a pose in each tick up to it."""
    sound = np.flatnonzero(~stamps.strays(motion.time))
    if len(sound) == 0 or sound[-1] - sound[0] + 1 == len(motion):
        return motion
    kept = motion.between(motion.time[sound[0]], np.append(motion.time, np.inf)[sound[-1] + 1])
    _log.warning(
        "%d frames of %s lie far from the others in time, and are left out", len(motion) - len(kept), path
    )
    return kept


def save_motion(motion: Motion, path: Path | str) -> None:
    """Writes `.npz` or `.bvh` (centimetres, y up, facing +z at rest), by the path's suffix."""
    path = Path(path)
    is_bvh = _suffix(path) == ".bvh"
    with replacing(path) as scratch, scratch.open("wb") as file:
        if is_bvh:
            file.writelines(text.encode() for text in _to_bvh(motion))
        else:
            write_arrays(file, _to_arrays(motion))


def _suffix(path: Path) -> str:
    if path.suffix.lower() not in (".npz", ".bvh"):
        raise InputError(f"{path}: a motion's file name must end in .npz or .bvh")
    return path.suffix.lower()


def _from_arrays(arrays: dict[str, np.ndarray]) -> Motion:
    version = _numbers(arrays, "format_version").item() if "format_version" in arrays else FORMAT_VERSION
    if version > FORMAT_VERSION:
        raise InputError(f"format version {version:g} is newer than this release reads. Upgrade egopose")
    if missing := [key for key in _REQUIRED if key not in arrays]:
        raise InputError(
            f"a motion file needs the keys {', '.join(_REQUIRED)}, but lacks {', '.join(missing)}"
        )
    names = tuple(str(name) for name in arrays.pop("joint_names").astype(str).ravel())
    if len(names) > limits.JOINTS:
        raise InputError(f"it has {len(names)} joints, and the limit is {limits.JOINTS}")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"joint_names holds {repeated[0]!r} more than once")
    skeleton, local = None, None
    if all(key in arrays for key in _SKELETON_KEYS):
        parents = tuple(int(parent) for parent in _numbers(arrays, "parents").ravel())
        skeleton = Skeleton(names, parents, _numbers(arrays, "offsets"))
        local = _numbers(arrays, "rotations")
    motion = Motion(_numbers(arrays, "time"), names, _numbers(arrays, "positions"), skeleton, local, arrays)
    if local is not None and np.any(np.abs(np.linalg.norm(local, axis=-1) - 1) > _UNIT_TOLERANCE):
        raise InputError("rotations must be quaternions (wxyz) of unit length")
    return motion


def _numbers(arrays: dict[str, np.ndarray], key: str) -> np.ndarray:
    """Takes an array out of `arrays`."""
    if arrays[key].dtype.kind not in "iuf":
        raise InputError(f"{key} must hold real numbers, not {arrays[key].dtype}")
    return arrays.pop(key).astype(float)


def _to_arrays(motion: Motion) -> dict[str, Any]:
    arrays: dict[str, Any] = {
        **motion.extras,
        "format_version": FORMAT_VERSION,
        "time": motion.time,
        "joint_names": np.array(motion.joint_names),
        "positions": motion.positions,
    }
    if motion.skeleton is not None:
        arrays.update(
            parents=motion.skeleton.parents, offsets=motion.skeleton.offsets, rotations=motion.rotations
        )
    return arrays


def _to_bvh(motion: Motion) -> Iterator[str]:
    if motion.skeleton is None:
        raise InputError(
            "BVH needs joint rotations, and this motion has only positions. Use `egopose convert`"
        )
    intervals = np.diff(motion.time)
    frame_time = float(np.median(intervals)) if len(intervals) else 1 / RATE
    if np.any(np.abs(intervals - frame_time) > _EVEN_TOLERANCE_S):
        motion = motion.resampled(1 / frame_time)
    assert motion.skeleton is not None and motion.rotations is not None
    local = (in_file_axes(motion.rotations[piece]) for piece in pieces(len(motion)))
    offsets = rotations.rotate(Q_FILE_WORLD, motion.skeleton.offsets) * _CM_PER_M
    root = rotations.rotate(Q_FILE_WORLD, motion.positions[:, 0]) * _CM_PER_M
    return format_bvh(Skeleton(motion.joint_names, motion.skeleton.parents, offsets), root, local, frame_time)
