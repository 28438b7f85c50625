"""A video or a detector's files to motion, and into a folder of results."""

import logging
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from egopose.outputs import exports, lines, summary
from egopose.outputs.attempts import essential, optional, summarised
from egopose.outputs.folder import MOTION
from egopose.report import Preview
from egopose.workflows.reporting import ReportVideo, write_report
from egopose_motion import InputError, Motion, body, rotations, save_motion
from egopose_motion.detections.following import follow
from egopose_motion.detections.reading import Detections, read_detections
from egopose_motion.motion import RATE
from egopose_motion.signals import stretches
from egopose_perception.camera import Camera
from egopose_perception.detectors.body import BodyDetector
from egopose_perception.lifting import picture, recording, video
from egopose_perception.lifting.inputs import is_video
from egopose_perception.sources.base import Frame
from egopose_perception.sources.open import open_source

_log = logging.getLogger(__name__)
_POOR_FIT = 0.08  # A reprojection error, as a fraction of the body's height, that earns a warning.
_BYSTANDERS = 1  # People who are followed in a video beyond the wanted one, in case one shows up first.
_PREVIEW_RATE = 30  # Frames a second.
_PREVIEW_SIDE_PX = 640


def lift(
    path: Path | str,
    *,
    image_size: tuple[int, int] | None = None,
    fps: float | None = None,
    layout: str | None = None,
    person: int = 1,
    hfov: float | None = None,
    camera: Camera | None = None,
    height: float = body.HEIGHT,
    refine: bool = True,
    smooth: bool = True,
    fit_build: bool = True,
    models: Path | None = None,
    rotate: int = 0,
    stream: str | None = None,
    detector_weights: Path | None = None,
    preview: ReportVideo | None = None,
) -> tuple[Motion, dict[str, Any]]:
    """The motion of one person in a video or a detector's files, and its summary.

    `rotate`, `stream` and `detector_weights` are for a video, whose frames `preview` gets too.
    """
    if camera is not None and hfov is not None:
        raise InputError("give either a calibration or a field of view, not both")
    # These are refused now, and not after minutes of detection.
    body.check_height(height)
    picture.lens(1, 1, hfov)
    if is_video(Path(path)):
        if image_size is not None or layout is not None:
            raise InputError(f"{path} is no file of keypoints, so it takes no --image-size or --layout")
        source = open_source(path, colour=True, fps=fps, rotate=rotate, stream=stream)
        if camera is not None:
            camera = source.fitted(camera)
        elif hfov is None:
            camera = source.calibration()
        detector = BodyDetector(detector_weights, max(person, 1) + _BYSTANDERS)
        detections, size = video.detect(source, detector, preview.add if preview else None)
        warnings, options = list(detections.warnings), exports.source_options(fps, rotate, stream)
    else:
        if rotate or stream is not None or detector_weights is not None:
            raise InputError(f"{path} is no video, so it takes no --rotate, --stream or --detector-weights")
        if camera is not None and image_size is None:
            image_size = camera.width, camera.height
        detections, size, warnings = open_keypoints(path, fps, layout, image_size)
        options = {}
    lens = picture.lens(*size, hfov) if camera is None else camera.resized(*size)
    motion = recording.lift_person(
        detections.time,
        follow(detections, person),
        lens,
        height,
        models,
        refine=refine,
        smooth=smooth,
        fit_build=fit_build,
        progress=True,
        cuts=detections.cuts,
    )
    motion = replace(motion, extras={**motion.extras, **options})
    error, lost = recording.reprojection_error(motion), motion.extras["vision_lost"]
    if lost.any():
        warnings.append(
            f"the person does not show in {lost.sum()} of {len(motion)} frames, which are skipped and "
            f"filled in: {video.spans_in_words(motion.time, stretches(lost))}"
        )
    if error > _POOR_FIT:
        cure = (
            "Keep the whole body in the picture"
            if is_video(Path(path))
            else "Check --layout and --image-size"
        )
        warnings.append(f"the body misses its keypoints by {error:.0%} of its height. {cure}")
    for warning in warnings:
        _log.warning("%s", warning)
    return motion, {
        **summary.header(detections.path, MOTION.kind),
        **summary.summarise(motion),
        "reprojection_error": round(error, 4),
        "flips": recording.flips(motion),
        "layout": detections.layout,
        "most_people": max(map(len, detections.people)),
        "shots": len(detections.cuts) + 1,
        "image_size": list(size),
        "hfov_deg": round(lens.hfov, 1),
        "hfov_assumed": camera is None and hfov is None,
        "fps_assumed": detections.is_rate_assumed,
        "layout_assumed": detections.is_layout_assumed,
        "warnings": warnings,
        **summary.gait_and_activity(motion),
    }


