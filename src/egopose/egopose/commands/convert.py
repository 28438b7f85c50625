"""`egopose convert`: a motion from one file format to another, or onto the suite's humanoid."""

import os
import sys
from pathlib import Path
from typing import Annotated

import tyro

from egopose.outputs import exports, unfinished
from egopose.outputs.folder import motion_file
from egopose_motion import InputError, load_motion
from egopose_motion.io import rig
from egopose_motion.io.bvh import read_bvh
from egopose_motion.io.standardize import Axis, BvhHints, unit_and_up

_DESCRIPTION = """\
Converts a motion to .npz or .bvh, a table (.csv), OpenSim's markers and angles (.trc, .mot),
a character (.glb) or a video (.mp4). It is retargeted onto the humanoid where the format needs that.

examples:
  egopose convert out/motion.npz -o walk.bvh
  egopose convert out/motion.npz -o walk.csv
  egopose convert out/motion.npz -o walk.glb
  egopose convert out/motion.npz -o for_unity.bvh --humanoid-rig
  egopose convert out/motion.npz -o to_share.mp4 --video walk.mp4
  egopose convert capture.bvh -o humanoid.npz --retarget
  egopose convert rig.bvh -o rig.npz --joints head=Skull left_ankle=Bone12 --up z"""


def convert(
    motion: Annotated[Path, tyro.conf.arg(metavar="MOTION")],
    /,
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="FILE")],
    retarget: bool = False,
    joints: Annotated[tuple[str, ...], tyro.conf.arg(metavar="JOINT=NAME ...")] = (),
    up: Axis | None = None,
    unit: Annotated[float | None, tyro.conf.arg(metavar="METRES")] = None,
    force: bool = False,
    video: Annotated[Path | None, tyro.conf.arg(metavar="INPUT")] = None,
    humanoid_rig: bool = False,
    fps: Annotated[float | None, tyro.conf.arg(metavar="N")] = None,
    rotate: Annotated[int | None, tyro.conf.arg(metavar="90|180|270")] = None,
) -> None:
    """Reads a motion and writes it again.

    Args:
        motion: A .npz or .bvh file, a folder of results, or the folder that a killed live recording left.
        output: The file to write: .npz, .bvh, .csv, .trc, .mot, .glb or .mp4.
        retarget: Put the motion on the humanoid at 30 Hz, and report the error.
        joints: The BVH input's own names for joints that are not found.
        up: The BVH input's up axis, if the guess is wrong.
        unit: The BVH input's unit, if the guess is wrong: 0.01 for centimetres.
        force: Replace the output if it exists.
        video: For an .mp4, the recording that the motion came from, to show beside the body.
        humanoid_rig: Give a .bvh a T-pose at rest and the usual bone names, such as LeftUpperArm.
        fps: The rate at which --video was filmed. By default, as it was estimated.
        rotate: Turn --video clockwise by so many degrees. By default, as it was estimated.
    """
    exports.check_options(output, video is not None, humanoid_rig)
    motion = motion_file(motion)
    _check_output(motion, output, force)
    hints = BvhHints(_joint_map(joints), up, unit)
    result = unfinished.joined(motion, hints) if motion.is_dir() else load_motion(motion, hints)
    if motion.suffix.lower() == ".bvh" and motion.is_file() and None in (unit, up):
        print(
            "Read with a unit of {:g} m and {} up. --unit and --up set them.".format(
                *unit_and_up(read_bvh(motion), hints)
            )
        )
    if retarget or exports.needs_retargeting(result, output, humanoid_rig):
        result, (error, *defects) = exports.on_humanoid(result)
        print(error)
        for defect in defects:
            print(f"warning: {defect}", file=sys.stderr)
    exports.export(result, output, video=video, humanoid_rig=humanoid_rig, fps=fps, rotate=rotate)
    print(f"Wrote {output}: {len(result.joint_names)} joints, {result.duration:.1f} s")
    suffix, doubtful = output.suffix.lower(), len(result) - int(result.trusted.sum())
    if suffix == ".csv" and not rig.is_humanoid(result):
        print("It has no joint angles, which need the humanoid's skeleton. Add --retarget for them.")
    elif suffix in (".csv", ".mot") and doubtful:
        print(f"Its angles leave out {doubtful} of {len(result)} frames, which are in doubt.")


def _check_output(source: Path, output: Path, force: bool) -> None:
    if os.path.exists(output) and os.path.exists(source) and output.samefile(source):
        raise InputError(f"{output} is the input file. Choose another name for the output")
    if os.path.lexists(output) and not force:
        raise InputError(f"{output} exists. Add --force to replace it")


def _joint_map(pairs: tuple[str, ...]) -> dict[str, str]:
    if odd := [pair for pair in pairs if "=" not in pair]:
        raise InputError(f"--joints takes pairs such as left_ankle=Bone12, not {odd[0]!r}")
    return dict(pair.split("=", 1) for pair in pairs)


def main(argv: list[str]) -> int:
    tyro.cli(
        convert,
        prog="egopose convert",
        description=_DESCRIPTION,
        args=argv,
        config=(tyro.conf.FlagCreatePairsOff,),
    )
    return 0
