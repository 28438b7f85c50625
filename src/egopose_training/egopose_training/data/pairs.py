"""Users' own recordings: video with its motion capture, aligned and cut into takes for fine-tuning."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline
from tqdm import tqdm

from egopose_motion import InputError, body, load_motion, posture, rotations, state
from egopose_motion.inputs import flow_features
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted, retarget, without_end_glitches
from egopose_perception.camera import Camera
from egopose_perception.egomotion.stream import Features, FeatureStream
from egopose_perception.rendering.rig import CameraPath
from egopose_perception.sources.base import FrameSource
from egopose_perception.sources.open import open_source
from egopose_training.config import RenderConfig
from egopose_training.data import footage, mocap, pair_imu, synchronising
from egopose_training.data.clip_index import Entry
from egopose_training.data.footage import Take
from egopose_training.job import Pair

_MOTION_SUFFIXES = (".bvh", ".npz")
_MIN_CORRELATION = 0.5
_MIN_CORRELATION_LEAD = 0.03  # Over the next best offset.
_SPACING_FRAMES = 30  # Between the starts of takes.
_TAKES_BEFORE_VALIDATING = 4  # A recording this many takes long gives up its last one.
_CAMERA_OFFSET_M = np.array([0.1, 0.0, 0.12])  # A guess: forward, left and up from the head joint.
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class _Recording:
    """The part of a video that its capture covers, with a row for each tick."""

    features: np.ndarray
    imu: np.ndarray
    qpos: np.ndarray
    ground: np.ndarray
    seated: np.ndarray
    q_head: np.ndarray
    q_mount: np.ndarray
    """(4,) from the camera's frame to the head's."""
    scale: float

    def takes(self, starts: Sequence[int], frames: int) -> list[Take]:
        states = state.from_qpos(self.qpos)
        states[:, state.HEIGHT] -= self.ground
        climb = np.diff(self.ground, prepend=self.ground[0]) * RATE
        postures = posture.label(states, climb, self.seated)
        head = body.joint_positions(self.qpos)[:, body.SKELETON.index("head")]
        position = head + rotations.rotate(self.q_head, _CAMERA_OFFSET_M)
        path = CameraPath(position, rotations.multiply(self.q_head, self.q_mount))
        camera = footage.camera_truth(path, self.qpos)
        return [
            Take(
                features=self.features[span],
                states=states[span],
                camera=camera[span],
                housing=path.housing_poses[span],
                heading=rotations.heading(self.qpos[span, body.ROOT_ROTATION]),
                climb=climb[span],
                postures=postures[span],
                recorded_imu=self.imu[span],
                scale=self.scale,
            )
            for span in (slice(start, start + frames) for start in starts)
        ]


def list_pairs(paths: Sequence[Path], camera: Camera | None, hfov: float | None) -> list[Pair]:
    """Each video is followed by its motion file, or one folder holds both under the same names."""
    if camera is not None and hfov is not None:
        raise InputError("give either a calibration or a field of view, not both")
    if len(paths) == 1 and paths[0].is_dir():
        paths = _in_folder(paths[0])
    videos = paths[::2]
    motions = paths[1::2]
    in_order = all(map(_is_motion, motions)) and not any(map(_is_motion, videos))
    if not paths or len(videos) != len(motions) or not in_order:
        raise InputError(
            "--pairs needs each video followed by its .bvh or .npz file, or a folder where they share names"
        )
    return [Pair(video, motion, camera, hfov) for video, motion in zip(videos, motions, strict=True)]


def _is_motion(path: Path) -> bool:
    return path.suffix.lower() in _MOTION_SUFFIXES


def _in_folder(folder: Path) -> list[Path]:
    files = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    paths = []
    for motion in filter(_is_motion, files):
        videos = [path for path in files if path.stem == motion.stem and path != motion]
        videos = [path for path in videos if not pair_imu.is_table(path)]
        if len(videos) != 1:
            raise InputError(f"{motion} needs one video of the same name beside it, and has {len(videos)}")
        paths += [videos[0], motion]
    return paths


def run(work: Path, pairs: Sequence[Pair], render: RenderConfig) -> list[synchronising.Alignment]:
    """Takes the place of the stages `retarget` and `render`."""
    training = []
    validation = []
    wearers = {}
    alignments = []
    for pair in pairs:
        wearer = retarget(without_end_glitches(load_motion(pair.motion)))
        for defect in wearer.defects:
            _log.warning("%s is doubtful: %s", pair.motion, defect)
        source = open_source(pair.video, fps=pair.fps, rotate=pair.rotate, stream=pair.stream)
        video = _flow_features(pair, source, render.flow_image)
        values = np.array([tick.values for tick in video])
        alignment = _align(pair, values, wearer, render.frames)
        recording = _shared_frames(values, pair_imu.readings(source, video), wearer, alignment)
        end = len(recording.qpos)
        print(
            f"{pair.video.name} starts {alignment.offset + wearer.subject.time[0]:+.3f} s into "
            f"{pair.motion.name} (correlation {alignment.agreement:.2f}). They share {end / RATE:.1f} s."
        )
        if end >= _TAKES_BEFORE_VALIDATING * render.frames:
            validation += recording.takes([end - render.frames], render.frames)
            end -= render.frames
        last = end - render.frames
        starts = np.linspace(0, last, last // _SPACING_FRAMES + 1).astype(int)
        training += recording.takes(starts.tolist(), render.frames)
        wearers[Entry(file=pair.motion.name, subject="", split="train", category="walk")] = wearer
        alignments.append(alignment)
    if not validation:
        _log.warning("the recordings are too short to hold any part out, so the curves show no validation")
    footage.save_pairs(work, training, validation or training[:1])
    mocap.save_clips(work, wearers, corrected=wearers)
    return alignments


def _flow_features(pair: Pair, source: FrameSource, flow_image: int) -> list[Features]:
    if source.live:
        raise InputError(f"{pair.video} is a live camera. Name a recording")
    if pair.camera is not None:
        lens: Camera | None = source.fitted(pair.camera)
    else:
        lens = source.calibration() if pair.hfov is None else None
    if lens is None and pair.hfov is None:
        raise InputError(f"{pair.video} does not state its lens. Add --hfov or --camera-info")
    stream = FeatureStream(lens, pair.hfov, flow_image)
    frames = tqdm(source, pair.video.name, source.frame_count, leave=False, unit="frame", disable=None)
    ticks = [tick for frame in frames for tick in stream.push(frame.time, frame.image)]
    if source.warning:
        _log.warning("%s", source.warning)
    return ticks


def _align(pair: Pair, values: np.ndarray, wearer: Retargeted, frames: int) -> synchronising.Alignment:
    if min(len(values), len(wearer.qpos)) < frames + 2:
        raise InputError(f"{pair.video} and {pair.motion} must each last over {(frames + 2) / RATE:.1f} s")
    head = synchronising.angular_velocity(wearer.head_rotation)
    found = synchronising.align(values[:, flow_features.ANGULAR_VELOCITY].astype(float), head, frames + 2)
    if found.agreement < _MIN_CORRELATION:
        raise InputError(
            f"{pair.video} turns unlike the head in {pair.motion} (correlation {found.agreement:.2f}). "
            "Check that they are of one recording, with the camera fixed to the head and not stabilised"
        )
    if found.agreement - found.rival < _MIN_CORRELATION_LEAD:
        raise InputError(
            f"{pair.video} fits {pair.motion} equally well at two offsets. "
            "Record a shake and a nod of the head in both"
        )
    return found


def _shared_frames(
    values: np.ndarray, imu: np.ndarray, wearer: Retargeted, alignment: synchronising.Alignment
) -> _Recording:
    """The truth is resampled at the video's ticks."""
    capture_frames = np.arange(len(values)) + alignment.offset * RATE
    shared = (capture_frames >= 0) & (capture_frames <= len(wearer.qpos) - 1)

    def resampled(series: np.ndarray) -> np.ndarray:
        return CubicSpline(np.arange(len(series)), series)(capture_frames[shared])

    def resampled_rotation(q: np.ndarray) -> np.ndarray:
        return rotations.unit(resampled(rotations.continuous(q)))

    qpos = resampled(wearer.qpos)
    qpos[:, body.ROOT_ROTATION] = resampled_rotation(wearer.qpos[:, body.ROOT_ROTATION])
    return _Recording(
        features=values[shared],
        imu=imu[shared],
        qpos=qpos,
        ground=resampled(wearer.terrain.ground),
        seated=resampled(wearer.seated.astype(float)) > 0.5,
        q_head=resampled_rotation(wearer.head_rotation),
        q_mount=alignment.q_mount,
        scale=wearer.scale,
    )
