"""Accuracy in the world, given the true poses of the head and no video."""

from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose.estimation.estimator import Estimator
from egopose.estimation.head_input import head_distances
from egopose_motion import metrics
from egopose_motion.inputs.head_frame import HeadOptions
from egopose_motion.inputs.head_track import HeadTrack
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted
from egopose_motion.skeleton import LIMB_JOINTS
from egopose_training.data.clip_index import LOCOMOTION, Entry


def measure(
    clips: Mapping[Entry, Retargeted], models: Path | None, assist: float
) -> dict[str, dict[str, float]]:
    """The floor is given, and the wearer's height is not."""
    groups, options = defaultdict(list), HeadOptions(up="z", axes="ros", floor=0.0)
    for entry, clip in tqdm(clips.items(), "estimating", leave=False, disable=None):
        truth = clip.subject
        track = HeadTrack(np.arange(len(truth)) / RATE, np.hstack([truth.joint("head"), clip.head_rotation]))
        estimator = Estimator(models=models, assist=assist, head_track=track, head_options=options)
        estimate = estimator.run_without_video()
        series = {
            "world_mpjpe_mm": 1000 * _distances(estimate.joints(LIMB_JOINTS), truth.joints(LIMB_JOINTS)),
            "mpjpe_mm": 1000 * _distances(metrics.local_pose(estimate), metrics.local_pose(truth)),
            "head_distance_mm": 1000 * head_distances(estimate, estimator),
            "simulated_share": estimate.extras["simulated"],
            "resets_per_minute": 60 * RATE * estimate.extras["reset"],
        }
        for name in ("all", entry.split):
            groups[name].append(series)
        if entry.category in LOCOMOTION:
            groups["locomotion"].append(series)
    return {
        name: {key: float(np.concatenate([part[key] for part in parts]).mean()) for key in parts[0]}
        for name, parts in groups.items()
    }


def _distances(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.linalg.norm(a - b, axis=-1).mean(axis=1)
