"""What a model's manifest says of its training."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from egopose_training.config import TrainingConfig
from egopose_training.data import footage, mocap


def provenance(work: Path, config: TrainingConfig, video: str = "") -> dict[str, Any]:
    data = _counted(work) | {"video": video or ("users' pairs" if footage.has_pairs(work) else "rendered")}
    return {"seed": config.seed, "data": data, "configuration": asdict(config)}


def with_everyday(work: Path, config: TrainingConfig) -> dict[str, Any]:
    """The provenance of a model that has learned from the work folder's takes."""
    everyday = work / mocap.EVERYDAY
    return provenance(work, config) | ({"everyday_data": _counted(everyday)} if everyday.is_dir() else {})


def _counted(work: Path) -> dict[str, Any]:
    clips = mocap.load_clips(work, "train", level_only=False)
    return {
        "split": "train",
        "folders": sorted({Path(clip.entry.file).parent.as_posix() for clip in clips}),
        "clips": len(clips),
        "frames": sum(len(clip.states) for clip in clips),
    }
