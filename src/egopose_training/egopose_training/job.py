"""What one `egopose train` command was given. Every stage is a function of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import torch

from egopose_perception.camera import Camera
from egopose_training.common import distributed
from egopose_training.common.onnx import load_exported
from egopose_training.config import TrainingConfig


@dataclass(frozen=True)
class Pair:
    """A user's video, its motion capture, its lens and how it is read."""

    video: Path
    motion: Path
    camera: Camera | None = None
    hfov: float | None = None
    fps: float | None = None
    rotate: int = 0
    stream: str | None = None


@dataclass(frozen=True)
class Job:
    """The folders, data and settings of one training run."""

    work: Path
    """Where the stages keep their data and checkpoints."""
    config: TrainingConfig
    threads: int
    mocap: Path | None = None
    everyday: Path | None = None
    """A second folder of motion capture, which only the estimator learns from."""
    textures: Path | None = None
    start_from: Path | None = None
    """A folder of exported models, whose weights replace the random first ones."""
    earlier_work: Sequence[Path] = ()
    """The work folders of a recipe's earlier rounds, in order."""
    recordings: Sequence[Pair] = ()
    prediction: Path | None = None
    """The folder of the CMU prediction benchmark."""
    exercises: Path | None = None

    @property
    def models(self) -> Path:
        """The folder that the exported models go to."""
        return self.work / "models"

    def has_checkpoint(self, stage: str) -> bool:
        return (self.work / f"{stage}.safetensors").exists()

    def warm_start_if_exported(self, model: str, network: torch.nn.Module) -> None:
        """Fills `network` from `start_from`, which need not hold the models of the four tools."""
        if self.start_from and (self.start_from / f"{model}.json").exists():
            load_exported(self.start_from, model, network)

    def announce_curves(self, stage: str) -> None:
        if distributed.is_first():
            print(f"Learning curves: {self.work / stage}.png")
