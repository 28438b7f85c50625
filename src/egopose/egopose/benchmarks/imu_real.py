"""Figures on the real recordings that have an IMU. Nothing is told of its axes or its clock."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose.benchmarks import real
from egopose.estimation.estimator import Estimator
from egopose_motion import Motion, metrics
from egopose_motion.metrics.physics_metrics import head_turn
from egopose_perception.camera import load_camera
from egopose_perception.sources.open import open_source
from egopose_perception.sources.open_imu import open_imu

Row = dict[str, float]

WEARERS = ("user13", "user14", "user16")
_ACTIVITIES = ("standing", "walking", "running", "pick_up")

_LOBBY_OFFSET_S = -0.12  # That IMU's stamps are late.
_PICK_UP_LABEL = "lowest point of a pick-up"
_DROP_M = 0.35  # Of the head below its standing height, for a pick-up.
_RISEN_M = 0.2  # A dip lasts until the head is this near to its standing height again.
_LABEL_SLACK_S = 1.0


def measure(data: Path, models: Path | None, assist: float) -> dict[str, Row]:
    return {
        "path_walk": path_walk(data, models, assist),
        "lobby_walk_imu": lobby_walk(data, models, assist),
        **glasses(data, models, assist),
    }


def path_walk(data: Path, models: Path | None, assist: float) -> Row:
    video = data / "video/path_walk/video.mp4"
    estimator = Estimator(
        hfov=real.RECORDINGS["path_walk"], models=models, assist=assist, imu_track=open_imu([video])
    )
    motion = estimator.run(open_source(video))
    speed = metrics.mean_speed(motion)
    return {
        "mean_speed_m_s": speed,
        "speed_error_percent": 100 * (speed / real.PATH_SPEED_M_S - 1),
        "step_rate_hz": metrics.step_rate(motion),
        "resets": _resets(motion),
    }


def lobby_walk(data: Path, models: Path | None, assist: float) -> Row:
    folder = data / "video/lobby_walk_imu"
    camera, imu = load_camera(folder / "camera_info.yaml"), open_imu([folder / "imu.csv"])
    estimator = Estimator(camera=camera, models=models, assist=assist, imu_track=imu)
    motion = estimator.run(open_source(folder / "video.mp4"))
    assert estimator.imu_calibration is not None
    offset = estimator.imu_calibration.offset

    rows = [row for row in real.read_rows(folder / "truth.csv") if float(row["time"]) <= motion.time[-1]]
    at_rows = motion.at(np.array([float(row["time"]) for row in rows]))
    turn = float(np.degrees(metrics.total_turn(at_rows)))
    true_turn, true_head_turn = (
        float(rows[-1][column]) - float(rows[0][column]) for column in ("pelvis_yaw_deg", "head_yaw_deg")
    )
    return real.gait(at_rows, rows) | {
        "total_turn_deg": turn,
        "turn_error_percent": 100 * (turn / true_turn - 1),
        "head_turn_error_percent": 100 * (float(np.degrees(head_turn(motion))) / true_head_turn - 1),
        "offset_s": offset,
        "offset_error_ms": 1000 * (offset - _LOBBY_OFFSET_S),
        "resets": _resets(motion),
    }


def glasses(
    data: Path, models: Path | None, assist: float, wearers: Sequence[str] = WEARERS
) -> dict[str, Row]:
    """From the IMU alone. A wearer's standing height is the head's median height in their standing file."""
    folder = data / "imu/glasses"
    labels = [row for row in real.read_rows(folder / "labels.csv") if row["label"] == _PICK_UP_LABEL]
    rows = {}
    for wearer in tqdm(wearers, "glasses", leave=False, disable=None):
        motions = {
            name: Estimator(
                models=models, assist=assist, imu_track=open_imu([folder / f"{name}.csv"])
            ).run_without_video()
            for name in (f"{wearer}_{activity}" for activity in _ACTIVITIES)
        }
        standing_height = np.median(motions[f"{wearer}_standing"].joint("head")[:, 2])
        for name, motion in motions.items():
            labelled = [float(row["start_s"]) for row in labels if row["file"] == f"{name}.csv"]
            rows[name] = count_pick_ups(motion.time, standing_height - motion.joint("head")[:, 2], labelled)
            rows[name] |= {"travel_m_a_minute": 60 * metrics.mean_speed(motion), "resets": _resets(motion)}
    return rows


def count_pick_ups(time: np.ndarray, drop: np.ndarray, labelled: Sequence[float]) -> Row:
    """`drop` is the head's, in metres. A dip that is low near no `labelled` time is an invented pick-up."""
    low = drop >= _DROP_M
    dip_numbers = np.cumsum(drop < _RISEN_M)  # It stays the same through one dip.
    near = np.abs(time - np.array(labelled)[:, None]) <= _LABEL_SLACK_S
    invented = set(dip_numbers[low]) - set(dip_numbers[low & near.any(axis=0)])
    row: Row = {"invented_pick_ups": len(invented), "low_fraction": float(low.mean())}
    if labelled:
        depths = np.array([drop[window].max(initial=0) for window in near])
        row |= {
            "labelled_pick_ups": len(labelled),
            "found_pick_ups": int(np.count_nonzero(depths >= _DROP_M)),
            "median_drop_m": float(np.median(depths)),
        }
    return row


def _resets(motion: Motion) -> int:
    return int(motion.extras["reset"].sum())
