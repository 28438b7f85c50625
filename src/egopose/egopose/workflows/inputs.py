"""Opens what an estimate reads, puts it on one clock, and makes the estimator for it."""

from dataclasses import dataclass, replace
from pathlib import Path

from egopose.estimation import wrist_input
from egopose.estimation.estimator import Estimator
from egopose.estimation.head_input import HeadInput, open_head_poses
from egopose.estimation.recording import Recording, open_recording
from egopose.report import preview
from egopose.workflows.settings import Settings
from egopose_motion import InputError
from egopose_perception.camera import Camera
from egopose_perception.lenses import preset_camera
from egopose_perception.sensors.imu import ImuOptions
from egopose_perception.sources.video import VideoSource


@dataclass(frozen=True)
class Inputs:
    """One recording's video, IMU and head poses. Any may be missing, but not all."""

    recording: Recording
    poses: HeadInput | None
    estimator: Estimator
    skipped_s: float
    """The time in the whole recording that the result calls zero."""
    calibration: Camera | None
    """The lens, unless only its field of view is known."""
    wrists: Path | None

    @property
    def paths(self) -> list[Path]:
        """The main input comes first."""
        imu = self.recording.imu
        main = [each.path for each in (self.recording.frames, self.poses) if each]
        return [*main, *(imu.paths if imu else ()), *filter(None, [self.wrists])]


def open_inputs(source: Path | None, settings: Settings) -> Inputs:
    """Frames are in colour if a report or an MP4 will show them, or hands are looked for."""
    has_movie = "mp4" in settings.exports
    recording = open_recording(
        source,
        settings.imu,
        colour=settings.report or has_movie or settings.hands,
        fps=settings.fps,
        topic=settings.topic,
        info_topic=settings.info_topic,
        rotate=settings.rotate,
        stream=settings.stream,
        chapters=settings.chapters,
    )
    if recording.frames is None and recording.imu is None and settings.head_poses is None:
        raise InputError("there is nothing to estimate. Name a video, an IMU's file or head poses")
    if isinstance(recording.frames, VideoSource):
        recording.frames.lends_frames = True
        if settings.hands:  # Whatever is written, so that it changes no estimate.
            recording.frames.longest_colour_side = wrist_input.COLOUR_SIDE
        elif not has_movie:
            recording.frames.longest_colour_side = 2 * preview.LONGER_SIDE
    imu_options = ImuOptions(settings.imu_axes, settings.imu_offset)
    recording.check_flags(imu_options, _video_flags(settings), settings.head_poses is not None)
    poses = None
    if settings.head_poses is not None:
        recording.keep_gaps()
        poses = open_head_poses(
            settings.head_poses,
            recording.frames,
            settings.pose_rate,
            settings.pose_start,
            options=settings.head_options,
            order=settings.pose_order,
            scale=settings.pose_scale,
        )
        recording = recording.beside_poses(poses.origin)
    wrists = None
    if settings.wrists is not None:
        recording.keep_gaps()
        pose_origin = None if poses is None else poses.origin
        wrists = wrist_input.open_wrists(settings.wrists, recording, pose_origin, settings.pose_scale)
    skipped_s = 0.0
    if settings.start > 0:
        if recording.imu is not None:
            recording.keep_gaps()
        recording, skipped_s = recording.trimmed(settings.start)
        if poses is not None:
            track = replace(poses.track, time=poses.track.time - skipped_s)
            poses = replace(poses, track=track, origin=poses.origin + skipped_s)
        if wrists is not None:
            wrists = replace(wrists, time=wrists.time - skipped_s)
    camera, hfov = recording.lens(_calibration(recording, settings.camera), settings.hfov)
    estimator = Estimator(
        camera=camera,
        hfov=hfov,
        height=settings.height,
        assist=settings.assist,
        models=settings.models,
        forecast=settings.has_forecasts,
        samples=settings.samples,
        head_track=poses.track if poses else None,
        head_options=settings.head_options,
        imu_track=recording.imu.on_frames_clock() if recording.imu else None,
        imu_options=imu_options,
        imu_required=recording.needs_imu(imu_options),
        hands=settings.hands,
        detector_weights=settings.detector_weights,
        wrist_track=wrists,
    )
    if estimator.has_imu:
        recording.keep_gaps()
    return Inputs(recording, poses, estimator, skipped_s, camera, settings.wrists)


def _video_flags(settings: Settings) -> dict[str, object]:
    return {
        "--hfov": settings.hfov,
        "--camera" if isinstance(settings.camera, str) else "--camera-info": settings.camera,
        "--topic": settings.topic,
        "--info-topic": settings.info_topic,
        "--fps": settings.fps,
        "--rotate": settings.rotate or None,
        "--stream": settings.stream,
        "--hands": settings.hands or None,
    }


def _calibration(recording: Recording, camera: Camera | str | None) -> Camera | None:
    if not isinstance(camera, str):
        return camera
    if recording.frames is None:
        return None
    return preset_camera(camera, *next(iter(recording.frames)).size)
