"""The coach on posed squats with the arms anywhere, as one camera and the lifter would give them."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from egopose.benchmarks import posed
from egopose.benchmarks.lifting import keypoints_of
from egopose_analysis.coaching.coach import Coach, Repetition
from egopose_motion import body
from egopose_motion.motion import RATE
from egopose_perception.lifting import picture, recording

VIEWS = {"front": 180.0, "oblique": 135.0, "side": 90.0}
"""Degrees from the way that the person faces to the way that the camera does."""
SQUATS: tuple[tuple[dict[str, Any], str | None], ...] = (
    ({}, None),
    ({"lean": 0.6}, "more upright"),
    ({"depth": 0.65}, "deeper"),
    ({"depth": 1.1}, None),
)
"""How each of a set is posed, and the words that it calls for, or None if it is correct."""
_SEED = 2025
_TAKES = 2  # Of each set, with other errors of the detector.
_DISTANCE_M = 3.0
_CAMERA_HEIGHT_M = 1.0
_PORTRAIT = (1080, 1920)  # Pixels.


def measure(models: Path | None) -> dict[str, dict[str, float]]:
    rng, coach, rows = np.random.default_rng(_SEED), Coach(models=models), {}
    for view, degrees in {"3D": None, **VIEWS}.items():
        scores = defaultdict(list)
        for arms in [*posed.ARMS] * _TAKES:
            found = review(coach, rng, arms, degrees)
            for number, (_, words) in enumerate(SQUATS):
                middle = (number + 0.5) * posed.SQUAT_FRAMES / RATE
                own = next((each for each in found if each.start < middle < each.end and each.readable), None)
                scores["recognised_as_a_squat"].append(own is not None and own.exercise == "deep_squat")
                if words is None:
                    scores["good_ones_passed"].append(own is not None and own.correct)
                else:
                    scores["fault_named_first"].append(own is not None and words in "".join(own.advice[:1]))
        rows[view] = {key: float(np.mean(values)) for key, values in scores.items()}
    return rows


def review(coach: Coach, rng: np.random.Generator, arms: str, degrees: float | None) -> list[Repetition]:
    """Of one set of `SQUATS`, lifted from this view, or as it was posed."""
    qpos = np.concatenate([posed.squat(arms=arms, **options) for options, _ in SQUATS])
    if degrees is None:
        return coach.review(body.to_motion(qpos))
    lens = picture.lens(*_PORTRAIT, None)
    person = posed.detected(rng, keypoints_of(qpos), lens, np.radians(degrees), _DISTANCE_M, _CAMERA_HEIGHT_M)
    return coach.review(recording.lift_person(np.arange(len(qpos)) / RATE, person, lens))
