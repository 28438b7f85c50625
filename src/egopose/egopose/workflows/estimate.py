"""Estimates one recording, and writes its folder."""

import logging
import threading
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from egopose.estimation import head_input, imu_summary
from egopose.estimation.footage import Footage, in_doubt
from egopose.outputs import exports, summary, unfinished
from egopose.outputs.folder import MOTION
from egopose.workflows import writing
from egopose.workflows.inputs import Inputs, open_inputs
from egopose.workflows.reporting import ReportVideo
from egopose.workflows.settings import Settings
from egopose.workflows.stopping import stop_on_signals
from egopose_motion import InputError, Motion, extras
from egopose_motion.motion import RATE
from egopose_perception.camera import is_same_shape
from egopose_perception.egomotion.stream import without_video
from egopose_perception.sources.base import Frame, FrameSource

_ROUNDING_S = 1e-6
_log = logging.getLogger(__name__)


def run(
    source: Path | None,
    folder: Path | None,
    settings: Settings,
    *,
    force: bool = False,
    progress: bool = True,
    notes: dict[str, Any] | None = None,
) -> tuple[Motion, dict[str, Any]]:
    """The motion and its summary, which also gets the `notes`. Without a `folder`, nothing is written.

    With `force`, it replaces files that egopose did not write, and an earlier bag.
    """
    with MOTION.claimed(folder, force, source, settings.exports):
        if folder is not None:
            unfinished.recover(folder)
        inputs = open_inputs(source, settings)
        frames, saved = inputs.recording.frames, None
        if folder is not None:
            _check_outputs(folder, inputs, settings, force)
            if frames is not None and frames.endless:
                saved = unfinished.Unfinished(folder, inputs.estimator.to_motion)
                inputs.estimator.on_body = saved.add
        if inputs.recording.fault:
            _log.warning("%s", inputs.recording.fault)
        video, footage = ReportVideo(), Footage(settings.models)
        with stop_on_signals(frames) as stopped:
            motion = _estimate(inputs, settings, video, footage, stopped, progress)
            motion = replace(motion, extras={**motion.extras, **_how_it_was_read(inputs, settings)})
            doubts = _doubts(inputs, motion, settings, footage)
            if doubts and inputs.poses is None:  # Head poses steer the body whatever the video shows.
                motion = in_doubt(motion)
            content = _summarise(inputs, motion, footage, doubts) | (notes or {})
            if folder is not None:
                writing.write(folder, inputs, settings, motion, content, video, force)
            if saved is not None:
                saved.remove()
    return motion, content


def with_progress(source: FrameSource, title: str = "estimating", shown: bool = True) -> tqdm:
    return tqdm(source, title, source.frame_count, leave=False, unit="frame", disable=None if shown else True)


def _check_outputs(folder: Path, inputs: Inputs, settings: Settings, force: bool) -> None:
    for path in inputs.paths:
        MOTION.check(folder, force, path, settings.exports)
        if settings.bag is not None:
            writing.check_bag(settings.bag, folder, path, force)


def _estimate(
    inputs: Inputs,
    settings: Settings,
    video: ReportVideo,
    footage: Footage,
    stopped: threading.Event,
    progress: bool,
) -> Motion:
    estimator, source = inputs.estimator, inputs.recording.frames
    until = settings.end - inputs.skipped_s + _ROUNDING_S
    if source is None:
        times = _ticks_without_video(inputs, until)
        shown = tqdm(times, "estimating", leave=False, disable=None if progress else True)
        ticks = ([without_video(time)] for time in shown)
        return estimator.replay(ticks, settings.forecast_interval, until=until)

    def frames() -> Iterator[Frame]:
        with with_progress(source, shown=progress) as counted:
            for frame in counted:
                # A pipe that was stopped ends by itself, after the frames that have come.
                if frame.time > until or (stopped.is_set() and source.live):
                    return
                if footage.end_s is not None and not _fits_the_lens(inputs, source, frame):
                    return
                if settings.report:
                    video.add(frame.time, frame.image)
                footage.add_frame(frame)
                yield frame

    estimator.on_features = footage.add_features
    return estimator.run(frames(), settings.forecast_interval, until=until)


def _fits_the_lens(inputs: Inputs, source: FrameSource, frame: Frame) -> bool:
    lens = inputs.calibration
    if lens is None or is_same_shape(frame.size, (lens.width, lens.height)):
        return True
    source.assume(
        f"{source.path} was read only up to {frame.time:.1f} s, where its calibration stops fitting"
    )
    return False


def _ticks_without_video(inputs: Inputs, until: float) -> np.ndarray:
    times = inputs.estimator.pose_ticks()
    if inputs.skipped_s:
        if times[-1] <= 0:
            raise InputError(f"{inputs.paths[0]} ends at {times[-1] + inputs.skipped_s:.1f} s. Start earlier")
        times = np.arange(int(times[-1] * RATE + 0.01) + 1) / RATE
    return times[times <= until]


def _how_it_was_read(inputs: Inputs, settings: Settings) -> dict[str, np.ndarray]:
    """What it takes to show the video beside the motion later."""
    options = exports.source_options(settings.fps, settings.rotate, settings.stream, settings.chapters)
    return options | ({extras.SOURCE_START: np.array(inputs.skipped_s)} if inputs.skipped_s else {})


def _doubts(inputs: Inputs, motion: Motion, settings: Settings, footage: Footage) -> list[str]:
    # An IMU that matches the video has shown both to be right.
    if inputs.recording.frames is None or inputs.estimator.imu_calibration is not None:
        return []
    return footage.doubts(summary.summarise(motion), settings.rotate, has_poses=inputs.poses is not None)


def _summarise(inputs: Inputs, motion: Motion, footage: Footage, doubts: list[str]) -> dict[str, Any]:
    recording, estimator = inputs.recording, inputs.estimator
    figures = summary.summarise(motion)
    content = summary.header(inputs.paths[0], MOTION.kind) | {"start_s": round(inputs.skipped_s, 6)} | figures
    warnings = []
    if recording.frames is not None:
        warnings += recording.frames.warnings + footage.faults(motion, inputs.skipped_s) + doubts
    if (upright := figures.get("forecast_upright_share", 1)) < 1:
        fell = round((1 - upright) * figures["forecasts"])
        warnings.append(
            f"{fell} of {figures['forecasts']} forecasts fell, and show their plan without physics"
        )
    if recording.imu is not None and (calibration := estimator.imu_calibration) is not None:
        entries, imu_warnings = imu_summary.summarise(
            recording.imu, calibration, motion, footage.end_s, footage.cause_of
        )
        content |= entries
        warnings += imu_warnings
    if inputs.poses is not None:
        entries, pose_warnings = head_input.summarise(inputs.poses, motion, estimator)
        content |= entries
        warnings += pose_warnings
    for warning in warnings:
        _log.warning("%s", warning)
    warnings += filter(None, [recording.fault, *estimator.warnings])  # These were logged as they arose.
    if (camera := estimator.camera) is not None:
        content |= {"hfov_deg": round(camera.hfov, 1), "hfov_assumed": estimator.lens_assumed}
        if estimator.lens_assumed:
            warnings.append(
                f"a horizontal field of view of {camera.hfov:.0f} degrees was assumed. --hfov sets it"
            )
    return content | {"warnings": warnings} | summary.gait_and_activity(motion)
