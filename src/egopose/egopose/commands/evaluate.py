"""`egopose evaluate`."""

import json as json_format
import math
from functools import partial
from pathlib import Path
from typing import Annotated, TypeVar

import tyro

T = TypeVar("T")


def evaluate(
    inputs: Annotated[tuple[Path, ...], tyro.conf.arg(metavar="INPUT ...")],
    /,
    *,
    truth: Annotated[tuple[Path, ...], tyro.conf.UseAppendAction, tyro.conf.arg(metavar="FILE")] = (),
    offset: Annotated[tuple[float, ...], tyro.conf.UseAppendAction, tyro.conf.arg(metavar="S")] = (),
    truth_fps: Annotated[float, tyro.conf.arg(metavar="N")] = 30.0,
    layout: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    without_truth: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    json: Annotated[bool, tyro.conf.FlagCreatePairsOff] = False,
    hfov: Annotated[float | None, tyro.conf.arg(metavar="DEG")] = None,
    camera_info: Annotated[Path | None, tyro.conf.arg(metavar="YAML")] = None,
    topic: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    info_topic: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    fps: Annotated[float | None, tyro.conf.arg(metavar="N")] = None,
    rotate: Annotated[int, tyro.conf.arg(metavar="90|180|270")] = 0,
    stream: Annotated[str | None, tyro.conf.arg(metavar="NAME")] = None,
    imu: Annotated[tuple[str, ...], tyro.conf.UseAppendAction, tyro.conf.arg(metavar="FILE|TOPIC|none")] = (),
    imu_axes: Annotated[str | None, tyro.conf.arg(metavar="AXES")] = None,
    imu_offset: Annotated[float | None, tyro.conf.arg(metavar="S")] = None,
    height: Annotated[float, tyro.conf.arg(metavar="M")] = 1.72,
    assist: Annotated[float, tyro.conf.arg(metavar="0..1")] = 1.0,
    forecast: bool = True,
    models: Annotated[Path | None, tyro.conf.arg(metavar="DIR")] = None,
) -> int:
    """Scores estimates against the truth, for each sequence and overall.

    For example:

      egopose evaluate walk_bag run_bag --json

      egopose evaluate walk.mp4 --hfov 100 --truth capture.bvh --offset 1.5

      egopose evaluate out --truth side_view_json/ --truth-fps 25

    Args:
        inputs: Bags, videos or folders of images to estimate, or earlier results: a folder or a motion file.
        truth: A .bvh or .npz motion, a bag, or side-view keypoints, in place of a bag's own truth.
            Give it once for all inputs, or once for each.
        offset: Seconds to add to the truth's times: positive if it began after the video. Once, or for each.
        truth_fps: The frame rate of a truth of 2D keypoints.
        layout: Their order, if it is not evident: a layout of `egopose lift`, such as coco_17.
        without_truth: Accept an input that has no truth, and give the figures that need none.
        json: Print JSON instead of a table.
        hfov: The horizontal field of view in degrees. It and the options below are `egopose estimate`'s.
        camera_info: A ROS camera calibration, in place of a bag's own.
        topic: The images of a bag that has several cameras.
        info_topic: A bag's camera_info, if it is not beside the images.
        fps: The rate at which the frames were filmed, in place of their own times.
        rotate: Turn the picture clockwise by so many degrees, to make it upright.
        stream: Which of a video's streams to read, by number, or of a folder's series of images, by name.
        imu: The IMU's topic, or for one input its file. By default each input's own: `none` turns that off.
        imu_axes: Where the IMU's x, y and z point. Found if left out.
        imu_offset: Seconds to add to the IMU's times. Found if left out.
        height: The wearer's height in metres.
        assist: Scales the cap on the wrench that helps the humanoid to balance.
        forecast: Whether to make forecasts and score them, which takes most of the time.
        models: A folder of models from `egopose train`, in place of the shipped ones.
    """
    import cv2

    from egopose.estimation.recording import Recording, open_recording
    from egopose.outputs.tables import format_table
    from egopose.workflows import evaluate as workflow
    from egopose_motion import InputError, Motion, body
    from egopose_motion.detections.keypoints import Keypoints
    from egopose_motion.metrics import scoring
    from egopose_motion.motion import RATE
    from egopose_perception.camera import load_camera
    from egopose_perception.sensors.imu import ImuOptions
    from egopose_perception.sources.open import open_source

    cv2.setNumThreads(1)
    if not inputs:
        raise InputError("name at least one bag, video or result to evaluate")
    if not all(map(math.isfinite, offset)):
        raise InputError("--offset must be a number of seconds")
    camera = None if camera_info is None else load_camera(camera_info)
    opener = partial(open_source, topic=topic, info_topic=info_topic)
    recording_opener = partial(
        open_recording, imu=imu, fps=fps, topic=topic, info_topic=info_topic, rotate=rotate, stream=stream
    )
    imu_options = ImuOptions(imu_axes and imu_axes.lower(), imu_offset)
    video_flags = {"--hfov": hfov, "--camera-info": camera, "--info-topic": info_topic, "--fps": fps}
    video_flags |= {"--rotate": rotate or None, "--stream": stream}

    # Everything is opened first, so that a mistake in the last input does not cost the work on the others.
    sequences = []
    for path, file, seconds in zip(
        inputs, _for_each(inputs, truth, "--truth"), _for_each(inputs, offset, "--offset"), strict=True
    ):
        content = workflow.load_input(path, recording_opener)
        actual = None if file is None else workflow.load_truth(file, opener, truth_fps, layout)
        if isinstance(content, Recording):
            content.check_flags(imu_options, video_flags, has_poses=False)
            if len(inputs) > 1 and content.imu and content.imu.paths != (path.expanduser(),):
                raise InputError("an IMU's file belongs to one recording. Evaluate each input by itself")
            actual = workflow.own_truth(content) if actual is None else actual
        if actual is None and not without_truth:
            raise InputError(f"{path} holds no true poses. Give --truth FILE, or add --without-truth")
        sequences.append(workflow.Sequence(path, content, actual, seconds or 0.0))

    has_keypoints = any(isinstance(each.truth, Keypoints) for each in sequences)
    if not has_keypoints and (truth_fps, layout) != (RATE, None):
        raise InputError("--truth-fps and --layout are for a truth of 2D keypoints. Leave them out")
    if all(isinstance(each.content, Motion) for each in sequences):
        if imu or imu_options != ImuOptions():
            raise InputError("the IMU's options need a recording, and the inputs are results. Leave them out")
        for_estimating = video_flags | {"--models": models}
        for_estimating |= {"--height": height if height != body.HEIGHT else None}
        for_estimating |= {"--assist": assist if assist != 1 else None}
        if flags := [flag for flag, value in for_estimating.items() if value is not None]:
            raise InputError(f"{flags[0]} needs a recording, and the inputs are results. Leave it out")

    def estimate(recording: Recording, can_score_forecasts: bool) -> Motion:
        from egopose.estimation.estimator import Estimator
        from egopose.workflows.estimate import with_progress

        lens, field_of_view = recording.lens(camera, hfov)
        estimator = Estimator(
            camera=lens,
            hfov=field_of_view,
            height=height,
            assist=assist,
            models=models,
            forecast=forecast and can_score_forecasts,
            imu_track=recording.imu.on_frames_clock() if recording.imu else None,
            imu_options=imu_options,
            imu_required=recording.needs_imu(imu_options),
        )
        if (source := recording.frames) is None:
            return estimator.run_without_video()
        if estimator.has_imu:
            recording.keep_gaps()
        with with_progress(source, f"estimating {source.path.name}") as frames:
            return estimator.run(frames)

    scores = [sequence.score(estimate) for sequence in sequences]
    rows = [(str(path), score.figures()) for path, score in zip(inputs, scores, strict=True)]
    total = scoring.overall(scores).figures()
    if json:
        each = [{"name": name, **figures} for name, figures in rows]
        document = {"format_version": workflow.FORMAT_VERSION, **total, "sequences": each}
        print(json_format.dumps(document, indent=2))
    else:
        print(format_table([*rows, ("overall", total)]))
    return 0


def _for_each(inputs: tuple[Path, ...], values: tuple[T, ...], option: str) -> tuple[T | None, ...]:
    from egopose_motion import InputError

    if len(values) not in (0, 1, len(inputs)):
        raise InputError(f"{option} is given {len(values)} times. Give it once, or once for each input")
    return values if len(values) == len(inputs) else (values or (None,)) * len(inputs)


def main(argv: list[str]) -> int:
    return tyro.cli(evaluate, prog="egopose evaluate", args=argv)
