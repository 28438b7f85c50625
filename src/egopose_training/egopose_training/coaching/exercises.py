"""Labelled repetitions: from UI-PRMD's single file, or from a folder of `EXERCISE/LABEL/PERSON_take.bvh`."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose_analysis.coaching.coach import CORRECT, INCORRECT, plain_name
from egopose_analysis.resampling import at_30_hz
from egopose_motion import InputError, Motion, load_motion
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.motion import RATE

_LAYOUT = "Keep one repetition a file, as EXERCISE/LABEL/PERSON_take.bvh or .npz"
_KEYS = ("positions", "frames", "joint_names", "exercise", "subject", "correct")
_LEAST_FRAMES = 15


@dataclass(frozen=True, eq=False)
class Example:
    """One labelled repetition of an exercise."""

    exercise: str
    label: str
    person: str
    joints: np.ndarray
    """(frames, 14, 3) at 30 Hz."""


def read_examples(path: Path) -> list[Example]:
    examples = _read_folder(path) if path.is_dir() else _read_table(path)
    for exercise in sorted({example.exercise for example in examples}):
        labels = {example.label for example in examples if example.exercise == exercise}
        if CORRECT not in labels or len(labels) < 2:
            raise InputError(
                f"{path}: {exercise} needs the label `{CORRECT}` and another, "
                f"but has only {', '.join(sorted(labels))}"
            )
    return examples


def _read_folder(folder: Path) -> list[Example]:
    files = [
        path
        for path in sorted(folder.rglob("*"))
        if path.suffix.lower() in (".bvh", ".npz") and not path.name.startswith(".")
    ]
    if not files:
        raise InputError(f"{folder} holds no motion. {_LAYOUT}")
    examples = []
    for path in tqdm(files, "reading", leave=False, disable=None):
        if len(parts := path.relative_to(folder).parts) != 3:
            raise InputError(f"{path} is not two folders below {folder}. {_LAYOUT}")
        person = re.split(r"[\s_-]", path.stem.lower())[0]
        examples.append(
            Example(plain_name(parts[0]), plain_name(parts[1]), person, _joints(load_motion(path), path))
        )
    return examples


def _read_table(path: Path) -> list[Example]:
    arrays = read_arrays(path)
    if missing := [key for key in _KEYS if key not in arrays]:
        raise InputError(
            f"{path} lacks {', '.join(missing)}, so it is not ui_prmd.npz. Name that, or a folder"
        )
    takes, names = (
        np.split(arrays["positions"].astype(float), np.cumsum(arrays["frames"])[:-1]),
        tuple(arrays["joint_names"].tolist()),
    )
    return [
        Example(
            plain_name(exercise),
            CORRECT if correct else INCORRECT,
            str(subject),
            _joints(Motion(np.arange(len(take)) / RATE, names, take), path),
        )
        for take, exercise, subject, correct in zip(
            takes, *(arrays[key].tolist() for key in _KEYS[3:]), strict=True
        )
    ]


def _joints(motion: Motion, source: Path) -> np.ndarray:
    try:
        joints = at_30_hz(motion)[1]
    except InputError as error:
        raise InputError(f"{source}: {error}") from error
    if len(joints) < _LEAST_FRAMES:
        raise InputError(f"{source} has a repetition of under half a second. Remove it")
    return joints
