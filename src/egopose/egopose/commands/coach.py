"""`egopose coach`."""

import json as json_format
import logging
from pathlib import Path
from typing import Annotated

import tyro


def coach(
    motion: Annotated[Path, tyro.conf.arg(metavar="MOTION")],
    /,
    *,
    exercise: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    output: Annotated[Path | None, tyro.conf.arg(aliases=["-o"], metavar="DIR")] = None,
    json: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    report: bool = True,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Says which repetitions of an exercise were wrong, and shows them done right. This is no medical advice.

    With -o it writes corrected.npz, summary.json and report.html. For example:

      egopose coach squats.bvh -o feedback

      egopose lift openpose_json/ -o out && egopose coach out/motion.npz --exercise side_lunge --json

    Args:
        motion: A .npz or .bvh with the 14 standard joints: one repetition, or a set.
        exercise: By default it is recognised. The shipped model knows deep_squat, hurdle_step, inline_lunge,
            side_lunge, sit_to_stand, leg_raise, shoulder_abduction, shoulder_extension, shoulder_rotation
            and shoulder_scaption.
        output: A folder for the results. Earlier ones in it are replaced.
        json: Print the summary as JSON.
        models: A folder of models from `egopose train coach`, in place of the shipped ones.
        report: Whether to write report.html.
        force: Replace files in the folder even if `egopose coach` did not write them.
    """
    from egopose.workflows import coach as workflow
    from egopose_analysis.coaching.coach import Coach
    from egopose_motion import load_motion

    if output is not None:
        workflow.RESULTS.check(output, force, motion)
    trainer, given = Coach(exercise, models), load_motion(motion)
    repetitions = trainer.review(given)
    content = workflow.summarise(motion, repetitions, trainer.exercises)
    if output is not None:
        workflow.write_results(output, given, repetitions, content, report)
    for warning in content["warnings"]:
        logging.getLogger(__name__).warning("%s", warning)
    if json:
        print(json_format.dumps(content, indent=2))
        return 0
    for number, repetition in enumerate(repetitions, start=1):
        print(f"{number}. {repetition.start:.1f} s, {repetition.describe()}")
    if repetitions:
        print("{correct_count} of {count} correct.".format(**content), workflow.CAUTION)
    else:
        print("No repetition of a known exercise was found.")
    if output is not None and report:
        print(f"Open {output / 'report.html'}")
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(coach, prog="egopose coach", args=argv)
