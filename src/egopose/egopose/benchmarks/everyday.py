"""Everyday motion, filmed in near and in far scenes, and estimated without and with an IMU."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from egopose.benchmarks import everyday_scores, held_out, imu_rendered
from egopose.benchmarks.everyday_cases import FOLDERS, Case
from egopose.benchmarks.everyday_scores import Outcome, Row
from egopose.benchmarks.parallel import run_all
from egopose.estimation.estimator import Estimator
from egopose_control.regression.regressor import Regressor
from egopose_motion import body
from egopose_motion.inputs.imu import ImuTrack
from egopose_perception.egomotion.stream import Features
from egopose_perception.rendering.everyday import everyday_shot

SCENES = ("near", "far")
MIXES = ("video", "with IMU")

_SEED = 2025
_CHEST_FRACTION = 0.2  # Of mounts. The rest are on the head.


@dataclass(frozen=True)
class Filmed:
    """What the sensors gave of one case in one scene."""

    case: Case
    scene: str
    """One of `SCENES`."""
    ticks: list[list[Features]]
    imu: ImuTrack
    """Inside the camera, in axes and on a clock of its own."""


def measure(cases: Sequence[Case], data: Path, models: Path | None, assist: float) -> dict[str, Row]:
    return score(film_all(cases, data, Regressor(models).flow_image), models, assist)


def film_all(cases: Sequence[Case], data: Path, flow_image: int = 0) -> list[Filmed]:
    shots = [(case, scene) for case in cases for scene in SCENES]
    return run_all([partial(film, *shot, n, data, flow_image) for n, shot in enumerate(shots)], "filming")


def film(case: Case, scene: str, number: int, data: Path, flow_image: int = 0) -> Filmed:
    """`number` seeds the scene, the camera and the IMU."""
    rng = np.random.default_rng([_SEED, number])
    shot = everyday_shot(
        rng,
        case.truth,
        case.q_head,
        held_out.textures(data),
        terrain=case.terrain,
        near=scene == "near",
        mount="chest" if rng.random() < _CHEST_FRACTION else "head",
    )
    device = imu_rendered.random_device(rng, shot.path.housing_poses)
    return Filmed(case, scene, held_out.ticks_of(shot, flow_image), device.track)


def estimate(filmed: Filmed, mix: str, models: Path | None, assist: float) -> Outcome:
    """The wearer's height is given. An IMU that cannot be matched to the video is left out."""
    estimator = Estimator(
        height=filmed.case.scale * body.HEIGHT,
        models=models,
        assist=assist,
        imu_track=None if mix == "video" else filmed.imu,
        imu_required=False,
    )
    return everyday_scores.compare(filmed.case, estimator.replay(filmed.ticks))


def score(trials: Sequence[Filmed], models: Path | None, assist: float) -> dict[str, Row]:
    """For each mix, a row of all the trials, one of each folder, and one of each kind of scene."""
    rows = {}
    for mix in MIXES:
        outcomes = run_all([partial(estimate, trial, mix, models, assist) for trial in trials], mix)
        for group in ("all", *FOLDERS, *SCENES):
            pairs = zip(trials, outcomes, strict=True)
            if chosen := [each for trial, each in pairs if group in ("all", trial.case.source, trial.scene)]:
                rows[f"{mix}, {group}"] = everyday_scores.figures(chosen)
    return rows
