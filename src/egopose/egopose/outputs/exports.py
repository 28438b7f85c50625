"""A motion in the formats of other programs."""

import logging
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from egopose.outputs.attempts import optional
from egopose.outputs.folder import EXPORTS
from egopose_motion import InputError, Motion, body, extras, save_motion
from egopose_motion.io import rig
from egopose_motion.io.glb import write_glb
from egopose_motion.io.opensim import write_mot, write_trc
from egopose_motion.io.tables import write_csv
from egopose_perception.sources.base import Frame

SUFFIXES = (".npz", ".bvh", *(f".{name}" for name in EXPORTS))

_SOURCE_KEYS = {name: f"source_{name}" for name in ("fps", "rotate", "stream", "chapters")}
_WRITERS = {".csv": write_csv, ".trc": write_trc, ".mot": write_mot, ".glb": write_glb}
_NEED_THE_HUMANOID = (".mot", ".glb")
_LABELS = ("posture", "confidence", "vision_lost")  # These hold for a frame whatever its skeleton.
_log = logging.getLogger(__name__)


def export(
    motion: Motion,
    path: str | os.PathLike[str],
    *,
    video: str | os.PathLike[str] | None = None,
    humanoid_rig: bool = False,
    fps: float | None = None,
    rotate: int | None = None,
) -> None:
    """Writes `.csv`, `.trc`, `.mot`, `.glb`, `.mp4`, `.bvh` or `.npz`, by the path's suffix.

    An `.mp4` shows the `video` that the motion came from beside the body. With `humanoid_rig`, a `.bvh`
    has a T-pose at rest and the usual bone names. A motion is retargeted where the format needs it.
    The video is read as it was for the estimate, unless `fps` or `rotate` is given.
    """
    target = Path(path)
    check_options(target, video is not None, humanoid_rig)
    if video is None and (fps, rotate) != (None, None):
        raise InputError("--fps and --rotate are for a video. Name one with --video, or leave them out")
    if video is not None and target.exists() and os.path.exists(video) and target.samefile(video):
        raise InputError(f"{target} is the video itself. Choose another name for the output")
    frames = () if video is None else frames_of(Path(video), motion, fps, rotate)
    if needs_retargeting(motion, target, humanoid_rig):
        motion, notes = on_humanoid(motion)
        for note in notes:
            _log.warning("%s", note)
    write(motion, target, frames, humanoid_rig)


def check_options(path: Path, has_video: bool, humanoid_rig: bool) -> None:
    suffix = path.suffix.lower()
    if suffix not in SUFFIXES:
        raise InputError(
            f"the output's name must end in .npz or .bvh, or in {', '.join(SUFFIXES[2:])}, unlike {path}"
        )
    if has_video and suffix != ".mp4":
        raise InputError(f"a video can only be shown in an .mp4, and not in {path}. Leave it out")
    if humanoid_rig and suffix not in (".bvh", ".glb"):
        raise InputError(f"the humanoid rig is for a .bvh or .glb, and not for {path}. Leave it out")


def needs_retargeting(motion: Motion, path: Path, humanoid_rig: bool) -> bool:
    if humanoid_rig or path.suffix.lower() in _NEED_THE_HUMANOID:
        return not rig.is_humanoid(motion)
    return path.suffix.lower() == ".bvh" and motion.skeleton is None


def on_humanoid(motion: Motion) -> tuple[Motion, list[str]]:
    """At the subject's own size, so that distances stay true. The first note gives the error."""
    from egopose_motion.retargeting.retarget import retarget  # It loads SciPy, which most exports do without.

    result = retarget(motion)
    notes = [
        f"Retargeted onto the humanoid at {result.scale:.2f} times its size: error {result.error_mm:.1f} mm"
    ]
    notes += result.defects
    if not result.on_feet:
        notes.append("the subject sits or lies, which the simulation cannot follow")
    qpos = result.qpos.copy()
    qpos[:, body.ROOT_POSITION] *= result.scale
    time = result.subject.time
    frames = np.rint(np.interp(time, motion.time, np.arange(len(motion)))).astype(int)
    kept = {
        key: motion.extras[key][frames]
        for key in _LABELS
        if np.shape(motion.extras.get(key, ())) == (len(motion),)
    }
    return body.to_motion(result.qpos, time, result.scale, {"qpos": qpos, **kept}), notes


def write(motion: Motion, path: Path, frames: Iterable[Frame] = (), humanoid_rig: bool = False) -> None:
    """`motion` has the skeleton that the format needs, and `frames` are on its clock."""
    suffix = path.suffix.lower()
    if suffix == ".mp4":
        from egopose.report.movie import write_movie

        write_movie(path, motion, frames)
    elif suffix in _WRITERS:
        _WRITERS[suffix](motion, path)
    else:
        save_motion(rig.as_rig(motion) if humanoid_rig else motion, path)


def write_each(
    folder: Path,
    motion: Motion,
    formats: Sequence[str],
    content: dict[str, Any],
    frames: Iterable[Frame] = (),
) -> None:
    """Lists the files in the summary's `content`. One that fails gives a warning there."""
    content["exports"] = []
    for name in (EXPORTS[each] for each in formats):
        if name == EXPORTS["mot"] and not motion.trusted.any():
            content["warnings"].append(f"{name} was not written, since every frame is in doubt")
            _log.warning("%s", content["warnings"][-1])
            continue
        with optional(name, content):
            write(motion, folder / name, frames)
            content["exports"].append(name)


def source_options(
    fps: float | None, rotate: int, stream: str | None, chapters: bool = False
) -> dict[str, np.ndarray]:
    """A motion's extras for those that were given, so that its video can be shown beside it later."""
    options = {"fps": fps, "rotate": rotate, "stream": stream, "chapters": chapters}
    return {_SOURCE_KEYS[name]: np.array(value) for name, value in options.items() if value}


def frames_of(
    video: Path, motion: Motion, fps: float | None = None, rotate: int | None = None
) -> Iterable[Frame]:
    """The video that a motion came from, read as it was then."""
    from egopose_perception.sources.open import open_source
    from egopose_perception.sources.trimmed import TrimmedSource

    stored = {name: motion.extras[key] for name, key in _SOURCE_KEYS.items() if key in motion.extras}
    options = {name: value.item() for name, value in stored.items() if np.ndim(value) == 0}
    options |= {name: value for name, value in (("fps", fps), ("rotate", rotate)) if value is not None}
    source = open_source(video, colour=True, **options)
    if source.live:
        raise InputError(f"{video} is a camera. Name the video that the motion came from")
    start = float(motion.extras.get(extras.SOURCE_START, 0.0))
    return TrimmedSource(source, start) if start > 0 else source
