"""Writes an estimate's folder. Only the motion and its summary must succeed: any other file may fail."""

from pathlib import Path
from typing import Any

from egopose.outputs import exports
from egopose.outputs.attempts import essential, optional, summarised
from egopose.outputs.folder import EXPORTS, MOTION, REPORT, SUMMARY
from egopose.workflows.inputs import Inputs
from egopose.workflows.reporting import ReportVideo, write_report
from egopose.workflows.settings import Settings
from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, Motion, save_motion
from egopose_motion.io.files import flush_to_disk

FILES = (*MOTION.patterns, *EXPORTS.values(), REPORT, SUMMARY)
_LAST_STAMP_S = 2**31  # A stamp's seconds are a signed 32-bit number.


def check_bag(bag: Path, folder: Path, source: Path, force: bool) -> None:
    """Refuses, before any work, a bag of results that would replace the input or the other results."""
    from egopose_perception.sources.bags.writer import check_target

    target, recording = bag.resolve(), source.resolve()
    if recording.is_relative_to(target) or target.parent == recording:
        raise InputError(f"{bag} is the input, or mixes with it. Choose another place for --bag")
    if folder.resolve().is_relative_to(target) or target in [folder.resolve() / name for name in FILES]:
        raise InputError(f"{bag} is needed for the other results. Try --bag {folder / 'bag'}")
    check_target(bag, force)


def write(
    folder: Path,
    inputs: Inputs,
    settings: Settings,
    motion: Motion,
    content: dict[str, Any],
    video: ReportVideo,
    force: bool,
) -> None:
    """Adds to `content` the names of the exports, and of what could not be written."""
    source = inputs.recording.frames
    frames = () if source is None or source.live else source
    with MOTION.staged(folder) as scratch:
        with essential(folder):
            save_motion(motion, scratch / "motion.npz")
        with summarised(scratch, content):
            with optional("motion.bvh", content):
                exports.write(motion, scratch / "motion.bvh", humanoid_rig=settings.humanoid_rig)
            exports.write_each(scratch, motion, settings.exports, content, frames)
            if settings.bag is not None:
                with optional("bag", content):
                    _write_bag(settings.bag, inputs, motion, force)
            if settings.report:
                write_report(scratch, motion, content, video)
    flush_to_disk(folder / "motion.npz", folder / SUMMARY, folder)


def _write_bag(path: Path, inputs: Inputs, motion: Motion, force: bool) -> None:
    from egopose.outputs import bag as result_bag
    from egopose_perception.sources.bags import writer

    with writer.writing(path, force) as bag:
        result_bag.record(bag, motion, _start_stamp(inputs) or writer.START_STAMP)


def _start_stamp(inputs: Inputs) -> int | None:
    recording = inputs.recording
    if recording.frames is not None and recording.frames.start_stamp:
        return recording.frames.start_stamp
    for other in (inputs.poses, recording.imu):
        if other is not None and 0 < other.origin < _LAST_STAMP_S:
            return round(other.origin * SECOND)
    return None
