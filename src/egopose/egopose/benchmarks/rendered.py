"""Accuracy of the estimate on rendered video."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from egopose.benchmarks.held_out import Trial, run_trials
from egopose.estimator import Estimator
from egopose.summary import summarise
from egopose_motion import body, metrics
from egopose_motion.motion import RATE

_SCENES = 3  # With one, the score turns on which scenes the few long clips happen to draw.


def measure(
    data: Path, splits: Sequence[str], models: Path | None, assist: float
) -> dict[str, dict[str, float]]:
    trials, left_out = run_trials(
        data, splits, lambda lens: Estimator(camera=lens, models=models, assist=assist), _SCENES
    )
    rows = {"clips": _score([trial for trial in trials if trial.split != "joined"]) | {"left_out": left_out}}
    for split in (*splits, "joined"):
        if chosen := [trial for trial in trials if trial.split == split]:
            rows[split] = _score(chosen)
    return rows


def _score(trials: list[Trial]) -> dict[str, float]:
    """Every frame counts the same."""
    frames = [len(trial.truth) for trial in trials]
    summaries = [summarise(trial.estimate) for trial in trials]
    errors = [metrics.mpjpe(trial.estimate, trial.truth) for trial in trials]
    sized = [metrics.mpjpe(body.to_motion(t.estimate.extras["qpos"], scale=t.scale), t.truth) for t in trials]
    poses = np.concatenate([metrics.local_pose(trial.truth) for trial in trials])
    minutes = sum(frames) / RATE / 60
    means = ("simulated_share", "mean_assist_force_n", "mean_assist_torque_nm")
    return {
        "sequences": len(trials),
        "minutes": minutes,
        "mpjpe_mm": 1000 * float(np.average(errors, weights=frames)),
        "mpjpe_given_height_mm": 1000 * float(np.average(sized, weights=frames)),
        "best_fixed_pose_mm": 1000 * metrics.best_fixed_pose_error(poses),
        "resets_per_minute": sum(summary["resets"] for summary in summaries) / minutes,
        **{key: float(np.average([summary[key] for summary in summaries], weights=frames)) for key in means},
    }
