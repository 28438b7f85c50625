"""Estimates a recording into a folder, which is written whole or not at all."""

import logging
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from tqdm import tqdm

from egopose import report as pages
from egopose.estimation import head_input, imu_summary
from egopose.estimation.estimator import Estimator
from egopose.estimation.recording import Recording
from egopose.outputs import summary
from egopose.outputs.folder import MOTION, REPORT, SUMMARY, write_summary
from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, Motion, save_motion
from egopose_motion.posture import POSTURES
from egopose_perception.egomotion.stream import without_video
from egopose_perception.sources.base import Frame, FrameSource

FILES = (*MOTION.patterns, REPORT, SUMMARY)
_LAST_STAMP_S = 2**31  # A stamp's seconds are a signed 32-bit number.
_LEAST_POSTURE_SHARE = 0.005  # A smaller one would print as 0%.
_LEAST_CLIMB_M = 0.1  # That is printed.
_log = logging.getLogger(__name__)


def check_bag(bag: Path, folder: Path, source: Path, force: bool) -> None:
    """Refuses, before any work, a bag of results that would replace the input or the other results."""
    from egopose_perception.sources.bags.writer import check_target

    target, recording = bag.resolve(), source.resolve()
    if recording.is_relative_to(target) or target.parent == recording:
        raise InputError(f"{bag} is the input, or mixes with it. Choose another place for --bag")
    if folder.resolve().is_relative_to(target) or target in [folder.resolve() / name for name in FILES]:
        raise InputError(f"{bag} is needed for the other results. Try --bag {folder / 'bag'}")
    check_target(bag, force)


def with_progress(source: FrameSource, title: str = "estimating") -> tqdm:
    return tqdm(source, title, source.frame_count, leave=False, unit="frame", disable=None)


def estimate_into(
    folder: Path,
    recording: Recording,
    estimator: Estimator,
    *,
    poses: head_input.HeadInput | None,
    seconds: float | None,
    forecast_interval: float,
    report: bool,
    bag: Path | None,
    force: bool,
) -> dict[str, Any]:
    """Writes `FILES` and any `bag`, and returns the summary. It needs video, an IMU or `poses`.

    It stops after `seconds` of input, if given. With `force`, it replaces an earlier bag.
    """
    preview, source, imu = pages.Preview(), recording.frames, recording.imu
    until = seconds or np.inf
    video_end = None
    if recording.fault:
        _log.warning("%s", recording.fault)
    if estimator.has_imu:
        recording.keep_gaps()
    if source is None:
        times = estimator.pose_ticks()
        progress = tqdm(times[times <= until], "estimating", leave=False, disable=None)
        motion = estimator.replay(
            ([without_video(time)] for time in progress), forecast_interval, until=until
        )
    else:
        motion, video_end = _watch(
            source, estimator, until, forecast_interval, preview.add if report else None
        )
    figures = summary.summarise(motion)
    paths = [each.path for each in (source, poses) if each] + list(imu.paths if imu else ())
    content = summary.header(paths[0], MOTION.kind) | figures
    warnings = _warnings(source, figures)
    if imu is not None and (calibration := estimator.imu_calibration) is not None:
        entries, imu_warnings = imu_summary.summarise(imu, calibration, motion, video_end)
        content |= entries
        warnings += imu_warnings
    if poses is not None:
        entries, pose_warnings = head_input.summarise(poses, motion, estimator)
        content |= entries
        warnings += pose_warnings
    for warning in warnings:
        _log.warning("%s", warning)
    warnings += filter(None, [recording.fault, *estimator.warnings])  # These were logged as they arose.
    if (camera := estimator.camera) is not None:
        content |= {"hfov_deg": round(camera.hfov, 1), "hfov_assumed": estimator.lens_assumed}
        if estimator.lens_assumed:
            warnings.append(f"a horizontal field of view of {camera.hfov:.0f} degrees was assumed")
    content["warnings"] = warnings

    with MOTION.staged(folder) as scratch, ExitStack() as outputs:
        if bag is not None:
            from egopose.outputs import bag as result_bag
            from egopose_perception.sources.bags import writer

            start = _start_stamp(recording, poses) or writer.START_STAMP
            result_bag.record(outputs.enter_context(writer.writing(bag, force)), motion, start)
        for name in MOTION.patterns:
            save_motion(motion, scratch / name)
        write_summary(scratch, content)
        if report:
            with preview.finish() or nullcontext() as video:
                pages.write_report(scratch / REPORT, motion, content, video)
    return content


