"""Motions on disk: the suite's `.npz` file, and BVH."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from egopose_motion import rotations
from egopose_motion.bvh import format_bvh, read_bvh
from egopose_motion.errors import InputError
from egopose_motion.files import replacing
from egopose_motion.motion import RATE, Motion
from egopose_motion.skeleton import Skeleton
from egopose_motion.standardize import standardize

FORMAT_VERSION = 1
_REQUIRED = ("time", "joint_names", "positions")
_SKELETON_KEYS = ("parents", "offsets", "rotations")
_Q_BVH_WORLD = np.array([0.5, -0.5, -0.5, -0.5])  # (forward, left, up) to (left, up, forward).


def load_motion(path: Path | str) -> Motion:
    """Reads a `.npz` motion file or a `.bvh` file."""
    path = Path(path)
    is_bvh = _suffix(path) == ".bvh"
    content = read_bvh(path) if is_bvh else read_arrays(path)
    try:
        return standardize(content) if isinstance(content, Motion) else _from_arrays(content)
    except (ValueError, TypeError) as error:
        raise InputError(f"{path}: {error}") from error


def save_motion(motion: Motion, path: Path | str) -> None:
    """Writes `.npz` or `.bvh` (centimetres, y up, facing +z at rest), by the path's suffix."""
    path = Path(path)
    is_bvh = _suffix(path) == ".bvh"
    with replacing(path) as scratch, scratch.open("wb") as file:
        if is_bvh:
            file.write(_to_bvh(motion).encode())
        else:
            np.savez_compressed(file, **_to_arrays(motion))


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    """Every array of a `.npz` file. Pickled arrays are refused."""
    try:
        with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as archive:
            return {key: archive[key] for key in archive.files}
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror or error}. Check the path") from error
    except (ValueError, EOFError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is not a .npz file of plain number and string arrays: {error}") from error


def _suffix(path: Path) -> str:
    if path.suffix.lower() not in (".npz", ".bvh"):
        raise InputError(f"{path}: a motion's file name must end in .npz or .bvh")
    return path.suffix.lower()


def _from_arrays(arrays: dict[str, np.ndarray]) -> Motion:
    version = int(arrays.pop("format_version", FORMAT_VERSION))
    if version > FORMAT_VERSION:
        raise InputError(f"format version {version} is newer than this release reads. Upgrade egopose")
    if missing := [key for key in _REQUIRED if key not in arrays]:
        raise InputError(
            f"a motion file needs the keys {', '.join(_REQUIRED)}, but lacks {', '.join(missing)}"
        )
    names = tuple(str(name) for name in arrays.pop("joint_names").astype(str))
    skeleton, local = None, None
    if all(key in arrays for key in _SKELETON_KEYS):
        skeleton = Skeleton(names, tuple(int(p) for p in arrays.pop("parents")), arrays.pop("offsets"))
        local = arrays.pop("rotations").astype(float)
    return Motion(
        arrays.pop("time").astype(float),
        names,
        arrays.pop("positions").astype(float),
        skeleton,
        local,
        arrays,
    )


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


def _to_bvh(motion: Motion) -> str:
    if motion.skeleton is None:
        raise InputError(
            "BVH needs joint rotations, and this motion has only positions. Use `egopose convert`"
        )
    intervals = np.diff(motion.time)
    frame_time = float(np.median(intervals)) if len(intervals) else 1 / RATE
    if np.any(np.abs(intervals - frame_time) > 1e-6):
        motion = motion.resampled(1 / frame_time)
    assert motion.skeleton is not None and motion.rotations is not None
    local = motion.rotations.copy()
    local[..., 1:] = rotations.rotate(_Q_BVH_WORLD, local[..., 1:])
    offsets = rotations.rotate(_Q_BVH_WORLD, motion.skeleton.offsets) * 100
    root = rotations.rotate(_Q_BVH_WORLD, motion.positions[:, 0]) * 100
    return format_bvh(Skeleton(motion.joint_names, motion.skeleton.parents, offsets), root, local, frame_time)
