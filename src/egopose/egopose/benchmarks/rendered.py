"""Accuracy of the estimate on rendered video."""

from collections import defaultdict
from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np

from egopose.benchmarks.held_out import Trial
from egopose.benchmarks.parallel import run_all
from egopose.estimation.estimator import Estimator
from egopose.outputs.summary import summarise
from egopose_motion import Motion, body, metrics
from egopose_motion.motion import RATE
from egopose_training.data.clip_index import LOCOMOTION

SCENES = 3  # With one, the score turns on which scenes the few long clips happen to draw.

_SHORTEST_PATH_M = 0.5  # On the spot, a relative error of distance means nothing.


def measure(trials: Sequence[Trial], models: Path | None, assist: float) -> dict[str, dict[str, float]]:
    groups = defaultdict(list)
    estimates = run_all([partial(_estimate, trial, models, assist) for trial in trials], "estimating")
    for trial, estimate in zip(trials, estimates, strict=True):
        for name in ("joined",) if trial.split == "joined" else ("clips", trial.split):
            groups[name].append((trial, estimate))
    return {name: _score(*zip(*pairs, strict=True)) for name, pairs in groups.items()}


def _estimate(trial: Trial, models: Path | None, assist: float) -> Motion:
    return trial.estimate(Estimator(models=models, assist=assist))


def _score(trials: Sequence[Trial], estimates: Sequence[Motion]) -> dict[str, float]:
    """Every frame counts the same."""
    frames, pairs = [len(trial.truth) for trial in trials], list(zip(trials, estimates, strict=True))
    summaries = [summarise(estimate) for estimate in estimates]
    errors = [metrics.mpjpe(estimate, trial.truth) for trial, estimate in pairs]
    sized = [(trial, body.to_motion(estimate.extras["qpos"], scale=trial.scale)) for trial, estimate in pairs]
    sized_errors = [metrics.mpjpe(estimate, trial.truth) for trial, estimate in sized]
    poses = np.concatenate([metrics.local_pose(trial.truth) for trial in trials])
    minutes = sum(frames) / RATE / 60
    means = ("simulated_share", "mean_assist_force_n", "mean_assist_torque_nm")
    return {
        "sequences": len(trials),
        "minutes": minutes,
        "mpjpe_mm": 1000 * float(np.average(errors, weights=frames)),
        "mpjpe_given_height_mm": 1000 * float(np.average(sized_errors, weights=frames)),
        **_against_captured_knees(pairs),
        "best_fixed_pose_mm": 1000 * metrics.best_fixed_pose_error(poses),
        **_distance_errors(sized),
        "resets_per_minute": sum(summary["resets"] for summary in summaries) / minutes,
        **{key: float(np.average([summary[key] for summary in summaries], weights=frames)) for key in means},
    }


def _against_captured_knees(pairs: Sequence[tuple[Trial, Motion]]) -> dict[str, float]:
    """Joined sequences have no capture of their own."""
    captures = [(trial.captured, estimate) for trial, estimate in pairs if trial.captured is not None]
    if not captures:
        return {}
    errors = [metrics.mpjpe(estimate, captured) for captured, estimate in captures]
    frames = [len(captured) for captured, _ in captures]
    return {"uncorrected_mpjpe_mm": 1000 * float(np.average(errors, weights=frames))}


def _distance_errors(sized: Sequence[tuple[Trial, Motion]]) -> dict[str, float]:
    """The median signed error of the walks and of the runs, from bodies of the wearers' own size."""
    figures = {}
    for category in LOCOMOTION:
        errors = [
            metrics.distance_walked(estimate) / true - 1
            for trial, estimate in sized
            if trial.category == category
            and (true := metrics.distance_walked(trial.truth)) > _SHORTEST_PATH_M
        ]
        if errors:
            figures[f"{category}_distance_error_percent"] = 100 * float(np.median(errors))
    return figures
