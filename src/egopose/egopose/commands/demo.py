"""`egopose demo`."""

from pathlib import Path
from typing import Annotated

import tyro

from egopose.commands.estimate import estimate


def demo(output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="DIR")] = Path("out/demo")) -> int:
    """Renders a first-person clip of a generated walk, and estimates the wearer's pose from the video alone.

    For example:

      egopose demo -o my_demo

    Args:
        output: The folder for the results.
    """
    return estimate(output=output, forecast=True)


def main(argv: list[str]) -> int:
    return tyro.cli(demo, prog="egopose demo", args=argv)
