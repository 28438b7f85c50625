"""Synthetic named mistakes: the paper's kinds, added by geometry to correct squats and lunges."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from egopose_analysis import figure
from egopose_analysis.coaching import postures
from egopose_analysis.coaching.coach import CORRECT
from egopose_motion import Motion, rotations, save_motion
from egopose_motion.motion import RATE
from egopose_motion.skeleton import STANDARD_JOINTS
from egopose_training.coaching.exercises import Example

KINDS = {
    "deep_squat": ("feet_too_wide", "knees_inward", "not_low_enough", "front_bent"),
    "inline_lunge": ("not_low_enough", "knee_passes_toe"),
}
_UPPER_BODY, _OUTWARD = [1, 5, 6, 7, 11, 12, 13], np.array([1, -1])


def with_mistake(rng: np.random.Generator, joints: np.ndarray, kind: str) -> np.ndarray:
    """`joints` is one repetition. The result starts facing +x, and its limbs have constant lengths."""
    out = rotations.rotate_z(joints, -postures.facing(joints[:5].mean(axis=0)))
    way = postures.progress(postures.postures(out))[:, None]
    if kind == "feet_too_wide":
        wider = rng.uniform(0.1, 0.18) * _OUTWARD
        out[:, figure.ANKLES, 1] += wider
        out[:, figure.KNEES, 1] += 0.6 * wider
    elif kind == "knees_inward":
        out[:, figure.KNEES, 1] -= rng.uniform(0.08, 0.14) * way * _OUTWARD
    elif kind == "not_low_enough":
        out = out[0] + rng.uniform(0.45, 0.65) * (out - out[0])
    elif kind == "front_bent":
        hips = figure.hip_centre(out)[:, None]
        out[:, _UPPER_BODY] = hips + rotations.rotate(
            rotations.about("y", rng.uniform(0.4, 0.65) * way), out[:, _UPPER_BODY] - hips
        )
    elif kind == "knee_passes_toe":
        front = int(out[way.argmax(), figure.ANKLES, 0].argmax())
        out[:, [0, 2, 8, 3 + 6 * front, *_UPPER_BODY], 0] += rng.uniform(0.12, 0.2) * way
    return figure.Figure.of(joints).with_limbs(out, out)


def write_folder(folder: Path, examples: Sequence[Example], seed: int) -> None:
    """In the layout of a user's own labelled folder."""
    rng = np.random.default_rng(seed)
    for number, example in enumerate(examples):
        if example.exercise in KINDS and example.label == CORRECT:
            for kind in (CORRECT, *KINDS[example.exercise]):
                motion = Motion(
                    np.arange(len(example.joints)) / RATE,
                    STANDARD_JOINTS,
                    with_mistake(rng, example.joints, kind),
                )
                save_motion(motion, folder / example.exercise / kind / f"{example.person}_{number}.npz")
