"""`egopose synthesize`."""

import re
from pathlib import Path
from typing import Annotated, Literal

import tyro

_SIDES = range(64, 2049)  # Pixels.


def synthesize(
    motion: Annotated[Path, tyro.conf.arg(metavar="MOTION")],
    /,
    *,
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="BAG")],
    seed: Annotated[int, tyro.conf.arg(metavar="N")] = 0,
    size: Annotated[str, tyro.conf.arg(metavar="WxH")] = "320x240",
    hfov: Annotated[float, tyro.conf.arg(metavar="DEG")] = 90.0,
    textures: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    imu: Literal["camera", "none"] = "camera",
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Films a motion from its own head, into a ROS 2 bag with video, calibration, an IMU and true poses.

    For example:

      egopose synthesize capture.bvh -o walk

      egopose synthesize out/motion.npz -o walk.mcap --seed 3 --size 640x480 --hfov 120

    Args:
        motion: A .bvh file, or a .npz motion file. Times, joint names and positions are enough.
        output: The bag's folder, or a single .mcap or .db3 file.
        seed: Chooses the scene, how the camera sits on the head, and the errors of its IMU.
        size: The images' width and height in pixels.
        hfov: The horizontal field of view in degrees. Above 110 the lens is a fisheye.
        textures: A folder of photographs. Those that training holds out join the built-in patterns.
        imu: `none` leaves out the IMU inside the camera. The video stays the same.
        force: Replace the bag if it exists.
    """
    import cv2
    from tqdm import tqdm

    from egopose.outputs.folder import motion_file
    from egopose.workflows import synthesize as workflow
    from egopose_motion import InputError, load_motion
    from egopose_perception.camera import Camera
    from egopose_perception.rendering.textures import load_textures
    from egopose_perception.sources.bags import writer

    cv2.setNumThreads(1)
    sides = re.fullmatch(r"(\d{1,6})[x×](\d{1,6})", size.lower())
    if sides is None or any(int(side) not in _SIDES for side in sides.groups()):
        raise InputError(f"--size takes sides from {_SIDES[0]} to {_SIDES[-1]}, as in 640x480, not {size!r}")
    if seed < 0:
        raise InputError(f"--seed must be zero or more, not {seed}")
    lens = Camera.from_hfov(int(sides[1]), int(sides[2]), hfov)
    writer.check_target(output, force)
    wearer = workflow.wearer_of(load_motion(motion_file(motion)))
    shot = workflow.shoot(wearer, lens, load_textures(textures, held_out=True), seed)
    with (
        writer.writing(output, force) as bag,
        tqdm(shot.frames(), "rendering", len(wearer.qpos), leave=False, unit="frame", disable=None) as video,
    ):
        workflow.record(bag, wearer, lens, video, None if imu == "none" else workflow.imu_of(shot, seed))
    print(f"Wrote {output}: {len(wearer.qpos)} frames, {wearer.subject.duration:.1f} s")
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(synthesize, prog="egopose synthesize", args=argv)
