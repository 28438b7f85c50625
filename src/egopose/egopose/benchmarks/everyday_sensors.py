"""Figures on real recordings without video: an IMU on glasses, and the poses of Aria glasses."""

from collections.abc import Mapping, Sequence

import numpy as np

from egopose.benchmarks import real
from egopose.benchmarks.options import Options
from egopose.estimation.estimator import Estimator
from egopose.estimation.head_input import open_head_poses
from egopose_motion import Motion, posture
from egopose_motion.inputs.imu import ImuTrack
from egopose_perception.sources.open_imu import open_imu

Row = dict[str, float]

_GLASSES = "imu/glasses"
_CHANGES = ("standing up", "sitting down")  # Labels that are neither sitting nor standing.
_OPENING_S = 1.0  # A label that starts this early follows no change.
_MOVING_M_S2 = 0.6  # The least spread of the acceleration's size while the feet fall.
_MOVING_WINDOW_S = 1.0
_RISE_S = 10.0
_END_S = 0.5


def sitting(options: Options, name: str) -> Row:
    motion, _ = _from_imu(options, name)
    labels = real.read_rows(options.data / _GLASSES / "labels.csv")
    own = [row for row in labels if row["file"] == f"{name}.csv"]
    return score_sitting(motion.time, motion.extras["posture"], own) | _physics(motion)


def gait(options: Options, name: str, expected: str) -> Row:
    """`expected` is the posture of the whole file, but for its pauses."""
    motion, track = _from_imu(options, name)
    moving = is_moving(track, motion.time)
    return {
        "right_fraction": float(np.mean(motion.extras["posture"][moving] == expected)),
        "moving_fraction": float(moving.mean()),
    }


def stairs(options: Options, name: str) -> Row:
    motion, _ = _from_imu(options, name)
    rows = real.read_rows(options.data / _GLASSES / f"{name}_altitude.csv")
    time, altitude = _columns(rows, "time", "altitude_m").T
    return score_rise(
        time, np.interp(time, motion.time, motion.extras["ground_height"]), altitude
    ) | _physics(motion)


def aria(options: Options) -> Row:
    motion = Estimator(
        models=options.models,
        assist=options.assist,
        head_track=open_head_poses(options.data / "head_poses/aria_walk_and_sit.csv", None).track,
    ).run_without_video()
    end, ground = motion.time > motion.time[-1] - _END_S, motion.extras["ground_height"]
    return {
        "seated_at_end_fraction": float(np.mean(motion.extras["posture"][end] == posture.SITTING)),
        "end_pelvis_height_m": float(motion.joint("pelvis")[-1, 2] - ground[-1]),
        "ground_rise_m": float(ground[-1] - ground[0]),
    }


def score_sitting(time: np.ndarray, postures: np.ndarray, labels: Sequence[Mapping[str, str]]) -> Row:
    """Over the labelled frames after the first change. A crouch is wrong for either label."""
    seated, upright = np.zeros((2, len(time)), bool)
    for row in labels:
        start, end = float(row["start_s"]), float(row["end_s"])
        if start >= _OPENING_S and row["label"] not in _CHANGES:
            frames = seated if row["label"] == posture.SITTING else upright
            frames[(time >= start) & (time <= end)] = True
    sits = postures[seated] == posture.SITTING
    stands = ~np.isin(postures[upright], [posture.SITTING, posture.CROUCHING])
    return {
        "right_fraction": float(np.concatenate([sits, stands]).mean()),
        "sitting_recall": float(sits.mean()),
        "standing_recall": float(stands.mean()),
    }


def is_moving(track: ImuTrack, time: np.ndarray) -> np.ndarray:
    """True at those times, from the track's start, about which the raw accelerometer feels footfalls."""
    size, half = np.linalg.norm(track.accel, axis=1), _MOVING_WINDOW_S / 2
    firsts, lasts = np.searchsorted(track.time - track.time[0], [time - half, time + half])
    return np.array([size[a:b].std() > _MOVING_M_S2 for a, b in zip(firsts, lasts, strict=True)])


def score_rise(time: np.ndarray, found: np.ndarray, true: np.ndarray) -> Row:
    """Compares the rises of two heights over each ten seconds. The size is the slope of one on the other."""
    starts = time[time + _RISE_S <= time[-1]]
    ours, theirs = (np.interp(starts + _RISE_S, time, h) - np.interp(starts, time, h) for h in (found, true))
    return {
        "rise_correlation": float(np.corrcoef(ours, theirs)[0, 1]) if ours.std() > 0 else 0.0,
        "rise_size_error_percent": 100 * float(ours @ theirs / (theirs @ theirs) - 1),
        "rise_rms_error_m": float(np.sqrt(np.mean((ours - theirs) ** 2))),
    }


def _physics(motion: Motion) -> Row:
    return {
        "simulated_fraction": float(motion.extras["simulated"].mean()),
        "resets_per_minute": 60 * float(motion.extras["reset"].sum()) / motion.duration,
    }


def _from_imu(options: Options, name: str) -> tuple[Motion, ImuTrack]:
    imu = open_imu([options.data / _GLASSES / f"{name}.csv"])
    estimator = Estimator(models=options.models, assist=options.assist, imu_track=imu)
    return estimator.run_without_video(), imu.track


def _columns(rows: Sequence[Mapping[str, str]], *names: str) -> np.ndarray:
    return np.array([[float(row[name]) for name in names] for row in rows])
