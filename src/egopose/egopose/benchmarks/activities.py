"""Accuracy on every kind of motion, and by what the wearer is doing in each frame."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter1d
from tqdm import tqdm

from egopose.benchmarks.held_out import Trial
from egopose.estimation.estimator import Estimator
from egopose_motion import body, metrics, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth

_HEAD = body.SKELETON.index("head")


def activities(qpos: np.ndarray) -> dict[str, np.ndarray]:
    """(frames,) flags, by rules on the true motion. A frame may have several, or none."""
    states = state.from_qpos(qpos)
    forward, sideways, yaw_rate = smooth(states[:, state.TRAVEL], 0.3).T
    speed = np.hypot(forward, sideways)
    lean = np.degrees(np.arccos(rotations.unit(body.joint_positions(qpos)[:, _HEAD] - qpos[:, :3])[:, 2]))
    low = qpos[:, 2] < 0.75 * body.PELVIS_HEIGHT
    airborne = maximum_filter1d(body.sole_corners(qpos)[..., 2].min(axis=(1, 2)) > 0.08, 15) & (speed < 1.8)
    upright = ~low & ~airborne & (lean < 25)
    return {
        "standing": upright & (speed < 0.15) & (np.abs(yaw_rate) < 0.5),
        "walking": upright & (forward > 0.3) & (speed < 1.8),
        "turning": upright & (np.abs(yaw_rate) > 0.8),
        "backwards": upright & (forward < -0.25),
        "running": speed >= 1.8,
        "crouching": low,
        "bending": ~low & (lean > 40),
        "jumping": airborne,
    }


def measure(trials: Sequence[Trial], models: Path | None, assist: float) -> dict[str, dict[str, float]]:
    groups = defaultdict(list)
    for trial in tqdm(trials, "estimating", leave=False, disable=None):
        estimate, qpos = (
            trial.estimate(Estimator(models=models, assist=assist)),
            trial.retargeted.extras["qpos"],
        )
        extras, everywhere = estimate.extras, np.ones(len(qpos), bool)
        series = (
            metrics.local_pose(estimate),
            metrics.local_pose(trial.truth),
            np.abs(extras["qpos"][:, 2] - extras["ground_height"] - qpos[:, 2]),
            extras["simulated"],
            extras["reset"],
        )
        for name, chosen in ({"all": everywhere, trial.split: everywhere} | activities(qpos)).items():
            groups[name].append([values[chosen] for values in series])
    joined = {
        name: [np.concatenate(each) for each in zip(*parts, strict=True)] for name, parts in groups.items()
    }
    return {name: _score(*series) for name, series in joined.items() if len(series[0])}


def _score(*series: np.ndarray) -> dict[str, float]:
    estimated, true, heights, simulated, resets = series
    return {
        "seconds": len(true) / RATE,
        "mpjpe_mm": 1000 * float(np.linalg.norm(estimated - true, axis=-1).mean()),
        "best_fixed_pose_mm": 1000 * metrics.best_fixed_pose_error(true),
        "pelvis_height_error_mm": 1000 * float(heights.mean()),
        "simulated_share": float(simulated.mean()),
        "resets_per_minute": 60 * RATE * float(resets.mean()),
    }
