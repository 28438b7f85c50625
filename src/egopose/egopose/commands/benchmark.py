"""`egopose benchmark`."""

import json as json_format
import os
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Any, Literal

import tyro


def benchmark(
    what: Literal[
        "rendered",
        "activities",
        "head-poses",
        "drift",
        "forecast",
        "table",
        "real",
        "live",
        "speed",
        "length",
        "finetune",
        "scaling",
        "lift",
        "predict",
        "viewpoint",
        "coach",
    ],
    /,
    *,
    data: Annotated[Path, tyro.conf.arg(metavar="DIR")] = Path("../shared/data"),
    split: Literal["test", "validation"] = "test",
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    assist: float = 1.0,
    seconds: float = 300.0,
    work: Annotated[Path, tyro.conf.arg(metavar="DIR")] = Path("runs/default"),
    into: Annotated[Path | None, tyro.conf.arg(metavar="FILE")] = None,
    json: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Measures the figures of docs/results.md.

    For example:

      egopose benchmark rendered --data ../shared/data

      egopose benchmark table --into docs/results.md

      egopose benchmark live --seconds 60

    Args:
        what: `rendered` and `forecast` score held-out locomotion, `activities` and `head-poses` every kind
            of motion, `drift` a ten-minute walk, `real` the real recordings, `live` the ROS 2 graph,
            `speed` each stage against the floor and ResNet-18, `length` a video of 30 minutes,
            `finetune` what users' own data gains, `scaling` training on several cores, `lift` the lifter,
            `predict` TIM and the keyposes, and `viewpoint` the choice of views.
            `coach` trains and scores five folds, which takes half an hour.
            `table` compares the system with its ablations, and first trains those that
            --work lacks, which takes 40 minutes on two cores.
        data: The folder that holds mocap/, textures/, video/, openpose/ and exercise/.
        split: The motion to render. Choose between models on `validation`.
        models: A folder of models from `egopose train`, in place of the shipped ones.
        assist: Scales the cap on the assist, as in `egopose estimate`.
        seconds: How long the live graph runs.
        work: Where `table` and `coach` keep their training runs, and `scaling` its clips.
        into: A Markdown page in which `table` replaces its earlier figures.
        json: Print JSON instead of a table.
    """
    import cv2

    cv2.setNumThreads(1)
    rows: dict[str, dict[str, Any]]
    splits, describe = ("test", "test_clips") if split == "test" else (split,), _table
    left_out = 0
    if what in ("table", "finetune", "scaling", "coach", "speed"):
        from egopose.commands.train import require_training

        require_training()
    if what in ("rendered", "activities", "forecast"):
        from egopose.benchmarks import activities, forecast, held_out, rendered

        scenes = rendered.SCENES if what == "rendered" else 1
        trials, left_out = held_out.film_trials(data, splits, models, scenes, what != "activities")
        measures = {
            "rendered": rendered.measure,
            "activities": activities.measure,
            "forecast": forecast.measure,
        }
        rows = measures[what](trials, models, assist)
    elif what == "head-poses":
        from egopose.benchmarks import head_poses, held_out

        clips, left_out = held_out.usable_clips(data, splits)
        rows = head_poses.measure(clips, models, assist)
    elif what == "lift":
        from egopose.benchmarks import held_out, lifting

        clips, left_out = held_out.usable_clips(data, splits)
        by_split = {name: [clip for entry, clip in clips.items() if entry.split == name] for name in splits}
        rows = lifting.measure({k: v for k, v in by_split.items() if v}, data / "openpose", models)
    elif what == "predict":
        from egopose.benchmarks import held_out, prediction

        clips, left_out = held_out.usable_clips(data, splits)
        rows = prediction.measure(clips, models)
    elif what == "viewpoint":
        from egopose.benchmarks import viewpoint

        rows = viewpoint.measure(data / "mocap", models)
    elif what == "coach":
        from egopose.benchmarks import coaching
        from egopose_training.config import TrainingConfig

        with redirect_stdout(sys.stderr):
            rows = coaching.measure(data, work, TrainingConfig())
    elif what == "speed":
        from egopose.benchmarks import speed

        rows = speed.measure(models)
    elif what == "length":
        from egopose.benchmarks import length

        rows = length.measure(models)
    elif what == "drift":
        from egopose.benchmarks import drift

        rows = drift.measure(*_walks(data, splits), models, assist)
    elif what == "finetune":
        from egopose.benchmarks import fine_tuning

        with redirect_stdout(sys.stderr):  # The test split is never trained on, not even here.
            rows = fine_tuning.measure(*_walks(data, ("validation",)), models, assist)
    elif what == "scaling":
        from egopose.benchmarks import scaling

        with redirect_stdout(sys.stderr):
            rows = scaling.measure(data / "mocap", work)
    elif what == "table":
        from egopose.benchmarks import held_out, rendered, table
        from egopose_training import config
        from egopose_training.estimation import ablations

        with redirect_stdout(sys.stderr):
            policies = ablations.run(data / "mocap", work, config.TrainingConfig(), os.cpu_count() or 1)
        trials, _ = held_out.film_trials(data, splits, models, rendered.SCENES)
        rows, describe = table.measure(trials, models, assist, policies), table.to_markdown
    elif what == "real":
        from egopose.benchmarks import real

        rows = real.measure(data, models, assist)
    else:
        from egopose.benchmarks import live as live_benchmark

        rows = {"live": live_benchmark.run(seconds, models, assist)}
    if left_out:
        print(f"{left_out} clips are left out, since they do not retarget.", file=sys.stderr)
    print(json_format.dumps(rows, indent=2) if json else describe(rows))
    if into and what == "table":
        table.write_into(into, describe(rows))
    return 0


def _walks(data: Path, splits: tuple[str, ...]) -> tuple[Any, Any]:
    """Locomotion clips, and the held-out textures."""
    from egopose.benchmarks.held_out import usable_clips
    from egopose_perception.rendering.textures import load_textures

    return usable_clips(data, splits, locomotion=True)[0], load_textures(data / "textures", held_out=True)


def _table(rows: dict[str, dict[str, Any]]) -> str:
    from egopose.outputs.tables import format_table

    return format_table(list(rows.items()))


def main(argv: list[str]) -> int:
    return tyro.cli(benchmark, prog="egopose benchmark", args=argv)
