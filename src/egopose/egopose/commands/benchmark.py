"""`egopose benchmark`."""

import json as json_format
import logging
import sys
from contextlib import redirect_stdout
from pathlib import Path
from typing import Annotated, Literal

import tyro

from egopose.benchmarks.catalogue import BENCHMARKS
from egopose.benchmarks.options import Options, default_data_folder, require_data
from egopose.commands.train import require_training

_EXAMPLES = """For example:
  egopose benchmark rendered --data data
  egopose benchmark table --into docs/results.md
  egopose benchmark live --seconds 60"""
_log = logging.getLogger(__name__)


def benchmark(
    what: Literal[
        "rendered",
        "activities",
        "everyday",
        "head-poses",
        "drift",
        "physics",
        "forecast",
        "table",
        "real",
        "everyday-real",
        "hands",
        "imu",
        "gait",
        "angles",
        "map",
        "map-fit",
        "crossings",
        "live",
        "live-imu",
        "live-hands",
        "live-robot",
        "odom-faults",
        "speed",
        "batch",
        "4k",
        "length",
        "finetune",
        "scaling",
        "lift",
        "lift-video",
        "predict",
        "viewpoint",
        "coach",
        "coach-views",
    ],
    /,
    *,
    data: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    split: Literal["test", "validation"] = "test",
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    assist: float = 1.0,
    seconds: float = 300.0,
    work: Annotated[Path, tyro.conf.arg(metavar="DIR")] = Path("runs/default"),
    into: Annotated[Path | None, tyro.conf.arg(metavar="FILE")] = None,
    json: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Measures the figures of docs/results.md.

    Args:
        what: One of the benchmarks above.
        data: The folder that holds mocap/, textures/, video/ and the other folders of docs/data.md.
            By default the environment variable EGOPOSE_DATA, or else ./data.
        split: The motion to render. Choose between models on `validation`.
        models: A folder of models from `egopose train`, in place of the shipped ones.
        assist: Scales the cap on the assist, as in `egopose estimate`.
        seconds: How long the live graph runs, and each walk of `map` lasts.
        work: Where `table` and `coach` keep their training runs, and `scaling` its clips.
        into: A Markdown page in which `table` replaces its earlier figures.
        json: Print JSON instead of a table.
    """
    if into is not None and what != "table":
        _log.warning("--into is for `egopose benchmark table`, so %s is left as it is", into)
        into = None
    chosen = BENCHMARKS[what]
    options = Options(
        data=default_data_folder() if data is None else data,
        splits=("test", "test_clips") if split == "test" else (split,),
        models=models,
        assist=assist,
        seconds=seconds,
        work=work,
    )
    require_data(options.data, chosen.data)
    if chosen.needs_training:
        require_training()
    import cv2

    cv2.setNumThreads(1)
    with redirect_stdout(sys.stderr):  # Only the figures go to the standard output.
        rows = chosen.measure(options)
    print(json_format.dumps(rows, indent=2) if json else chosen.describe(rows))
    if into is not None:
        from egopose.benchmarks.table import write_into

        write_into(into, chosen.describe(rows))
    return 0


def main(argv: list[str]) -> int:
    listing = "\n".join(f"  {name:<15}{each.description}" for name, each in BENCHMARKS.items())
    description = f"Measures the figures of docs/results.md:\n{listing}\n\n{_EXAMPLES}"
    return tyro.cli(benchmark, prog="egopose benchmark", description=description, args=argv)
