"""`egopose convert`: a motion from one file format to another, or onto the suite's humanoid."""

import os
import sys
from pathlib import Path
from typing import Annotated

import tyro

from egopose_motion import InputError, Motion, body, load_motion, save_motion
from egopose_motion.io.standardize import Axis, BvhHints
from egopose_motion.retargeting.retarget import retarget as retarget_motion

_DESCRIPTION = """\
Converts a motion between .npz and .bvh, or retargets it onto the humanoid.
A motion with positions alone is always retargeted to become BVH.

examples:
  egopose convert out/motion.npz -o walk.bvh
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
) -> None:
    """Reads a motion and writes it again.

    Args:
        motion: A .npz motion file or a .bvh file.
        output: The .npz or .bvh file to write.
        retarget: Put the motion on the humanoid at 30 Hz, and report the error.
        joints: The BVH input's own names for joints that are not found.
        up: The BVH input's up axis, if the guess is wrong.
        unit: The BVH input's unit, if the guess is wrong: 0.01 for centimetres.
        force: Replace the output if it exists.
    """
    _check_output(motion, output, force)
    result = load_motion(motion, BvhHints(_joint_map(joints), up, unit))
    if retarget or (result.skeleton is None and output.suffix.lower() == ".bvh"):
        result = _on_humanoid(result)
    save_motion(result, output)
    print(f"Wrote {output}: {len(result.joint_names)} joints, {result.duration:.1f} s")


def _check_output(source: Path, output: Path, force: bool) -> None:
    if output.suffix.lower() not in (".npz", ".bvh"):
        raise InputError(f"the output's name must end in .npz or .bvh, unlike {output}")
    if os.path.exists(output) and os.path.exists(source) and output.samefile(source):
        raise InputError(f"{output} is the input file. Choose another name for the output")
    if os.path.lexists(output) and not force:
        raise InputError(f"{output} exists. Add --force to replace it")


def _joint_map(pairs: tuple[str, ...]) -> dict[str, str]:
    if odd := [pair for pair in pairs if "=" not in pair]:
        raise InputError(f"--joints takes pairs such as left_ankle=Bone12, not {odd[0]!r}")
    return dict(pair.split("=", 1) for pair in pairs)


def _on_humanoid(motion: Motion) -> Motion:
    """At the subject's own size, so that distances stay true."""
    result = retarget_motion(motion)
    print(
        f"Retargeted onto the humanoid at {result.scale:.2f} times its size: error {result.error_mm:.1f} mm"
    )
    off_feet = () if result.on_feet else ("the subject sits or lies, which the simulation cannot follow",)
    for defect in (*result.defects, *off_feet):
        print(f"warning: {defect}", file=sys.stderr)
    qpos = result.qpos.copy()
    qpos[:, :3] *= result.scale
    return body.to_motion(result.qpos, result.subject.time, result.scale, {"qpos": qpos})


def main(argv: list[str]) -> int:
    tyro.cli(
        convert,
        prog="egopose convert",
        description=_DESCRIPTION,
        args=argv,
        config=(tyro.conf.FlagCreatePairsOff,),
    )
    return 0
