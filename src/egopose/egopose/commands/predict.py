"""`egopose predict`."""

import logging
from pathlib import Path
from typing import Annotated, Literal

import tyro

_SECONDS = {"tim": 1.0, "keypose": 5.0}


def predict(
    motion: Annotated[Path, tyro.conf.arg(metavar="MOTION")],
    /,
    *,
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="DIR")],
    model: Literal["tim", "keypose"] = "tim",
    seconds: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    samples: Annotated[int, tyro.conf.arg(metavar="N")] = 1,
    temperature: Annotated[float, tyro.conf.arg(metavar="T")] = 1.0,
    seed: Annotated[int, tyro.conf.arg(metavar="N")] = 0,
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    report: bool = True,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Predicts how a motion goes on, from its last two seconds.

    Writes sample_00.npz and so on, summary.json and report.html. For example:

      egopose predict capture.bvh --model tim --seconds 1 -o next

      egopose predict out/motion.npz --model keypose --seconds 5 --samples 10 -o next

    Args:
        motion: A .npz or .bvh with the 14 standard joints, at any frame rate, and half a second or longer.
        output: The folder for the results. Earlier predictions in it are replaced.
        model: `tim` is the more exact up to a second ahead. `keypose` goes further, and gives many futures.
        seconds: How far ahead, up to 60. By default 1 for tim and 5 for keypose.
        samples: Futures to write, with keypose. The first is the most typical of ten.
        temperature: How much the futures vary, from 0.
        seed: Another one draws other futures.
        models: A folder of models from `egopose train`, in place of the shipped ones.
        report: Whether to write report.html.
        force: Replace files in the folder even if `egopose predict` did not write them.
    """
    from egopose.outputs.attempts import last_line
    from egopose.outputs.folder import motion_file
    from egopose.workflows import predict as workflow
    from egopose_analysis.prediction.predictor import Predictor
    from egopose_motion import load_motion

    with workflow.RESULTS.claimed(output, force, motion):
        past, seconds = load_motion(motion_file(motion)), _SECONDS[model] if seconds is None else seconds
        futures = Predictor(model, models).predict(past, seconds, samples, temperature, seed)
        warnings, settings = [], {"model": model, "seconds": seconds}
        if model == "keypose":
            settings |= {"temperature": temperature, "seed": seed}
        else:
            if samples > 1:
                warnings.append("TIM has one future, so one is written. --model keypose gives several")
            if (temperature, seed) != (1.0, 0):
                warnings.append("TIM draws nothing, so --temperature and --seed are for --model keypose")
            if seconds > _SECONDS[model]:
                warnings.append(
                    "beyond a second TIM runs on its own output, and may slow down. Try --model keypose"
                )
        for warning in warnings:
            logging.getLogger(__name__).warning("%s", warning)
        content = workflow.summarise(motion, futures, settings, warnings)
        workflow.write_results(output, past, futures, content, report)
    print("{samples} × {frames} frames. The first goes {distance_m:.1f} m.".format(**content))
    print(last_line(output, content, report, "sample_00.npz"))
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(predict, prog="egopose predict", args=argv)
