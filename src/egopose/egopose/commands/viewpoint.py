"""`egopose viewpoint`."""

import json as json_format
import logging
from pathlib import Path
from typing import Annotated, Literal

import tyro

_Metres = Annotated[float, tyro.conf.arg(metavar="M")]
_Flag = Annotated[bool, tyro.conf.FlagCreatePairsOff]


def viewpoint(
    motion: Annotated[Path, tyro.conf.arg(metavar="MOTION")],
    /,
    *,
    strategy: Literal["active", "random", "rotate", "constant", "oracle"] = "active",
    mode: Literal["teleport", "flight"] = "flight",
    output: Annotated[Path | None, tyro.conf.arg(aliases=["-o"], metavar="DIR")] = None,
    json: _Flag = False,
    seed: Annotated[int, tyro.conf.arg(metavar="N")] = 0,
    decisions: Annotated[int | None, tyro.conf.arg(metavar="N")] = None,
    pixel_noise: Annotated[float, tyro.conf.arg(metavar="PX")] = 4.0,
    lift_noise: _Metres = 0.07,
    lifter: _Flag = False,
    level_ground: bool = True,
    distance: _Metres = 7.0,
    min_distance: _Metres = 3.0,
    max_distance: _Metres = 12.0,
    min_altitude: _Metres = 0.25,
    max_altitude: _Metres = 3.5,
    max_speed: Annotated[float, tyro.conf.arg(metavar="M/S")] = 5.0,
    obstacles: Annotated[str, tyro.conf.arg(metavar="BOXES")] = "",
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    force: _Flag = False,
) -> int:
    """Simulates a camera that moves around a motion, and scores the 3D poses that it recovers.

    With -o it writes motion.npz, summary.json and report.html. For example:

      egopose viewpoint dance.bvh --strategy active --mode flight -o out

      egopose viewpoint dance.bvh --strategy random --mode teleport --seed 3 --json

      egopose viewpoint walk.npz --lifter --obstacles "4 -2 0 6 2 5; -9 -9 0 9 -5 5" -o out

    Args:
        motion: A .npz or .bvh with the 14 standard joints. A short one is looped.
        strategy: `active` takes the view that leaves the least uncertainty. Only `oracle` sees the truth.
        mode: Jump among 18 views on a ring, or fly in one of nine directions.
        output: A folder for the results. Earlier ones in it are replaced.
        json: Print the summary as JSON.
        seed: Sets the first view and the noise.
        decisions: How many, at five a second. By default 120, or the whole motion if that is longer.
        pixel_noise: The standard deviation of each coordinate of a 2D keypoint, at 1280x720.
        lift_noise: The same for the 3D detection.
        lifter: Get the 3D detection from the 2D keypoints with the suite's lifter, as the node does.
        level_ground: Whether to use that the feet are on the floor. Turn it off for stairs and slopes.
        distance: How far from the person the camera tries to stay.
        min_distance: A view nearer than this is never chosen.
        max_distance: A view farther than this is chosen only if no other is left.
        min_altitude: The lowest that it flies.
        max_altitude: The highest. The ring is halfway between the two.
        max_speed: The drone's.
        obstacles: Boxes with semicolons between them, each as two opposite corners: x y z x y z.
        models: A folder with a lifter from `egopose train`, in place of the shipped one.
        force: Replace files in the folder even if `egopose viewpoint` did not write them.
    """
    from tqdm import tqdm

    from egopose.outputs.attempts import last_line
    from egopose.outputs.folder import motion_file
    from egopose.workflows import viewpoint as workflow
    from egopose_motion import load_motion
    from egopose_perception.viewpoint.settings import Settings, parse_obstacles
    from egopose_perception.viewpoint.simulation import Simulation
    from egopose_perception.viewpoint.subject import looped

    settings = Settings(
        mode,
        distance,
        min_distance,
        max_distance,
        min_altitude,
        max_altitude,
        max_speed,
        parse_obstacles(obstacles),
        pixel_noise,
        lift_noise,
        level_ground,
    )
    motion = motion_file(motion)
    with workflow.RESULTS.claimed(output, force, motion):
        truth = looped(load_motion(motion), decisions)
        simulation = Simulation(truth, settings, strategy, seed, lifter, models)
        for _ in tqdm(simulation.steps(), "capturing", len(truth), leave=False, disable=None):
            pass
        capture = simulation.capture()
        content = workflow.summarise(
            motion, capture, {"strategy": strategy, "mode": mode, "seed": seed, "lifter": lifter}
        )
        if models is not None and not lifter:
            content["warnings"].append("--models is for --lifter, and was not used")
        if lifter and lift_noise != Settings.lift_noise:
            content["warnings"].append("--lifter makes its own 3D detections, so --lift-noise was not used")
        for warning in content["warnings"]:
            logging.getLogger(__name__).warning("%s", warning)
        if output is not None:
            workflow.write_results(output, capture, settings, content)
    if json:
        print(json_format.dumps(content, indent=2))
    else:
        print("{strategy}, {mode}: {mpjpe_mm:.0f} mm a joint over {decisions} decisions.".format(**content))
        print(last_line(output, content, report=True) if output else "Add -o DIR for a report.")
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(viewpoint, prog="egopose viewpoint", args=argv)
