"""Figures on the real recordings of the data folder, against the sensors that were recorded with them."""

import csv
from pathlib import Path

import numpy as np
from tqdm import tqdm

from egopose.estimation.estimator import Estimator
from egopose.estimation.head_input import head_distances, open_head_poses
from egopose.outputs.summary import summarise
from egopose_motion import Motion, body, metrics, rotations
from egopose_motion.inputs.head_frame import HeadOptions, find_frame
from egopose_motion.inputs.head_track_file import load_head_track
from egopose_motion.io.files import read_text
from egopose_motion.motion import RATE
from egopose_motion.skeleton import SIDES
from egopose_perception.camera import load_camera
from egopose_perception.sources.open import open_source

RECORDINGS = {
    "path_walk": 100.0,
    "lobby_walk": None,
    "still": 100.0,
    "rotation_only": 63.0,
    "kitchen_walk": 57.2,
}
"""Each recording's field of view in degrees, or None where it has a calibration."""
PATH_SPEED_M_S = 1.77  # Of `path_walk`, by the camera's GPS.
_SHOWN = (
    "steps",
    "step_rate_hz",
    "mean_speed_m_s",
    "total_turn_deg",
    "resets",
    "simulated_share",
    "mean_assist_force_n",
    "mean_assist_torque_nm",
)


def measure(data: Path, models: Path | None, assist: float) -> dict[str, dict[str, float]]:
    rows = {}
    for name, hfov in tqdm(RECORDINGS.items(), "recordings", leave=False, disable=None):
        folder = data / "video" / name
        camera = load_camera(folder / "camera_info.yaml") if hfov is None else None
        video = open_source(folder / "video.mp4")
        track = open_head_poses(folder / "poses.txt", video).track if name == "kitchen_walk" else None
        estimator = Estimator(camera=camera, hfov=hfov, models=models, assist=assist, head_track=track)
        motion = estimator.run(video)
        summary = summarise(motion)
        rows[name] = {key: summary[key] for key in _SHOWN}
        if name == "lobby_walk":
            rows[name] |= gait(motion, read_rows(folder / "truth.csv")[: len(motion)])
        elif name == "rotation_only":
            rows[name]["head_rotation_error_deg"] = _head_rotation_error(motion, folder)
        elif track is not None:
            distances = head_distances(motion, estimator)
            rows[name] |= {"mean_head_distance_m": distances.mean(), "peak_head_distance_m": distances.max()}
    return rows


def read_rows(table: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(read_text(table).splitlines()))


def gait(motion: Motion, rows: list[dict[str, str]]) -> dict[str, float]:
    """Against the rows of a `truth.csv`, one for each frame of `motion`."""
    lead = metrics.ankle_lead(motion)
    strikes = [
        lead[n] * (1 if row["heel_strike"] == "left" else -1)
        for n, row in enumerate(rows)
        if row["heel_strike"]
    ]
    pitches = [shank_pitch(motion, side)[: len(rows)] for side in SIDES]
    measured = [float(row["left_shank_pitch_deg"]) - float(row["right_shank_pitch_deg"]) for row in rows]
    swing = np.degrees(pitches[0] - pitches[1])
    return {
        "correct_heel_strike_share": float(np.mean(np.array(strikes) >= metrics.STEP_SEPARATION)),
        "shank_correlation": float(np.corrcoef(swing, measured)[0, 1]),
        "shank_rms_error_deg": float(np.sqrt(np.mean((swing - measured) ** 2))),
    }


def shank_pitch(motion: Motion, side: str) -> np.ndarray:
    """(frames,) radians from the vertical, positive with the ankle ahead of the knee."""
    shank = motion.joint(f"{side}_ankle") - motion.joint(f"{side}_knee")
    ahead, _, up = rotations.rotate_z(shank, -metrics.heading(motion)).T
    return np.arctan2(ahead, -up)


def _head_rotation_error(motion: Motion, folder: Path) -> float:
    """The median angle between the true and the published turn over a second, each in the head's frame."""
    track, times = load_head_track(folder / "groundtruth.txt"), np.loadtxt(folder / "rgb.txt", usecols=0)
    true = find_frame(track, HeadOptions(up="z", axes="optical")).convert(track.at(times))[:, 3:]
    found, second = body.head_rotation(motion.extras["qpos"])[: len(true)], int(RATE)
    turns = [rotations.relative(q[:-second], q[second:]) for q in (true[: len(found)], found)]
    return float(
        np.degrees(np.median(np.linalg.norm(rotations.to_rotvec(rotations.relative(*turns)), axis=1)))
    )
