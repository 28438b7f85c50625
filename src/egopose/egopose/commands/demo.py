"""`egopose demo`."""

from pathlib import Path
from typing import Annotated

import tyro

from egopose.commands.estimate import estimate


def demo(
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="DIR")] = Path("out/demo"),
    animation: Annotated[Path | None, tyro.conf.arg(metavar="FILE")] = None,
) -> int:
    """Renders a first-person clip of a generated walk, and estimates the wearer's pose from the video alone.

    For example:

      egopose demo -o my_demo

      egopose demo --animation docs/demo.webp

    Args:
        output: The folder for the results.
        animation: Also write the video beside the body to this .webp file, in under 1 MB.
    """
    from egopose.demo import demo_clip
    from egopose.report.animation import check_name, write_animation
    from egopose_motion import load_motion
    from egopose_perception.sources.open import open_source

    if animation is not None:
        check_name(animation)
    code = estimate(output=output, forecast=True)
    if animation is not None:
        write_animation(animation, load_motion(output / "motion.npz"), open_source(demo_clip()))
        print(f"Wrote {animation}")
    return code


def main(argv: list[str]) -> int:
    return tyro.cli(demo, prog="egopose demo", args=argv)