def _watch(
    source: FrameSource,
    estimator: Estimator,
    until: float,
    forecast_interval: float,
    show: Callable[[float, np.ndarray], None] | None,
) -> tuple[Motion, float]:
    """The motion, and the time of its last frame. Ctrl-C ends a live source, and keeps what it gave."""
    end = 0.0

    def frames(stopped: threading.Event) -> Iterator[Frame]:
        nonlocal end
        with with_progress(source) as progress:
            for frame in progress:
                if stopped.is_set() or frame.time > until:
                    return
                if show is not None:
                    show(frame.time, frame.image)
                end = max(end, frame.time)
                yield frame

    with _stop_on_interrupt(source.live) as stopped:
        motion = estimator.run(frames(stopped), forecast_interval, until=until)
    return motion, end


def _start_stamp(recording: Recording, poses: head_input.HeadInput | None) -> int | None:
    if recording.frames is not None and recording.frames.start_stamp:
        return recording.frames.start_stamp
    for other in (poses, recording.imu):
        if other is not None and 0 < other.origin < _LAST_STAMP_S:
            return round(other.origin * SECOND)
    return None


def _warnings(source: FrameSource | None, figures: dict[str, float]) -> list[str]:
    warnings = [source.warning] if source and source.warning else []
    if source and (lost := round(figures["vision_lost_share"] * figures["frames"])):
        warnings.append(f"vision was lost in {lost} of {figures['frames']} frames (dark, blank or blurred)")
    if (upright := figures.get("forecast_upright_share", 1)) < 1:
        fell = round((1 - upright) * figures["forecasts"])
        warnings.append(
            f"{fell} of {figures['forecasts']} forecasts fell, and show their plan without physics"
        )
    return warnings


@contextmanager
def _stop_on_interrupt(enabled: bool) -> Iterator[threading.Event]:
    stopped, before = threading.Event(), signal.getsignal(signal.SIGINT)
    if enabled:
        signal.signal(signal.SIGINT, lambda *_: stopped.set())
    try:
        yield stopped
    finally:
        if enabled:
            signal.signal(signal.SIGINT, before)


def describe(content: dict[str, Any]) -> str:
    """The lines that the command prints, from a summary."""
    text = (
        "{duration_s:.1f} s: {distance_m:.1f} m at {mean_speed_m_s:.2f} m/s, {steps} steps, "
        "turned {total_turn_deg:+.0f}° (left is positive).\n"
        "Tracked with physics in {simulated_share:.0%} of frames, with {resets} resets and a "
        "mean assist of {mean_assist_force_n:.0f} N and {mean_assist_torque_nm:.0f} N·m."
    ).format(**content)
    text += "\n" + _describe_postures(content)
    if "head_poses" in content:
        text += (
            "\nThe poses were read with {up} up and {axes} axes, for a floor at {floor_m:.2f} m "
            "and a wearer of {height_m:.2f} m."
        ).format(**content["head_poses"])
    if "imu" in content:
        text += "\n{description} Its source is {source}.".format(**content["imu"])
    return text


def _describe_postures(content: dict[str, Any]) -> str:
    shares = sorted(((content[f"{name}_share"], name) for name in POSTURES), reverse=True)
    text = ", ".join(f"{name} {share:.0%}" for share, name in shares if share > _LEAST_POSTURE_SHARE)
    if max(content["ascent_m"], content["descent_m"]) >= _LEAST_CLIMB_M:
        text += "; {ascent_m:.1f} m up and {descent_m:.1f} m down".format(**content)
    trust = "Mean confidence {mean_confidence:.2f}, with {doubt_share:.0%} of frames in doubt.".format(
        **content
    )
    return f"{text.capitalize()}. {trust}"
