"""Figures on real video from its pictures alone: work, walks, and cameras that nobody wears."""

from pathlib import Path

import numpy as np

from egopose.benchmarks import real
from egopose.benchmarks.options import Options
from egopose.estimation.estimator import Estimator
from egopose_motion import Motion, metrics, posture, rotations
from egopose_motion.body_state import LEAST_TRUSTED
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_motion.skeleton import SIDES
from egopose_perception.camera import load_camera
from egopose_perception.sources.open import open_source

Row = dict[str, float]

WORK_HFOV_DEG = 115.0  # A guess, for the chores and the cooking.
NOT_WORN = {"zoom": 63.0, "screen": 80.0, "tripod": 63.0, "glide": 90.0}
"""Each clip's field of view in degrees."""

_FRIDGE_REACH_S = (2.0, 5.0)
_LOW_POSTURES = (posture.CROUCHING, posture.SITTING)
_STILL_M_S = 0.1
_STILL_RAD_S = 0.1
_STILL_SMOOTHING_S = 0.3


def chore(options: Options, name: str) -> Row:
    """`name` is the clip's path within video/, without its suffix."""
    return _work(_estimate(options, options.data / f"video/{name}.mp4", WORK_HFOV_DEG))


def fridge(options: Options) -> Row:
    motion = _estimate(options, options.data / "video/chores/milk_from_fridge.mp4", WORK_HFOV_DEG)
    return {"head_drop_m": head_drop(motion, *_FRIDGE_REACH_S)} | _work(motion)


def lobby_walk(options: Options) -> Row:
    folder = options.data / "video/lobby_walk"
    motion = _estimate(options, folder / "video.mp4", None)
    rows = real.read_rows(folder / "truth.csv")[: len(motion)]
    figures = {}
    for side in SIDES:
        true = [float(row[f"{side}_shank_pitch_deg"]) for row in rows]
        errors = np.degrees(real.shank_pitch(motion, side))[: len(rows)] - true
        figures[f"{side}_shank_rms_error_deg"] = float(np.sqrt(np.mean(errors**2)))
        figures[f"{side}_shank_bias_deg"] = float(errors.mean())
    return figures | {"doubt_fraction": float(_in_doubt(motion).mean())}


def still(options: Options) -> Row:
    motion = _estimate(options, options.data / "video/still/video.mp4", real.RECORDINGS["still"])
    return {"knee_bend_deg": float(np.degrees(knee_bend(motion).mean()))} | _work(motion)


def path_walk(options: Options) -> Row:
    motion = _estimate(options, options.data / "video/path_walk/video.mp4", real.RECORDINGS["path_walk"])
    speed = metrics.mean_speed(motion)
    return {
        "mean_speed_m_s": speed,
        "speed_error_percent": 100 * (speed / real.PATH_SPEED_M_S - 1),
        "doubt_fraction": float(_in_doubt(motion).mean()),
    }


def not_worn(options: Options, name: str) -> Row:
    motion = _estimate(options, options.data / f"failing/not_a_wearer/{name}.mp4", NOT_WORN[name])
    return {
        "travel_m": metrics.distance_walked(motion),
        "turn_deg": float(np.degrees(metrics.total_turn(motion))),
        "doubt_fraction": float(_in_doubt(motion).mean()),
        "still_or_doubt_fraction": float(np.mean(stands_still(motion) | _in_doubt(motion))),
    }


def head_drop(motion: Motion, start: float, end: float) -> float:
    """Metres from the head's median height before `start` down to its lowest between the two times."""
    height = motion.joint("head")[:, 2]
    during = (motion.time >= start) & (motion.time <= end)
    return float(np.median(height[motion.time < start]) - height[during].min())


def knee_bend(motion: Motion) -> np.ndarray:
    """(frames, 2) radians between each thigh and its shank. A straight leg has none."""
    hips, knees, ankles = (
        motion.joints([f"{side}_{joint}" for side in SIDES]) for joint in ("hip", "knee", "ankle")
    )
    cosine = np.sum(rotations.unit(knees - hips) * rotations.unit(ankles - knees), axis=-1)
    return np.arccos(cosine.clip(-1, 1))


def stands_still(motion: Motion) -> np.ndarray:
    """(frames,) True where the pelvis neither travels nor turns."""
    velocity, yaw_rate = (
        smooth(np.gradient(values, axis=0) * RATE, _STILL_SMOOTHING_S)
        for values in (motion.joint("pelvis")[:, :2], metrics.heading(motion))
    )
    return (np.linalg.norm(velocity, axis=1) < _STILL_M_S) & (np.abs(yaw_rate) < _STILL_RAD_S)


def _estimate(options: Options, video: Path, hfov: float | None) -> Motion:
    """Without `hfov`, the calibration lies beside the video. An IMU inside the video is left out."""
    camera = load_camera(video.with_name("camera_info.yaml")) if hfov is None else None
    estimator = Estimator(camera=camera, hfov=hfov, models=options.models, assist=options.assist)
    return estimator.run(open_source(video))


def _work(motion: Motion) -> Row:
    return {
        "travel_m": metrics.distance_walked(motion),
        "running_frames": int(np.count_nonzero(motion.extras["posture"] == posture.RUNNING)),
        "low_fraction": float(np.isin(motion.extras["posture"], _LOW_POSTURES).mean()),
        "doubt_fraction": float(_in_doubt(motion).mean()),
    }


def _in_doubt(motion: Motion) -> np.ndarray:
    return motion.extras["confidence"] < LEAST_TRUSTED
