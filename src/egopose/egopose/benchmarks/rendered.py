"""Accuracy of the estimate on rendered video."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose.benchmarks.held_out import Trial
from egopose.estimation.estimator import Estimator
from egopose.outputs.summary import summarise
from egopose_motion import Motion, body, metrics
from egopose_motion.motion import RATE

SCENES = 3  # With one, the score turns on which scenes the few long clips happen to draw.


def measure(trials: Sequence[Trial], models: Path | None, assist: float) -> dict[str, dict[str, float]]:
    groups = defaultdict(list)
    for trial in tqdm(trials, "estimating", leave=False, disable=None):
        estimate = trial.estimate(Estimator(models=models, assist=assist))
        for name in ("joined",) if trial.split == "joined" else ("clips", trial.split):
            groups[name].append((trial, estimate))
    return {name: _score(*zip(*pairs, strict=True)) for name, pairs in groups.items()}


def _score(trials: Sequence[Trial], estimates: Sequence[Motion]) -> dict[str, float]:
    """Every frame counts the same."""
    frames, pairs = [len(trial.truth) for trial in trials], list(zip(trials, estimates, strict=True))
    summaries = [summarise(estimate) for estimate in estimates]
    errors = [metrics.mpjpe(estimate, trial.truth) for trial, estimate in pairs]
    sized = [metrics.mpjpe(body.to_motion(e.extras["qpos"], scale=t.scale), t.truth) for t, e in pairs]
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
