"""What a model's manifest says of its training."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from egopose_training.config import TrainingConfig
from egopose_training.data import footage, mocap


def provenance(work: Path, config: TrainingConfig, video: str = "") -> dict[str, Any]:
    clips = mocap.load_clips(work, "train")
    data = {
        "split": "train",
        "folders": sorted({Path(clip.entry.file).parent.as_posix() for clip in clips}),
        "clips": len(clips),
        "frames": sum(len(clip.states) for clip in clips),
        "video": video or ("users' pairs" if footage.has_pairs(work) else "rendered"),
    }
    return {"seed": config.seed, "data": data, "configuration": asdict(config)}
