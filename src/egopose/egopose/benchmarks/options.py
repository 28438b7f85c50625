"""What a benchmark is given, and the data folder that it may need."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

DATA_PARTS = {
    "mocap": "BVH files and their clips.csv",
    "mocap_everyday": "BVH files of everyday motion and their clips.csv",
    "textures": "photographs of surfaces",
    "video": "the real recordings",
    "imu": "the recordings of an IMU on glasses",
    "head_poses": "a headset's recorded poses",
    "failing": "not_a_wearer/, videos from cameras that nobody wears",
    "openpose": "a 2D detector's output",
    "exercise": "ui_prmd.npz",
}
"""What each folder inside the data folder holds."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """The flags of `egopose benchmark`. Each benchmark reads those that concern it."""

    data: Path
    splits: tuple[str, ...]
    """Of `clips.csv`."""
    models: Path | None
    assist: float
    seconds: float
    work: Path


def default_data_folder() -> Path:
    return Path(os.environ.get("EGOPOSE_DATA") or "data")


def require_data(data: Path, parts: Sequence[str]) -> None:
    """Raises an InputError unless the data folder has each of these `DATA_PARTS`."""
    from egopose_motion import InputError  # It loads NumPy, which the help does without.

    if missing := [part for part in parts if not (data / part).is_dir()]:
        wanted = " and ".join(f"{part}/ ({DATA_PARTS[part]})" for part in missing)
        raise InputError(
            f"the data folder {data} must hold {wanted}. Name another with --data or EGOPOSE_DATA. "
            "docs/data.md gives the public sources"
        )
