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
    """Estimates the wearer's full-body motion from first-person video, head poses, or both.

    Writes motion.npz, motion.bvh, summary.json and report.html. For example:

      egopose estimate walk.mp4 --hfov 100 --forecast -o out

      egopose estimate frames/ --fps 25 --camera-info camera.yaml --height 1.85 -o out

      egopose estimate my_bag --topic /head/image_raw -o out --bag out/bag

      egopose estimate /dev/video0 --hfov 70 --seconds 20 -o out

      egopose estimate --head-poses headset.tum --pose-up y --floor 0 -o out

    Args:
        source: A video, a bag, a folder of images, or a camera (Ctrl-C ends it). Without one or
            --head-poses, the demo clip.
        output: The folder for the results. Earlier results in it are replaced.
        hfov: The horizontal field of view in degrees. With neither this nor a calibration, one is assumed.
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
        assist: Scales the cap on the wrench that helps the humanoid to balance. 0 turns it off.
        forecast: Also forecast the next three seconds, again and again along the video.
        forecast_interval: Seconds between forecasts.
        samples: Sampled futures for each forecast, beside the likeliest. It implies --forecast.
        models: A folder of models from `egopose train`, in place of the shipped ones.
        fps: The rate of a folder's images. Without it, names that are timestamps are used, or else 30.
        seconds: Stop after this much video.
        report: Whether to write report.html.
        bag: Also save the results as a ROS 2 bag with TF and markers: a folder, or a .mcap or .db3 file.
        force: Replace files in the folder even if egopose did not write them, and an earlier --bag.
    """
    import cv2

    from egopose.estimation import head_input
    from egopose.estimation.estimator import Estimator
    from egopose.outputs import folder as output_folder
    from egopose.workflows import estimate as workflow
    from egopose_motion import InputError
    from egopose_motion.inputs.head_frame import HeadOptions
    from egopose_perception.camera import load_camera
    from egopose_perception.sources.open import open_source

    cv2.setNumThreads(1)  # The images are too small to gain from more.
    if seconds is not None and not seconds > 0:
        raise InputError(f"--seconds must be above zero, not {seconds:g}")
    output_folder.MOTION.check(output, force)
    camera = None if camera_info is None else load_camera(camera_info)
    options = HeadOptions(pose_up and pose_up.lower(), pose_axes and pose_axes.lower(), floor, head_offset)
    if head_poses is None and (options != HeadOptions() or pose_start is not None or pose_rate is not None):
        raise InputError("the options for poses and the floor need --head-poses. Add it, or leave them out")
    if source is None and head_poses is None:
        from egopose import demo

        source, hfov = demo.demo_clip(), demo.DEMO_HFOV if camera is None and hfov is None else hfov
    frames = None if source is None else open_source(source, report, fps, topic, info_topic)
    poses = (
        None if head_poses is None else head_input.open_head_poses(head_poses, frames, pose_rate, pose_start)
    )
    if bag is not None:
        for path in filter(None, (frames.path if frames else None, head_poses)):
            workflow.check_bag(bag, output, path, force)
    estimator = Estimator(
        camera=workflow.lens_for(frames, camera, hfov) if frames else None,
        hfov=hfov,
        height=height,
        assist=assist,
        models=models,
        forecast=forecast or samples != 0,
        samples=samples,
        head_track=poses.track if poses else None,
        head_options=options,
    )
    content = workflow.estimate_into(
        output,
        frames,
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
