"""2D keypoints of one person as a truth to score against, from a detector's output or a `.npz` file."""

import logging
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion.detections import layouts
from egopose_motion.detections.following import follow
from egopose_motion.detections.reading import read_detections
from egopose_motion.errors import InputError
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.motion import RATE
from egopose_motion.skeleton import LIMB_JOINTS

FORMAT_VERSION = 1
_log = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class Keypoints:
    """One person's 2D limb joints over time."""

    time: np.ndarray
    """(frames,) seconds."""
    pixels: np.ndarray
    """(frames, 12, 2): `LIMB_JOINTS` in the image, x right and y down. NaN where one was not seen."""


def load_keypoints(path: Path | str, fps: float = RATE, layout: str | None = None) -> Keypoints:
    """A detector's files at `fps`, or a `.npz` file with its own times."""
    if Path(path).suffix.lower() == ".npz" and not Path(path).is_dir():
        return _from_arrays(Path(path))
    detections = read_detections(path, fps, layout)
    for warning in detections.warnings:
        _log.warning("%s", warning)
    person = follow(detections)
    present = person[..., 2].any(axis=1)
    return Keypoints(detections.time[present], person[present, : len(LIMB_JOINTS), :2])


def _from_arrays(path: Path) -> Keypoints:
    arrays = read_arrays(path)
    try:
        newer = arrays.get("format_version", np.array(FORMAT_VERSION)).item() > FORMAT_VERSION
        time, points = arrays["time"].astype(float), arrays["keypoints"].astype(float)
        names = list(arrays["joint_names"].astype(str))
        if time.ndim != 1 or points.shape not in [(len(time), len(names), width) for width in (2, 3)]:
            raise ValueError
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(
            f"{path} needs time (T,), joint_names (J,) and keypoints (T, J, 2), or 3 with confidence"
        ) from error
    if newer:
        raise InputError(f"{path} has a newer format version than this release reads. Upgrade egopose")
    pixels = np.full((len(time), len(LIMB_JOINTS), 2), np.nan)
    for joint, name in enumerate(LIMB_JOINTS):
        if name in names:
            pixels[:, joint] = layouts.cleaned(points[:, names.index(name)])[:, :2]
    return Keypoints(time, pixels)
