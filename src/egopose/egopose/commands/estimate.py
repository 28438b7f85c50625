"""`egopose estimate`."""

from pathlib import Path
from typing import Annotated

import tyro


def estimate(
    source: Annotated[Path | None, tyro.conf.arg(metavar="INPUT")] = None,
    /,
    *,
    output: Annotated[Path, tyro.conf.arg(aliases=["-o"], metavar="DIR")],
    hfov: Annotated[float | None, tyro.conf.arg(metavar="DEG")] = None,
    camera_info: Annotated[Path | None, tyro.conf.arg(metavar="YAML")] = None,
    topic: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    info_topic: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    height: Annotated[float | None, tyro.conf.arg(metavar="M")] = None,
    head_poses: Annotated[Path | None, tyro.conf.arg(metavar="FILE")] = None,
    pose_up: Annotated[str | None, tyro.conf.arg(metavar="AXIS")] = None,
    pose_axes: Annotated[str | None, tyro.conf.arg(metavar="AXES")] = None,
    pose_start: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    pose_rate: Annotated[float | None, tyro.conf.arg(metavar="HZ")] = None,
    floor: Annotated[float | None, tyro.conf.arg(metavar="M")] = None,
    head_offset: Annotated[tuple[float, float, float], tyro.conf.arg(metavar="X Y Z")] = (0.0, 0.0, 0.0),
    imu: Annotated[tuple[str, ...], tyro.conf.UseAppendAction, tyro.conf.arg(metavar="FILE|TOPIC|none")] = (),
    imu_axes: Annotated[str | None, tyro.conf.arg(metavar="AXES")] = None,
    imu_offset: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    assist: Annotated[float, tyro.conf.arg(metavar="0..1")] = 1.0,
    forecast: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    forecast_interval: Annotated[float, tyro.conf.arg(metavar="S")] = 0.3,
    samples: Annotated[int, tyro.conf.arg(metavar="N")] = 0,
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
    fps: Annotated[float | None, tyro.conf.arg(metavar="N")] = None,
    seconds: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    report: bool = True,
    bag: Annotated[Path | None, tyro.conf.arg(metavar="BAG")] = None,
    force: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
) -> int:
    """Estimates the wearer's full-body motion from first-person video, an IMU, head poses, or any mix.

    Writes motion.npz, motion.bvh, summary.json and report.html. For example:

      egopose estimate walk.mp4 --hfov 100 --forecast -o out

      egopose estimate frames/ --fps 25 --camera-info camera.yaml --height 1.85 -o out

      egopose estimate my_bag --topic /head/image_raw -o out --bag out/bag

      egopose estimate /dev/video0 --hfov 70 --seconds 20 -o out

      egopose estimate --imu glasses.csv --height 1.8 -o out

      egopose estimate --head-poses headset.tum --pose-up y --floor 0 -o out

    Args:
        source: A video, a bag, a folder of images, or a camera (Ctrl-C ends it). Without one,
            --imu or --head-poses, the demo clip.
        output: The folder for the results. Earlier results in it are replaced.
        hfov: The horizontal field of view in degrees. By default, what the recording states, or a guess.
        camera_info: A ROS camera calibration: plumb_bob, rational_polynomial or equidistant.
        topic: The images of a bag that has several cameras.
        info_topic: A bag's camera_info, if it is not beside the images. --hfov and --camera-info win over it.
        height: The wearer's height in metres. It scales the body and its travel. By default 1.72, or what
            the head poses show over a known floor.
        head_poses: A headset's or odometry's poses, as TUM lines or matrices. The result is in their world.
        pose_up: That world's upward axis: x, y, z, or with a sign as in --pose-up=-y. Found if left out.
        pose_axes: Where the device's x, y and z point: ros, optical, opengl, or letters such as frd for
            forward, right, down. Found if left out, among the first three.
        pose_start: Seconds into the video of the first pose. By default, what their stamps say, or 0.
        pose_rate: Poses a second in a file of matrices. By default, the video's frame rate.
        floor: The floor's height in the poses' world. By default 0, or a wearer's height below the head.
        head_offset: Metres forward, left and up from the top of the neck to the device: 0.1 0 0.12 for eyes.
        imu: An IMU's table, video or bag, or a topic of the bag. Give it twice for a gyro and an
            accelerometer apart. By default, an IMU inside the video or bag is used: `none` turns that off.
        imu_axes: Where the IMU's x, y and z point, as in --pose-axes. Found if left out.
        imu_offset: Seconds to add to the IMU's times, as it prints them. Found from the video if left out.
        assist: Scales the cap on the wrench that helps the humanoid to balance. 0 turns it off.
        forecast: Also forecast the next three seconds, again and again along the video.
        forecast_interval: Seconds between forecasts.
        samples: Sampled futures for each forecast, beside the likeliest. It implies --forecast.
        models: A folder of models from `egopose train`, in place of the shipped ones.
        fps: The rate of a folder's images. Without it, names that are timestamps are used, or else 30.
        seconds: Stop after this much input.
        report: Whether to write report.html.
        bag: Also save the results as a ROS 2 bag with TF and markers: a folder, or a .mcap or .db3 file.
        force: Replace files in the folder even if egopose did not write them, and an earlier --bag.
    """
    import cv2

    from egopose.estimation import head_input
    from egopose.estimation.estimator import Estimator
    from egopose.estimation.recording import NO_IMU, open_recording
    from egopose.outputs import folder as output_folder
    from egopose.workflows import estimate as workflow
    from egopose_motion import InputError
    from egopose_motion.inputs.head_frame import HeadOptions
    from egopose_perception.camera import load_camera
    from egopose_perception.sensors.imu import ImuOptions

    cv2.setNumThreads(1)  # The images are too small to gain from more.
    if seconds is not None and not seconds > 0:
        raise InputError(f"--seconds must be above zero, not {seconds:g}")
    output_folder.MOTION.check(output, force)
    camera = None if camera_info is None else load_camera(camera_info)
    options = HeadOptions(pose_up and pose_up.lower(), pose_axes and pose_axes.lower(), floor, head_offset)
    if head_poses is None and (options != HeadOptions() or pose_start is not None or pose_rate is not None):
        raise InputError("the options for poses and the floor need --head-poses. Add it, or leave them out")
    imu_options = ImuOptions(imu_axes and imu_axes.lower(), imu_offset)
    if source is None and head_poses is None and imu in ((), (NO_IMU,)):
        from egopose import demo

        source, hfov = demo.demo_clip(), demo.DEMO_HFOV if camera is None and hfov is None else hfov
    recording = open_recording(source, imu, colour=report, fps=fps, topic=topic, info_topic=info_topic)
    frames = recording.frames
    video_flags = {"--hfov": hfov, "--camera-info": camera, "--topic": topic, "--info-topic": info_topic}
    recording.check_flags(imu_options, video_flags | {"--fps": fps}, head_poses is not None)
    poses = (
        None if head_poses is None else head_input.open_head_poses(head_poses, frames, pose_rate, pose_start)
    )
    if poses is not None:
        recording = recording.beside_poses(poses.origin)
    if bag is not None:
        for path in filter(None, (source, head_poses, *(recording.imu.paths if recording.imu else ()))):
            workflow.check_bag(bag, output, path, force)
    camera, hfov = recording.lens(camera, hfov)
    estimator = Estimator(
        camera=camera,
        hfov=hfov,
        height=height,
        assist=assist,
        models=models,
        forecast=forecast or samples != 0,
        samples=samples,
        head_track=poses.track if poses else None,
        head_options=options,
        imu_track=recording.imu.on_frames_clock() if recording.imu else None,
        imu_options=imu_options,
        imu_required=recording.needs_imu(imu_options),
    )
    content = workflow.estimate_into(
        output,
        recording,
        estimator,
        poses=poses,
        seconds=seconds,
        forecast_interval=forecast_interval,
        report=report,
        bag=bag,
        force=force,
    )
    print(workflow.describe(content))
    if bag is not None:
        print(f"Wrote {bag}")
    print(f"Open {output / 'report.html'}" if report else f"Wrote {output / 'motion.npz'}")
    return 0


def main(argv: list[str]) -> int:
    return tyro.cli(estimate, prog="egopose estimate", args=argv)
