"""`egopose estimate`."""

import math
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import tyro

if TYPE_CHECKING:
    from egopose.workflows.settings import Settings


def estimate(
    source: Annotated[Path | None, tyro.conf.arg(metavar="INPUT")] = None,
    /,
    *more: Annotated[Path, tyro.conf.Positional],
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="DIR")],
    hfov: Annotated[float | None, tyro.conf.arg(metavar="DEG")] = None,
    camera: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    camera_info: Annotated[Path | None, tyro.conf.arg(metavar="YAML")] = None,
    topic: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    info_topic: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    height: Annotated[float | None, tyro.conf.arg(metavar="M")] = None,
    head_poses: Annotated[Path | None, tyro.conf.arg(metavar="FILE")] = None,
    pose_up: Annotated[str | None, tyro.conf.arg(metavar="AXIS")] = None,
    pose_axes: Annotated[str | None, tyro.conf.arg(metavar="AXES")] = None,
    pose_start: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    pose_rate: Annotated[float | None, tyro.conf.arg(metavar="HZ")] = None,
    pose_order: Annotated[str | None, tyro.conf.arg(metavar="xyzw|wxyz")] = None,
    pose_scale: Annotated[float | None, tyro.conf.arg(metavar="M")] = None,
    floor: Annotated[float | None, tyro.conf.arg(metavar="M")] = None,
    head_offset: Annotated[tuple[float, float, float], tyro.conf.arg(metavar="X Y Z")] = (0.0, 0.0, 0.0),
    imu: Annotated[tuple[str, ...], tyro.conf.UseAppendAction, tyro.conf.arg(metavar="FILE|TOPIC|none")] = (),
    imu_axes: Annotated[str | None, tyro.conf.arg(metavar="AXES")] = None,
    imu_offset: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    hands: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    wrists: Annotated[Path | None, tyro.conf.arg(metavar="FILE")] = None,
    detector_weights: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    assist: Annotated[float, tyro.conf.arg(metavar="0..1")] = 1.0,
    forecast: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    forecast_interval: Annotated[float, tyro.conf.arg(metavar="S")] = 0.3,
    samples: Annotated[int, tyro.conf.arg(metavar="N")] = 0,
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    fps: Annotated[float | None, tyro.conf.arg(metavar="N")] = None,
    rotate: Annotated[int, tyro.conf.arg(metavar="90|180|270")] = 0,
    stream: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    start: Annotated[float, tyro.conf.arg(metavar="S")] = 0.0,
    end: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    seconds: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    report: bool = True,
    export: Annotated[tuple[str, ...], tyro.conf.UseAppendAction, tyro.conf.arg(metavar="FORMATS")] = (),
    humanoid_rig: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    bag: Annotated[Path | None, tyro.conf.arg(metavar="BAG")] = None,
    jobs: Annotated[int | None, tyro.conf.arg(metavar="N")] = None,
    scheduler: Annotated[str | None, tyro.conf.arg(metavar="ADDRESS")] = None,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Estimates the wearer's full-body motion from first-person video, an IMU, head poses, or any mix.

    Writes motion.npz, motion.bvh, summary.json and report.html. For example:

      egopose estimate walk.mp4 --hfov 100 --forecast -o out

      egopose estimate walk.mp4 --camera gopro-wide --start 60 --end 90 --export csv,glb -o out

      egopose estimate kitchen.mp4 --camera gopro-wide --hands -o out

      egopose estimate timelapse.mp4 --fps 6 --rotate 180 --hfov 100 -o out

      egopose estimate videos/ more.mp4 --camera pupil-neon --no-report -o study

      egopose estimate frames/ --fps 25 --camera-info camera.yaml --height 1.85 -o out

      egopose estimate my_bag --topic /head/image_raw -o out --bag out/bag

      egopose estimate /dev/video0 --hfov 70 --seconds 20 -o out

      egopose estimate --imu glasses.csv --height 1.8 -o out

      egopose estimate --head-poses headset.tum --pose-up y --floor 0 -o out

    Args:
        source: A video, a bag, a folder or list of images, a folder of a GoPro's chapters, a pipe, or a
            camera (Ctrl-C ends it). Without one, --imu or --head-poses, the demo clip.
        more: Further inputs. With several, or a folder of videos, each gets a folder in DIR and a row in
            DIR/summary.csv. A rerun skips those that are finished.
        output: The folder for the results. Earlier results in it are replaced.
        hfov: The field of view in degrees across the upright picture, without any bars. By default, what the
            recording states, or a guess.
        camera: A lens by name: aria, gopro-wide, gopro-medium, gopro-narrow, hololens-2, pupil-core,
            pupil-invisible or pupil-neon.
        camera_info: A calibration from ROS, OpenCV, Kalibr, ORB-SLAM or VINS, of a pinhole or a fisheye.
        topic: The images of a bag that has several cameras.
        info_topic: A bag's camera_info, if it is not beside the images. --hfov and --camera-info win over it.
        height: The wearer's height in metres. It scales the body and its travel. By default 1.72, or what
            the head poses show over a known floor.
        head_poses: A headset's or odometry's poses, as TUM lines or matrices. The result is in their world.
        pose_up: That world's upward axis: x, y, z, or with a sign as in --pose-up=-y. Found if left out.
        pose_axes: Where the device's x, y and z point: ros, optical, opengl, aria, unity, unreal, or letters
            such as frd for forward, right, down. Found if left out, among the first five.
        pose_start: Seconds into the video of the first pose. By default, what their stamps say, or 0.
        pose_rate: Poses a second, in place of the file's times. Poses without times are by default one for
            each frame of the video.
        pose_order: The order of a quaternion's parts, in a file without a header. Found if left out.
        pose_scale: Metres in a unit of the poses' positions, such as 0.01 for centimetres.
        floor: The floor's height in the poses' world. By default 0, or a wearer's height below the head.
        head_offset: Metres forward, left and up from the top of the neck to the device: 0.1 0 0.12 for eyes.
        imu: An IMU's table, video or bag, or a topic of the bag. Give it twice for a gyro and an
            accelerometer apart. By default, an IMU inside the video or bag is used: `none` turns that off.
        imu_axes: Where the IMU's x, y and z point, such as ros or frd. Found if left out.
        imu_offset: Seconds to add to the IMU's times, as it prints them. Found from the video if left out.
        hands: Find the wearer's hands in the video, and make the arms follow them. The first use fetches the
            detector's weights.
        wrists: Wrists from a hand tracker or controllers, as a table of time, left_x, left_y, left_z, right_x
            and so on. In the world of --head-poses, or else in metres forward, left and up from the camera.
        detector_weights: A folder with the detector's weights, in place of fetching them.
        assist: Scales the cap on the wrench that helps the humanoid to balance. 0 turns it off.
        forecast: Also forecast the next three seconds, again and again along the video.
        forecast_interval: Seconds between forecasts. Another value implies --forecast.
        samples: Sampled futures for each forecast, beside the likeliest. It implies --forecast.
        models: A folder of models from `egopose train`, in place of the shipped ones.
        fps: The rate at which the frames were filmed, in place of their own times: 6 for a time-lapse that
            plays five times too fast at 30. A camera is asked for this rate.
        rotate: Turn the picture clockwise by so many degrees, to make it upright.
        stream: Which of a video's streams to read, by number, or of a folder's series of images, by name.
        start: Begin this many seconds into the input. The result's time counts from there.
        end: Stop at this many seconds into the input.
        seconds: Stop after this much input, in place of --end.
        report: Whether to write report.html.
        export: Also write any of csv, trc, mot, glb and mp4, with commas between them.
        humanoid_rig: Give motion.bvh a T-pose at rest and the usual bone names, such as LeftUpperArm.
        bag: Also save the results as a ROS 2 bag with TF and markers: a folder, or a .mcap or .db3 file.
        jobs: How many inputs to estimate at once. By default, one for each core.
        scheduler: Run the inputs on this Dask cluster, whose workers see the same files.
        force: Replace files in the folder even if egopose did not write them, and an earlier --bag. With
            several inputs, also estimate the finished ones again.
    """
    from egopose.batch.listing import is_folder_of_videos
    from egopose.outputs.folder import export_formats
    from egopose.workflows.settings import Settings
    from egopose_motion import InputError
    from egopose_motion.inputs.head_frame import HeadOptions
    from egopose_perception.camera import load_camera

    if seconds is not None and not seconds > 0:
        raise InputError(f"--seconds must be above zero, not {seconds:g}")
    if seconds is not None and end is not None:
        raise InputError("--seconds and --end both say when to stop. Give one of them")
    if camera is not None and camera_info is not None:
        raise InputError("--camera and --camera-info both state the lens. Give one of them")
    settings = Settings(
        hfov=hfov,
        camera=camera if camera_info is None else load_camera(camera_info),
        topic=topic,
        info_topic=info_topic,
        fps=fps,
        rotate=rotate,
        stream=stream,
        start=start,
        end=start + (seconds or math.inf) if end is None else end,
        height=height,
        head_poses=head_poses,
        head_options=HeadOptions(
            pose_up and pose_up.lower(), pose_axes and pose_axes.lower(), floor, head_offset
        ),
        pose_start=pose_start,
        pose_rate=pose_rate,
        pose_order=pose_order and pose_order.lower(),
        pose_scale=pose_scale,
        imu=imu,
        imu_axes=imu_axes and imu_axes.lower(),
        imu_offset=imu_offset,
        hands=hands,
        wrists=wrists,
        detector_weights=detector_weights,
        assist=assist,
        forecast=forecast,
        forecast_interval=forecast_interval,
        samples=samples,
        models=models,
        report=report,
        exports=export_formats(export),
        humanoid_rig=humanoid_rig,
        bag=bag,
    )
    if more or scheduler is not None or (source is not None and is_folder_of_videos(source)):
        from egopose.batch.running import run_batch

        return run_batch([] if source is None else [source, *more], output, settings, jobs, scheduler, force)
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs takes 1 or more, not {jobs}")
    _estimate_one(source, output, settings, force)
    return 0


def _estimate_one(source: Path | None, output: Path, settings: "Settings", force: bool) -> None:
    import cv2

    from egopose.estimation.recording import NO_IMU
    from egopose.outputs.attempts import has_failed, last_line
    from egopose.outputs.folder import MOTION
    from egopose.outputs.lines import describe
    from egopose.workflows.estimate import run

    cv2.setNumThreads(1)  # The images are too small to gain from more.
    if source is None and settings.head_poses is None and settings.imu in ((), (NO_IMU,)):
        from egopose import demo

        MOTION.check(output, force)  # Before the clip is rendered.
        source = demo.demo_clip()
        if settings.camera is None and settings.hfov is None:
            settings = replace(settings, hfov=demo.DEMO_HFOV)
    _, content = run(source, output, settings, force=force)
    print(describe(content))
    for path in [output / name for name in content["exports"]]:
        print(f"Wrote {path}")
    if settings.bag is not None and not has_failed("bag", content):
        print(f"Wrote {settings.bag}")
    print(last_line(output, content, settings.report))


def main(argv: list[str]) -> int:
    return tyro.cli(estimate, prog="egopose estimate", args=argv)
