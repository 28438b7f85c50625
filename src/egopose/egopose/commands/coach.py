"""`egopose coach`."""

import json as json_format
import logging
from pathlib import Path
from typing import Annotated

import tyro


def coach(
    motion: Annotated[Path, tyro.conf.arg(metavar="INPUT")],
    /,
    *,
    exercise: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    output: Annotated[Path | None, tyro.conf.arg(aliases=["-o"], metavar="DIR")] = None,
    json: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    person: Annotated[int, tyro.conf.arg(metavar="N")] = 1,
    height: Annotated[float, tyro.conf.arg(metavar="M")] = 1.72,
    fps: Annotated[float | None, tyro.conf.arg(metavar="N")] = None,
    rotate: Annotated[int, tyro.conf.arg(metavar="90|180|270")] = 0,
    stream: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    detector_weights: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    report: bool = True,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Says which repetitions of an exercise were wrong, and shows them done right. This is no medical advice.

    With -o it writes corrected.npz, summary.json and report.html. For example:

      egopose coach squats.mp4 -o feedback

      egopose coach squats.bvh --exercise squat

      egopose lift openpose_json/ -o out && egopose coach out --exercise side_lunge --json

    Args:
        motion: A video from a still camera, a folder of results, or a .npz or .bvh with the 14 standard
            joints. It shows one repetition, or a set.
        exercise: Count only this one. By default each is recognised. The shipped model knows deep_squat,
            hurdle_step, inline_lunge, side_lunge, sit_to_stand, leg_raise, shoulder_abduction,
            shoulder_extension, shoulder_rotation and shoulder_scaption.
        output: A folder for the results. Earlier ones in it are replaced.
        json: Print the summary as JSON.
        person: Whom to follow in a video: 1 is the most prominent, 2 the next.
        height: The height in metres of the person in a video. It scales the advice's centimetres.
        fps: The rate at which a video was filmed, if not its own, as for slow motion.
        rotate: Turn a video's picture clockwise by so many degrees, to make it upright.
        stream: Which of a video's streams, or of a folder's series of images, to read.
        models: A folder of models from `egopose train coach`, in place of the shipped ones.
        detector_weights: A folder of MediaPipe's weights, for a video. By default they are fetched once.
        report: Whether to write report.html.
        force: Replace files in the folder even if `egopose coach` did not write them.
    """
    from egopose.outputs.attempts import last_line
    from egopose.workflows import coach as workflow
    from egopose_analysis.coaching.coach import Coach
    from egopose_motion import InputError, body, load_motion
    from egopose_motion.motion import RATE

    with workflow.RESULTS.claimed(output, force, motion):
        trainer, preview, notes = Coach(exercise, models), None, []
        if (stored := workflow.stored_motion(motion)) is not None:
            for_video = {
                "--person": person != 1,
                "--height": height != body.HEIGHT,
                "--fps": fps is not None,
                "--rotate": rotate != 0,
                "--stream": stream is not None,
                "--detector-weights": detector_weights is not None,
            }
            if flags := [flag for flag, is_given in for_video.items() if is_given]:
                raise InputError(f"{motion} is a motion already, and {flags[0]} is for a video. Leave it out")
            given = load_motion(stored)
        else:
            from egopose.workflows import lift  # Slow to import, and a stored motion needs none of it.

            preview = lift.new_preview() if report and output is not None else None
            given, lifted = lift.lift(
                motion,
                fps=fps,
                person=person,
                height=height,
                rotate=rotate,
                stream=stream,
                detector_weights=detector_weights,
                preview=preview,
            )
            notes = lifted["warnings"]
            if lifted["fps_assumed"]:
                notes.append(
                    f"{motion} states no frame rate, so {RATE:g} fps was assumed. --fps sets the rate"
                )
                logging.getLogger(__name__).warning("%s", notes[-1])
        found = trainer.survey(given)
        content = workflow.summarise(motion, found, trainer)
        for warning in content["warnings"]:
            logging.getLogger(__name__).warning("%s", warning)
        content["warnings"] = notes + content["warnings"]
        if output is not None:
            workflow.write_results(output, given, found, content, report, preview)
    if json:
        print(json_format.dumps(content, indent=2))
        return 0
    print(workflow.describe(found, content))
    if output is not None:
        print(last_line(output, content, report, "summary.json"))
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(coach, prog="egopose coach", args=argv)
