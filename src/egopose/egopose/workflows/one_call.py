"""`egopose.estimate`: the command's whole job, for Python."""

import math
import os
from collections.abc import Sequence
from pathlib import Path

from egopose.outputs.folder import export_formats
from egopose.workflows.estimate import run
from egopose.workflows.settings import Settings
from egopose_motion import InputError, Motion
from egopose_motion.inputs.head_frame import HeadOptions
from egopose_perception.camera import Camera
from egopose_perception.sensors.imu import ImuOptions

PathLike = str | os.PathLike[str]


def estimate(
    path: PathLike | None = None,
    output: PathLike | None = None,
    *,
    hfov: float | None = None,
    camera: Camera | str | None = None,
    height: float | None = None,
    start: float = 0.0,
    end: float = math.inf,
    imu: PathLike | Sequence[PathLike] = (),
    imu_options: ImuOptions | None = None,
    head_poses: PathLike | None = None,
    head_options: HeadOptions | None = None,
    pose_start: float | None = None,
    pose_rate: float | None = None,
    pose_order: str | None = None,
    pose_scale: float | None = None,
    hands: bool = False,
    wrists: PathLike | None = None,
    detector_weights: PathLike | None = None,
    fps: float | None = None,
    rotate: int = 0,
    stream: str | int | None = None,
    topic: str | None = None,
    info_topic: str | None = None,
    assist: float = 1.0,
    forecast: bool = False,
    forecast_interval: float = Settings.forecast_interval,
    samples: int = 0,
    models: PathLike | None = None,
    report: bool = True,
    export: str | Sequence[str] = (),
    humanoid_rig: bool = False,
    bag: PathLike | None = None,
    force: bool = False,
) -> Motion:
    """The wearer's motion, from a video, a bag or a folder of images, and any IMU or head poses.

    The arguments are the flags of `egopose estimate`. `camera` is a calibration or a preset's name. With an
    `output` folder it also writes the command's files, and the formats in `export`.
    """
    if output is None and (export or humanoid_rig or bag is not None):
        raise InputError("exports need a folder. Give `output`, or call egopose.export on the result")
    names = [imu] if isinstance(imu, str | os.PathLike) else imu
    imu_options = imu_options or ImuOptions()
    settings = Settings(
        hfov=hfov,
        camera=camera,
        height=height,
        start=start,
        end=end,
        imu=tuple(os.fspath(name) for name in names),
        imu_axes=imu_options.axes,
        imu_offset=imu_options.offset,
        head_poses=_path(head_poses),
        head_options=head_options,
        pose_start=pose_start,
        pose_rate=pose_rate,
        pose_order=pose_order,
        pose_scale=pose_scale,
        hands=hands,
        wrists=_path(wrists),
        detector_weights=_path(detector_weights),
        fps=fps,
        rotate=rotate,
        stream=None if stream is None else str(stream),
        topic=topic,
        info_topic=info_topic,
        assist=assist,
        forecast=forecast,
        forecast_interval=forecast_interval,
        samples=samples,
        models=_path(models),
        report=report and output is not None,
        exports=export_formats(export),
        humanoid_rig=humanoid_rig,
        bag=_path(bag),
    )
    return run(_path(path), _path(output), settings, force=force)[0]


def _path(name: PathLike | None) -> Path | None:
    return None if name is None else Path(name).expanduser()