def new_preview() -> ReportVideo:
    """For a report's video, which is sharp and smooth enough to judge the body drawn over it."""
    return ReportVideo(Preview(_PREVIEW_RATE, _PREVIEW_SIDE_PX))


def open_keypoints(
    path: Path | str, fps: float | None, layout: str | None, image_size: tuple[int, int] | None
) -> tuple[Detections, tuple[int, int], list[str]]:
    """The detections in pixels, the picture's size, and warnings."""
    detections = read_detections(path, fps, layout)
    people, size, assumed = picture.in_pixels(detections, image_size)
    return replace(detections, people=people), size, detections.warnings + assumed


def with_t_pose(motion: Motion) -> Motion:
    """After one frame that stands at the origin with its arms out, by which importers match a rig."""
    assert motion.skeleton is not None and motion.rotations is not None
    qpos = np.zeros((1, body.NQ))
    qpos[:, body.ROOT_ROTATION] = rotations.IDENTITY
    angles = qpos[0, body.ANGLES]
    angles[body.HINGE_INDEX["left_shoulder_x"]] = np.pi / 2
    angles[body.HINGE_INDEX["right_shoulder_x"]] = -np.pi / 2
    local = body.local_rotations(qpos)
    positions = motion.skeleton.forward(np.zeros(3), local)
    # The pelvis stands as much higher than the standard body's as this skeleton's legs are longer.
    toe_depth = positions[0, motion.joint_names.index("left_toe"), 2]
    standard_toe_depth = body.joint_positions(qpos)[0, :, 2].min()
    positions[..., 2] += body.PELVIS_HEIGHT * toe_depth / standard_toe_depth
    step = np.median(np.diff(motion.time)) if len(motion) > 1 else 1 / RATE
    return replace(
        motion,
        time=np.append(motion.time[0] - step, motion.time),
        positions=np.concatenate([positions, motion.positions]),
        rotations=np.concatenate([local, motion.rotations]),
    )


def write_results(
    folder: Path,
    motion: Motion,
    content: dict[str, Any],
    report: bool,
    t_pose: bool,
    formats: Sequence[str] = (),
    humanoid_rig: bool = False,
    preview: ReportVideo | None = None,
    frames: Iterable[Frame] = (),
) -> None:
    """Adds to `content` the names of the exports, and of what could not be written. An MP4 shows `frames`."""
    with MOTION.staged(folder) as scratch:
        with essential(folder):
            save_motion(motion, scratch / "motion.npz")
        with summarised(scratch, content):
            with optional("motion.bvh", content):
                animation = with_t_pose(motion) if t_pose else motion
                exports.write(animation, scratch / "motion.bvh", humanoid_rig=humanoid_rig)
            exports.write_each(scratch, motion, formats, content, frames)
            if report:
                write_report(scratch, motion, content, preview)


def describe(content: dict[str, Any]) -> str:
    fit = (
        "{frames} frames of {layout} keypoints, {duration_s:.1f} s. "
        "The body is {reprojection_error:.1%} of its height from them, with {flips} flips."
    )
    parts = [fit.format(**content), lines.assumed_for_lifting(content), lines.gait_and_counts(content)]
    return "\n".join(filter(None, parts))
