"""Figures on the real recordings of the data folder."""

from pathlib import Path

from tqdm import tqdm

from egopose.estimator import Estimator
from egopose.summary import summarise
from egopose_perception.camera import load_camera
from egopose_perception.sources import open_source

RECORDINGS = {"path_walk": 100.0, "lobby_walk": None, "still": 100.0, "rotation_only": 63.0}
"""Each recording's field of view in degrees, or None where it has a calibration."""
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
        estimator = Estimator(camera=camera, hfov=hfov, models=models, assist=assist)
        summary = summarise(estimator.run(open_source(folder / "video.mp4")))
        rows[name] = {key: summary[key] for key in _SHOWN}
    return rows
