"""`egopose train`."""

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import Annotated, Literal

import tyro

_Folder = Annotated[Path | None, tyro.conf.arg(metavar="DIR")]


def train(
    stage: Literal[
        "all",
        "recipe",
        "retarget",
        "render",
        "regressor",
        "inertial",
        "tracking",
        "policy",
        "planner",
        "forecast",
        "baselines",
        "lifter",
        "tim",
        "keyposes",
        "actions",
        "coach",
        "export",
        "confidence",
        "finetune",
        "tim-benchmark",
        "imu-forward",
        "hands",
    ],
    /,
    *,
    mocap: _Folder = None,
    everyday: _Folder = None,
    textures: _Folder = None,
    prediction: _Folder = None,
    exercises: Annotated[Path | None, tyro.conf.arg(metavar="PATH")] = None,
    pairs: Annotated[tuple[Path, ...], tyro.conf.arg(metavar="VIDEO MOCAP ...")] = (),
    hfov: Annotated[float | None, tyro.conf.arg(metavar="DEG")] = None,
    camera_info: Annotated[Path | None, tyro.conf.arg(metavar="YAML")] = None,
    fps: Annotated[float | None, tyro.conf.arg(metavar="N")] = None,
    rotate: Annotated[int, tyro.conf.arg(metavar="90|180|270")] = 0,
    stream: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    work: Annotated[Path, tyro.conf.arg(metavar="DIR")] = Path("runs/default"),
    config: Annotated[Path | None, tyro.conf.arg(metavar="YAML")] = None,
    start_from: _Folder = None,
    threads: Annotated[int | None, tyro.conf.arg(metavar="N")] = None,
) -> int:
    """Trains the models from motion capture, or fine-tunes them on your recordings. Run it again to resume.

    For example:

      egopose train all --mocap data/mocap --textures data/textures

      egopose train recipe --config recipe.yaml --mocap data/mocap --everyday data/mocap_everyday

      egopose train policy --work runs/default --config longer.yaml

      egopose train finetune --pairs a.mp4 a.bvh b.mp4 b.bvh --hfov 100 --work runs/mine

      egopose train coach --exercises my_gym/ --work runs/gym

      torchrun --standalone --nproc-per-node 8 -m egopose train all --mocap data/mocap

    Args:
        stage: One stage, `all` of them in order, or a `recipe` of rounds. docs/training.md describes each.
        mocap: A folder of BVH files, with or without a clips.csv. For `retarget`.
        everyday: A second such folder, which may be noisier. For `retarget`. Only the estimator uses it.
        textures: A folder of surface photographs, beside the generated patterns. For `render` and `hands`.
        prediction: The CMU prediction benchmark, with its train/ and test/. For `tim-benchmark`.
        exercises: For `coach`: ui_prmd.npz, or a folder of EXERCISE/LABEL/PERSON_take.bvh or .npz.
        pairs: For `finetune`: each video and then its motion capture, or a folder where they share names.
            An IMU is taken from inside the video or bag, or from a .csv or .gcsv of the same name.
        hfov: The horizontal field of view of those videos, in degrees.
        camera_info: Their ROS camera calibration, in place of --hfov.
        fps: The rate at which they were filmed, in place of their own times.
        rotate: Turn their pictures clockwise by so many degrees, to make them upright.
        stream: Which of each one's streams to read, by number, or of its series of images, by name.
        work: Where stages keep their data, checkpoints and learning curves. The models end up in its models/.
        config: Settings that differ from the defaults. For `recipe` it also lists the `rounds`, each of which
            starts from the models of the one before.
        start_from: A folder of exported models to continue from, instead of random weights. `finetune`
            starts from the shipped ones by default.
        threads: Cores to use. By default all of them, shared among the processes of torchrun.
    """
    from egopose_motion import InputError

    require_training()
    if threads is not None and threads < 1:
        raise InputError(f"--threads must be at least 1, not {threads}")
    from egopose_control import SHIPPED_MODELS
    from egopose_perception.camera import load_camera
    from egopose_perception.sources.choices import check_choices
    from egopose_training import recipe, stages
    from egopose_training.common import distributed
    from egopose_training.config import FINE_TUNING, TrainingConfig
    from egopose_training.config_file import load_config
    from egopose_training.data.pairs import list_pairs
    from egopose_training.job import Job
    from egopose_training.recipe_file import load_recipe

    settings = TrainingConfig()
    recordings = []
    if stage == "finetune":
        if everyday is not None:
            raise InputError("`finetune` learns from its --pairs alone. Leave out --everyday")
        check_choices(fps, rotate)
        listed = list_pairs(pairs, None if camera_info is None else load_camera(camera_info), hfov)
        recordings = [replace(pair, fps=fps, rotate=rotate, stream=stream) for pair in listed]
        settings = FINE_TUNING
        start_from = start_from or SHIPPED_MODELS
    elif pairs or rotate or (hfov, camera_info, fps, stream) != (None,) * 4:
        raise InputError("--pairs and their options are for `egopose train finetune`. Name that stage")
    rounds = None
    if stage == "recipe":
        if config is None:
            raise InputError("a recipe is a config file with `rounds`. Name it with --config")
        rounds = load_recipe(config)
    elif config is not None:
        settings = load_config(config, settings)
    with distributed.joined():
        job = Job(
            work=work,
            config=settings,
            threads=threads or distributed.own_cores(),
            mocap=mocap,
            everyday=everyday,
            textures=textures,
            start_from=start_from,
            recordings=recordings,
            prediction=prediction,
            exercises=exercises,
        )
        if rounds is None:
            stages.run(job, stage)
        else:
            recipe.run(job, rounds)
    return 0


def require_training() -> None:
    from egopose_motion import InputError

    if missing := [
        name for name in ("torch", "onnx", "safetensors", "matplotlib") if find_spec(name) is None
    ]:
        raise InputError(f"training needs {', '.join(missing)}. Run `make setup`, or install egopose[train]")


def main(argv: list[str]) -> int:
    return tyro.cli(train, prog="egopose train", args=argv)
