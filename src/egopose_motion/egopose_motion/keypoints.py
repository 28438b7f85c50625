"""2D keypoints of one person, from OpenPose's output or from a `.npz` file."""

import json
import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from egopose_motion.errors import InputError
from egopose_motion.files import read_text
from egopose_motion.motion import RATE
from egopose_motion.motion_file import read_arrays
from egopose_motion.skeleton import LIMB_JOINTS

FORMAT_VERSION = 1
LEAST_CONFIDENCE = 0.1
# Where each of LIMB_JOINTS is in a detector's list. BODY_25B starts as COCO's 17 do.
_LAYOUTS = {
    17: [11, 13, 15, 5, 7, 9, 12, 14, 16, 6, 8, 10],
    18: [11, 12, 13, 5, 6, 7, 8, 9, 10, 2, 3, 4],
    25: [12, 13, 14, 5, 6, 7, 9, 10, 11, 2, 3, 4],
}


@dataclass(frozen=True, eq=False)
class Keypoints:
    time: np.ndarray
    """(frames,) seconds."""
    pixels: np.ndarray
    """(frames, 12, 2): `LIMB_JOINTS` in the image, x right and y down. NaN where one was not seen."""


def load_keypoints(path: Path | str, fps: float = RATE) -> Keypoints:
    """A folder with one OpenPose JSON file a frame, at `fps`, or a `.npz` file with its own times."""
    path = Path(path)
    if not 0 < fps < math.inf:
        raise InputError(f"the keypoints' frame rate must be above zero, not {fps:g}")
    return _from_openpose(path, fps) if path.is_dir() else _from_arrays(path)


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
            pixels[:, joint] = _seen(points[:, names.index(name)])
    return Keypoints(time, pixels)


def _seen(points: np.ndarray) -> np.ndarray:
    """(..., 2) from rows of x, y and perhaps a confidence."""
    sound = np.isfinite(points).all(axis=-1) & (points[..., 2:] >= LEAST_CONFIDENCE).all(axis=-1)
    return np.where(sound[..., None], points[..., :2], np.nan)


def _from_openpose(folder: Path, fps: float) -> Keypoints:
    files = [f for f in folder.iterdir() if f.suffix.lower() == ".json" and not f.name.startswith(".")]
    numbered = {int(digits[-1]): file for file in files if (digits := re.findall(r"\d{1,15}", file.stem))}
    if not files or len(numbered) < len(files):
        raise InputError(
            f"{folder} must hold one OpenPose .json file a frame, each with its own frame number"
        )
    frames: dict[int, np.ndarray] = {}
    followed = None
    for number, file in sorted(numbered.items()):
        if people := _people(file):
            followed = frames[number] = _follow(people, followed, file)
    if not frames:
        raise InputError(f"nobody was detected in {folder}. Check the keypoints")
    points = np.array(list(frames.values()))
    layout = _LAYOUTS[17] if points.shape[1] == 25 and not _is_body_25(points) else _LAYOUTS[points.shape[1]]
    return Keypoints((np.array(list(frames)) - min(numbered)) / fps, points[:, layout])


def _people(file: Path) -> list[np.ndarray]:
    """(points, 2) for each person of whom anything was seen."""
    text = read_text(file).replace("\xa0", " ")
    try:
        people = [
            np.array(person.get("pose_keypoints_2d", person.get("pose_keypoints")), float).reshape(-1, 3)
            for person in json.loads(text, object_hook=_in_lower_case)["people"]
        ]
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError) as error:
        raise InputError(
            f"{file} is not OpenPose's JSON, with people and their pose_keypoints_2d. Repair or remove it"
        ) from error
    return [points for points in map(_seen, people) if np.isfinite(points).any()]


def _in_lower_case(content: dict[str, Any]) -> dict[str, Any]:
    return {key.lower(): value for key, value in content.items()}


def _follow(people: list[np.ndarray], before: np.ndarray | None, file: Path) -> np.ndarray:
    """The tallest person at first, and then whoever is nearest to where they were."""
    counts = {len(points) for points in (*people, *([] if before is None else [before]))}
    if len(counts) > 1 or not counts <= _LAYOUTS.keys():
        given = " and ".join(map(str, sorted(counts)))
        raise InputError(f"{file} has {given} keypoints a person. Use BODY_25, BODY_25B or COCO throughout")
    if before is None:
        return max(people, key=lambda points: np.nanmax(points[:, 1]) - np.nanmin(points[:, 1]))
    centre = np.nanmean(before, axis=0)
    return min(people, key=lambda points: float(np.linalg.norm(np.nanmean(points, axis=0) - centre)))


def _is_body_25(points: np.ndarray) -> bool:
    """The files do not say. In BODY_25 point 8 is midway between the hips, and in BODY_25B it is an elbow."""
    off_centre = np.linalg.norm(points[:, 8] - points[:, [9, 12]].mean(axis=1), axis=-1)
    height = np.nanmax(points[..., 1], axis=1) - np.nanmin(points[..., 1], axis=1)
    known = np.isfinite(off_centre)
    return not known.any() or bool(np.mean(off_centre[known] < 0.03 * height[known]) > 0.5)
