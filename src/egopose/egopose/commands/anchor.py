"""`egopose anchor`."""

from pathlib import Path
from typing import Annotated

import tyro


def anchor(
    motion: Annotated[Path, tyro.conf.arg(metavar="MOTION")],
    fixes: Annotated[Path, tyro.conf.arg(metavar="FIXES")],
    /,
    *,
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="FILE")],
    std: Annotated[float, tyro.conf.arg(metavar="M")] = 0.2,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Puts an estimated motion into a map, from a table of places where the wearer was seen.

    It corrects the path's place, heading and scale, and rejects outliers. For example:

      egopose anchor out/motion.npz sightings.csv -o in_map.npz

      egopose anchor out/motion.npz uwb.csv --std 0.1 -o in_map.bvh

    Args:
        motion: A motion.npz from `egopose estimate`.
        fixes: A table with the header time,x,y in seconds of the motion and metres. It may also have the
            columns heading and heading_std in radians, and std in metres.
        output: The .npz or .bvh to write.
        std: The fixes' error along each axis in metres, where the table states none.
        force: Replace the output if it exists.
    """
    import numpy as np

    from egopose.outputs.folder import motion_file
    from egopose_control.localisation.offline import anchor_motion
    from egopose_motion import InputError, load_motion, save_motion

    if output.exists() and not force:
        raise InputError(f"{output} exists. Choose another name, or add --force")
    anchored = anchor_motion(load_motion(motion_file(motion)), fixes, std)
    save_motion(anchored, output)
    outliers, scale = anchored.extras["map_outliers"], np.median(anchored.extras["map_scale"])
    print(f"Wrote {output}. The fixes make the distances {scale:.2f} times as long.")
    if len(outliers):
        print(f"{len(outliers)} of them were rejected, the first at {outliers.min():g} s.")
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(anchor, prog="egopose anchor", args=argv)
