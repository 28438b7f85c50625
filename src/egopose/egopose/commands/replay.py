"""`egopose replay`."""

from pathlib import Path
from typing import Annotated

import tyro


def replay(
    bag: Annotated[Path, tyro.conf.arg(metavar="BAG")],
    /,
    *,
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="FILE")],
    height: Annotated[float | None, tyro.conf.arg(metavar="M")] = None,
    assist: float = 1.0,
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Works out a live graph's poses again, from the bag that `record:=` made. It needs no ROS 2.

    With the graph's height, assist and models, they are the recorded ones. For example:

      egopose replay my_bag -o motion.npz

      egopose replay my_bag --height 1.85 -o taller.bvh

    Args:
        bag: The folder that was given to `record:=`.
        output: The .npz or .bvh to write.
        height: The wearer's, in metres. By default the live graph's default.
        assist: The fraction of the assist's cap to allow, from 0 to 1.
        models: A folder of models from `egopose train`, in place of the shipped ones.
        force: Replace the output if it exists.
    """
    from egopose.workflows import replay as workflow
    from egopose_motion import InputError, body, save_motion

    if output.suffix.lower() not in (".npz", ".bvh"):
        raise InputError(f"cannot write {output}. End its name with .npz or .bvh")
    if output.exists() and not force:
        raise InputError(f"{output} exists. Choose another name, or add --force")
    height = body.HEIGHT if height is None else height
    motion = workflow.replay(bag, height, assist, models)
    save_motion(motion, output)
    print(f"Wrote {len(motion)} poses to {output}, for a wearer of {height:g} m (--height sets it).")
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(replay, prog="egopose replay", args=argv)
