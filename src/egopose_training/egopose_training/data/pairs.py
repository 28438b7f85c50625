"""Users' own recordings: video with its motion capture, aligned and cut into takes for fine-tuning."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from tqdm import tqdm

from egopose_motion import InputError, load_motion, rotations, state
from egopose_motion.inputs import flow_features
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted, retarget, without_end_glitches
from egopose_perception.camera import Camera
from egopose_perception.egomotion.stream import FeatureStream
from egopose_perception.rendering.rig import CameraPath
from egopose_perception.sources.open import open_source
from egopose_training.config import RenderConfig
from egopose_training.data import footage, mocap, synchronising
from egopose_training.job import Pair

_MOTION_SUFFIXES = (".bvh", ".npz")
_LEAST_AGREEMENT, _LEAST_MARGIN = 0.5, 0.03
_SPACING = 30  # Frames between the starts of takes.
_TAKES_BEFORE_VALIDATING = 4  # A recording this many takes long gives up its last one.
_log = logging.getLogger(__name__)


def list_pairs(paths: Sequence[Path], camera: Camera | None, hfov: float | None) -> list[Pair]:
    """Each video is followed by its motion file, or one folder holds both under the same names."""
    if camera is not None and hfov is not None:
        raise InputError("give either a calibration or a field of view, not both")
    if len(paths) == 1 and paths[0].is_dir():
        paths = _in_folder(paths[0])
    motions = [path.suffix.lower() in _MOTION_SUFFIXES for path in paths]
    if not paths or motions != [False, True] * (len(paths) // 2):
        raise InputError(
            "--pairs needs each video followed by its .bvh or .npz file, or a folder where they share names"
        )
    return [Pair(video, motion, camera, hfov) for video, motion in zip(paths[::2], paths[1::2], strict=True)]


def _in_folder(folder: Path) -> list[Path]:
    files, paths = sorted(path for path in folder.iterdir() if not path.name.startswith(".")), []
    for motion in (path for path in files if path.suffix.lower() in _MOTION_SUFFIXES):
        videos = [path for path in files if path.stem == motion.stem and path != motion]
        if len(videos) != 1:
            raise InputError(f"{motion} needs one video of the same name beside it, and has {len(videos)}")
        paths += [videos[0], motion]
    return paths


def run(work: Path, pairs: Sequence[Pair], render: RenderConfig) -> list[synchronising.Alignment]:
    """Takes the place of the stages `retarget` and `render`."""
    training, validation, wearers, alignments = [], [], {}, []
    for pair in pairs:
        wearer = retarget(without_end_glitches(load_motion(pair.motion)))
        for defect in wearer.defects:
            _log.warning("%s is doubtful: %s", pair.motion, defect)
        values = _watch(pair, render.flow_image)
        alignment = _align(pair, values, wearer, render.frames)
        series = _shared_frames(values, wearer, alignment)
        end = len(series[0])
        print(
            f"{pair.video.name} starts {alignment.offset + wearer.subject.time[0]:+.3f} s into "
            f"{pair.motion.name} (correlation {alignment.agreement:.2f}). They share {end / RATE:.1f} s."
        )
        if end >= _TAKES_BEFORE_VALIDATING * render.frames:
            end -= render.frames
            validation.append([part[end:] for part in series])
        last = end - render.frames
        starts = np.linspace(0, last, last // _SPACING + 1).astype(int)
        training += [[part[start : start + render.frames] for part in series] for start in starts]
        wearers[mocap.Entry(pair.motion.name, "", "train", "walk")] = wearer
        alignments.append(alignment)
    if not validation:
        _log.warning("the recordings are too short to hold any part out, so the curves show no validation")
    footage.save_pairs(work, training, validation or training[:1])
    mocap.save_clips(work, wearers)
    return alignments


def _watch(pair: Pair, flow_image: int) -> np.ndarray:
    source = open_source(pair.video)
    if source.live:
        raise InputError(f"{pair.video} is a live camera. Name a recording")
    lens = pair.camera or (source.calibration() if pair.hfov is None else None)
    if lens is None and pair.hfov is None:
        raise InputError(f"{pair.video} does not state its lens. Add --hfov or --camera-info")
    stream = FeatureStream(lens, pair.hfov, flow_image)
    frames = tqdm(source, pair.video.name, source.frame_count, leave=False, unit="frame", disable=None)
    values = np.array([tick.values for frame in frames for tick in stream.push(frame.time, frame.image)])
    if source.warning:
        _log.warning("%s", source.warning)
    return values


def _align(pair: Pair, values: np.ndarray, wearer: Retargeted, frames: int) -> synchronising.Alignment:
    if min(len(values), len(wearer.qpos)) < frames + 2:
        raise InputError(f"{pair.video} and {pair.motion} must each last over {(frames + 2) / RATE:.1f} s")
    head = synchronising.turn_rates(wearer.head_rotation)
    found = synchronising.align(values[:, flow_features.ANGULAR_VELOCITY].astype(float), head, frames + 2)
    if found.agreement < _LEAST_AGREEMENT:
        raise InputError(
            f"{pair.video} turns unlike the head in {pair.motion} (correlation {found.agreement:.2f}). "
            "Check that they are of one recording, with the camera fixed to the head and not stabilised"
        )
    if found.agreement - found.rival < _LEAST_MARGIN:
        raise InputError(
            f"{pair.video} fits {pair.motion} equally well at two offsets. "
            "Record a shake and a nod of the head in both"
        )
    return found


def _shared_frames(
    values: np.ndarray, wearer: Retargeted, alignment: synchronising.Alignment
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Features, states and the camera's truth, at the video's ticks."""
    places = np.arange(len(values)) + alignment.offset * RATE
    shared = (places >= 0) & (places <= len(wearer.qpos) - 1)
    qpos = wearer.qpos.copy()
    qpos[:, 3:7] = rotations.continuous(qpos[:, 3:7])
    both = np.hstack([qpos, rotations.continuous(wearer.head_rotation)])
    qpos, q_head = np.split(CubicSpline(np.arange(len(both)), both)(places[shared]), [-4], axis=1)
    qpos[:, 3:7] = rotations.unit(qpos[:, 3:7])
    path = CameraPath(qpos[:, :3], rotations.multiply(rotations.unit(q_head), alignment.q_mount))
    return values[shared], state.from_qpos(qpos), footage.camera_truth(path, qpos)
