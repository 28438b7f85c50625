"""What an IMU adds to rendered video, and what it gives alone. The estimator must calibrate it itself."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from egopose.benchmarks.held_out import Trial
from egopose.estimation.estimator import Estimator
from egopose_motion import Motion, body, metrics, rotations
from egopose_motion.inputs import imu_synthesis
from egopose_motion.inputs.imu import ImuTrack
from egopose_motion.metrics import scoring
from egopose_motion.skeleton import LIMB_JOINTS

MIXES = ("video", "video and IMU", "IMU")
IS_LEG = np.array([joint.endswith(("hip", "knee", "ankle")) for joint in LIMB_JOINTS])

_SEED = 2023
_IMU_HZ = 200.0
_LARGEST_OFFSET_S = 0.1
_FORECAST_INTERVAL_S = 2.0  # A forecast costs as much as three seconds of tracking.
_SHOWN = ("mpjpe_mm", "best_fixed_pose_mm", "drift_m_per_m", "n_reset", "simulated_share", "forecast_1s_mm")


@dataclass(frozen=True)
class Device:
    """An IMU inside a trial's camera, and what the estimator is not told of it."""

    track: ImuTrack
    camera_from_imu: np.ndarray
    """(3, 3)."""
    offset: float
    """Seconds to add to its times, to get the frames'."""


@dataclass(frozen=True)
class _Result:
    score: scoring.Score
    joint_errors: np.ndarray
    """(frames, 12) metres."""
    distance_error: float
    """Signed, as a fraction of the true distance."""
    calibration_errors: dict[str, float]


def measure(
    trials: Sequence[Trial],
    models: Path | None,
    assist: float,
    mixes: Sequence[str] = MIXES,
    forecast: bool = True,
) -> dict[str, dict[str, float | None]]:
    """A row for each of these `MIXES`. The wearer's height is given."""
    devices = [
        random_device(np.random.default_rng([_SEED, n]), trial.housing_poses)
        for n, trial in enumerate(trials)
    ]
    rows = {}
    for mix in mixes:
        pairs = tqdm(list(zip(trials, devices, strict=True)), mix, leave=False, disable=None)
        settings = {"models": models, "assist": assist, "forecast": forecast}
        rows[mix] = _figures([_run(trial, device, mix, settings) for trial, device in pairs])
    return rows


def random_device(rng: np.random.Generator, housing_poses: np.ndarray) -> Device:
    """With a real device's errors, in any axes, and on a clock of its own."""
    track = imu_synthesis.realistic_track(rng, housing_poses, _IMU_HZ)
    camera_from_imu = rotations.to_matrix(rotations.unit(rng.standard_normal(4)))
    time = track.time + rng.uniform(-_LARGEST_OFFSET_S, _LARGEST_OFFSET_S)
    turned = ImuTrack(time, track.gyro @ camera_from_imu, track.accel @ camera_from_imu)
    return Device(turned, camera_from_imu, offset=-float(time[0]))


def _run(trial: Trial, device: Device, mix: str, settings: dict[str, Any]) -> _Result:
    imu = None if mix == "video" else device.track
    estimator = Estimator(height=trial.scale * body.HEIGHT, imu_track=imu, **settings)
    if mix == "IMU":
        estimate = estimator.run_without_video(_FORECAST_INTERVAL_S)
    else:
        estimate = estimator.replay(trial.ticks, _FORECAST_INTERVAL_S)
    truth = replace(trial.truth, time=trial.retargeted.time, extras=trial.retargeted.extras)
    shared = truth.time[: len(estimate)]
    ours, theirs = estimate.at(shared), truth.at(shared)
    return _Result(
        score=scoring.score(estimate, truth),
        joint_errors=np.linalg.norm(metrics.local_pose(ours) - metrics.local_pose(theirs), axis=-1),
        distance_error=_distance_error(ours, theirs),
        calibration_errors=_calibration_errors(estimator, device) if mix == "video and IMU" else {},
    )


def _distance_error(estimate: Motion, truth: Motion) -> float:
    return metrics.distance_walked(estimate) / metrics.distance_walked(truth) - 1


def _calibration_errors(estimator: Estimator, device: Device) -> dict[str, float]:
    found = estimator.imu_calibration
    assert found is not None
    turn = rotations.to_rotvec(rotations.from_matrix(found.rotation @ device.camera_from_imu.T))
    return {
        "axes_error_deg": float(np.degrees(np.linalg.norm(turn))),
        "offset_error_ms": 1000 * abs(found.offset - device.offset),
    }


def _figures(results: Sequence[_Result]) -> dict[str, float | None]:
    overall = scoring.overall([result.score for result in results]).figures()
    joint_errors = 1000 * np.concatenate([result.joint_errors for result in results])
    distance_errors = 100 * np.array([result.distance_error for result in results])
    figures = {
        "sequences": len(results),
        "leg_mpjpe_mm": float(joint_errors[:, IS_LEG].mean()),
        "arm_mpjpe_mm": float(joint_errors[:, ~IS_LEG].mean()),
        **{key: overall[key] for key in _SHOWN},
        "median_distance_error_percent": float(np.median(np.abs(distance_errors))),
        "median_signed_distance_error_percent": float(np.median(distance_errors)),
    }
    for key in results[0].calibration_errors:
        errors = [result.calibration_errors[key] for result in results]
        figures |= {f"median_{key}": float(np.median(errors)), f"peak_{key}": max(errors)}
    return figures
