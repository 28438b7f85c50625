"""`egopose train`."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import tyro

_Folder = Annotated[Path | None, tyro.conf.arg(metavar="DIR")]


def train(
    stage: Literal[
        "all",
        "retarget",
        "render",
        "regressor",
        "tracking",
        "policy",
        "planner",
        "forecast",
        "baselines",
        "export",
    ],
    /,
    *,
    mocap: _Folder = None,
    textures: _Folder = None,
    work: Annotated[Path, tyro.conf.arg(metavar="DIR")] = Path("runs/default"),
    config: Annotated[Path | None, tyro.conf.arg(metavar="YAML")] = None,
    start_from: _Folder = None,
    threads: Annotated[int | None, tyro.conf.arg(metavar="N")] = None,
) -> int:
    """Trains the models from motion capture. Run a stage again to resume it.

    For example:

      egopose train all --mocap ../shared/data/mocap --textures ../shared/data/textures

      egopose train policy --work runs/default --config longer.yaml

    Args:
        stage: One stage, or all of them in order. docs/training.md describes each.
        mocap: A folder of BVH files, with or without a clips.csv. For `retarget`.
        textures: A folder of surface photographs, used beside the generated patterns. For `render`.
        work: Where stages keep their data, checkpoints and learning curves. The models end up in its models/.
        config: Settings that differ from the defaults, which made the shipped models.
        start_from: A folder of exported models to continue from, instead of random weights.
        threads: Cores to use. All of them by default.
    """
    from egopose_motion import InputError

    require_training()
    if threads is not None and threads < 1:
        raise InputError(f"--threads must be at least 1, not {threads}")
    from egopose_training.config import TrainingConfig
    from egopose_training.config_file import load_config
    from egopose_training.stages import Job

    settings = TrainingConfig() if config is None else load_config(config)
    Job(work, settings, threads or os.cpu_count() or 1, mocap, textures, start_from).run(stage)
    return 0


def require_training() -> None:
    from egopose_motion import InputError

    if missing := [
        name for name in ("torch", "onnx", "safetensors", "matplotlib") if find_spec(name) is None
    ]:
        raise InputError(f"training needs {', '.join(missing)}. Run `make setup`, or install egopose[train]")


def main(argv: list[str]) -> int:
    return tyro.cli(train, prog="egopose train", args=argv)
