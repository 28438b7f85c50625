"""How closely the published wrists follow the detected ones in real chores and cooking, and how fast."""

import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose.benchmarks.everyday_video import WORK_HFOV_DEG
from egopose.benchmarks.hands_rendered import WRISTS, Row, wrists_from_camera
from egopose.benchmarks.hands_synthetic import to_pixels
from egopose.benchmarks.options import Options
from egopose.benchmarks.parallel import run_all
from egopose.estimation.estimator import Estimator
from egopose_motion import InputError, Motion, metrics, posture
from egopose_motion.inputs.wrists import Wrists
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera
from egopose_perception.detectors import weights
from egopose_perception.sensors.wrists_geometry import view_of
from egopose_perception.sources.open import open_source

FOLDERS = ("chores", "cooking")

_RETURN_FRAMES = 15  # After a hand is lost, and before it is found, its arm is on its way.


class Followed(NamedTuple):
    """One clip, estimated with hands."""

    motion: Motion
    camera: Camera
    detected: np.ndarray
    """(frames, 2, 3) the wrists as the detector placed them, or NaN."""
    cpu_s: float


def measure(options: Options) -> dict[str, Row]:
    weights.load(weights.PALM_DETECTION)  # Once, before the workers start.
    rows = {}
    for name in FOLDERS:
        if not (clips := sorted((options.data / "video" / name).glob("*.mp4"))):
            raise InputError(
                f"{options.data / 'video' / name} holds no MP4 file. docs/data.md gives the sources"
            )
        rows[name] = figures(
            run_all([partial(follow, clip, options.models, options.assist) for clip in clips], name)
        )
    return rows


def follow(clip: Path, models: Path | None = None, assist: float = 1.0) -> Followed:
    start = time.process_time()
    estimator = Estimator(hfov=WORK_HFOV_DEG, models=models, assist=assist, hands=True)
    found: list[Wrists] = []
    estimator.on_features = lambda features: found.extend(each.wrists for each in features if each.wrists)
    motion = estimator.run(open_source(clip, True))
    assert estimator.camera is not None
    detected = np.array([each.positions for each in found])
    return Followed(motion, estimator.camera, detected, time.process_time() - start)


def image_errors(clip: Followed) -> np.ndarray:
    """Of the image's width, between each detected wrist and the published one."""
    seen = np.isfinite(clip.detected[..., 0])
    published, detected = (
        to_pixels(clip.camera, p[seen]) for p in (wrists_from_camera(clip.motion), clip.detected)
    )
    return np.linalg.norm(published - detected, axis=-1) / clip.camera.width


def figures(clips: list[Followed]) -> Row:
    errors = np.concatenate([image_errors(clip) for clip in clips])
    frames = sum(len(clip.motion) for clip in clips)
    shown = np.concatenate([_unseen_in_view(clip) for clip in clips])
    return {
        "median_error_percent": 100 * float(np.median(errors)),
        "p90_error_percent": 100 * float(np.percentile(errors, 90)),
        "wrists_seen_fraction": len(errors) / (2 * frames),
        "unseen_in_view_fraction": float(shown.sum() / max(len(shown), 1)),
        "highest_wrist_m": max(float(clip.motion.joints(WRISTS)[..., 2].max()) for clip in clips),
        "travel_per_clip_m": float(np.mean([metrics.distance_walked(clip.motion) for clip in clips])),
        "running_frames": sum(
            int(np.sum(clip.motion.extras["posture"] == posture.RUNNING)) for clip in clips
        ),
        "resets": sum(int(clip.motion.extras["reset"].sum()) for clip in clips),
        "times_real_time": frames / RATE / sum(clip.cpu_s for clip in clips),
    }


def _unseen_in_view(clip: Followed) -> np.ndarray:
    """For each wrist that has not been seen for a while, True if it is published inside the image."""
    from scipy.ndimage import maximum_filter1d

    lately = maximum_filter1d(clip.motion.extras["hand_seen"], 2 * _RETURN_FRAMES + 1, axis=0)
    return view_of(clip.camera).depth(wrists_from_camera(clip.motion))[~lately] > 0
