"""The CMU motion-prediction benchmark (split of Li et al. 2018): rows of exponential maps, as joints."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_motion import InputError, Skeleton, rotations
from egopose_motion.io.bvh import read_bvh
from egopose_motion.io.files import read_text

JOINTS = 38
METRES_PER_UNIT = 0.056444
SKELETON_FILE = "cmu/02_01.bvh"
"""The rows hold no bone lengths, so every take is put on this clip's skeleton."""


@dataclass(frozen=True)
class Take:
    """One recording of the CMU prediction benchmark."""

    action: str
    rotations: np.ndarray
    """(frames, 38, 4) at the capture's 120 Hz, with the root's rotation removed."""


def read_skeleton(mocap: Path) -> Skeleton:
    skeleton = read_bvh(mocap / SKELETON_FILE).skeleton
    if skeleton is None or len(skeleton.names) != JOINTS:
        raise InputError(f"{mocap / SKELETON_FILE} must hold CMU's skeleton, of {JOINTS} joints and ends")
    return skeleton.scaled(METRES_PER_UNIT)


def read_takes(folder: Path) -> list[Take]:
    files = sorted(path for path in folder.glob("*/*") if path.suffix.lower() == ".txt")
    if not files:
        raise InputError(f"{folder} holds no ACTION/NAME.txt. Name the folder that holds train/ and test/")
    return [Take(path.parent.name.lower(), _read_rotations(path)) for path in files]


def _read_rotations(path: Path) -> np.ndarray:
    rows: list[np.ndarray] = []
    for number, line in enumerate(read_text(path).splitlines(), start=1):
        cells = re.findall(
            r"[^\s,;\"]+", line.replace(",", ".") if re.search(r"[;\t]", line.strip()) else line
        )
        if not cells or (
            not rows and not any(re.match(r"[-+.]?\d", cell) for cell in cells[:2])
        ):  # Blank, or a title.
            continue
        try:
            rows.append(np.array(cells, dtype=float).reshape(1 + JOINTS, 3))
            np.asarray_chkfinite(rows[-1])
        except ValueError:
            raise InputError(f"{path}, line {number}: a row needs {3 + 3 * JOINTS} finite numbers") from None
    if len(rows) < 2:
        raise InputError(f"{path} holds no motion. Remove it")
    # The first row is an added T-pose. The maps turn row vectors, so each is the inverse of ours.
    local = rotations.from_rotvec(-np.array(rows)[1:, 1:])
    local[:, 0] = rotations.IDENTITY
    return local


def positions(skeleton: Skeleton, local: np.ndarray) -> np.ndarray:
    """(frames, 38, 3) in metres from the root, with y up."""
    return skeleton.forward(np.zeros(3), local)


def mirrored(skeleton: Skeleton, local: np.ndarray) -> np.ndarray:
    swap = {"Left": "Right", "Right": "Left", "LH": "RH", "RH": "LH", "LT": "RT", "RT": "LT"}
    names = [re.sub("^(Left|Right|[LR][HT])", lambda side: swap[side[0]], name) for name in skeleton.names]
    return local[:, [skeleton.index(name) for name in names]] * [1, 1, -1, -1]


def moving_joints(skeleton: Skeleton) -> tuple[list[int], list[int]]:
    """The 25 joints that are predicted, and for each of the 38 its place among them, or -1 if it is still.

    A joint at the end of a bone of no length is its parent over again.
    """
    moving: list[int] = []
    places, turning = [-1], [False]
    for joint, parent in enumerate(skeleton.parents[1:], start=1):
        turning.append("HipJoint" not in skeleton.names[joint])  # Fixed to the root in CMU's captures.
        if turning[parent] and np.any(skeleton.offsets[joint]):
            places.append(len(moving))
            moving.append(joint)
        else:
            places.append(places[parent])
    return moving, places
