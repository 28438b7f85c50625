"""`egopose demo`."""

from pathlib import Path
from typing import Annotated

import tyro

from egopose.commands.estimate import estimate


def demo(
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="DIR")] = Path("out/demo"),
    animation: Annotated[Path | None, tyro.conf.arg(metavar="FILE")] = None,
) -> int:
    """Renders a first-person clip with an IMU, and estimates and forecasts its wearer's pose.

    The wearer walks, picks something up, sits and climbs stairs. For example:

      egopose demo -o my_demo

      egopose demo --animation docs/demo.webp

    Args:
        output: The folder for the results.
        animation: Also write the video beside the body to this .webp file, in under 1 MB.
    """
    from egopose.demo import DEMO_HFOV
    from egopose.demo.tour_clip import tour_clip
    from egopose.report.animation import check_name, write_animation
    from egopose_motion import load_motion
    from egopose_perception.sources.open import open_source

    if animation is not None:
        check_name(animation)
    clip = tour_clip()
    code = estimate(clip.video, output=output, hfov=DEMO_HFOV, imu=(str(clip.imu),), forecast=True)
    if animation is not None:
        write_animation(animation, load_motion(output / "motion.npz"), open_source(clip.video))
        print(f"Wrote {animation}")
    return code


def main(argv: list[str]) -> int:
    return tyro.cli(demo, prog="egopose demo", args=argv)
