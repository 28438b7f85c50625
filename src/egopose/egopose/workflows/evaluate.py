"""What `egopose evaluate` scores: recordings to estimate or earlier results, each with its truth."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from egopose.estimation.recording import Recording
from egopose_conversions.builders.factory import SECOND
from egopose_motion import InputError, Motion, load_motion
from egopose_motion.detections.keypoints import Keypoints, load_keypoints
from egopose_motion.detections.reading import SUFFIXES as KEYPOINT_SUFFIXES
from egopose_motion.io.motion_file import read_arrays
from egopose_motion.metrics.scoring import Score, score
from egopose_motion.motion import RATE
from egopose_motion.skeleton import STANDARD_JOINTS
from egopose_perception.sources.bags.storage import is_bag
from egopose_perception.sources.base import FrameSource

FORMAT_VERSION = 1
Truth = Motion | Keypoints
Opener = Callable[[Path], FrameSource]
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Sequence:
    """One input to score, with its truth."""

    path: Path
    content: Motion | Recording
    """A result, or a recording that is yet to be estimated."""
    truth: Truth | None
    offset: float

    def score(self, estimate: Callable[[Recording, bool], Motion]) -> Score:
        """`estimate` is also told whether forecasts could be scored."""
        motion = self.content
        if isinstance(motion, Recording):
            recording, motion = motion, estimate(motion, isinstance(self.truth, Motion))
            for warning in filter(None, (recording.fault, recording.frames and recording.frames.warning)):
                _log.warning("%s", warning)
        try:
            return score(motion, self.truth, self.offset)
        except InputError as error:
            raise InputError(f"{self.path}: {error}") from error


def load_input(path: Path, open_recording: Callable[[Path], Recording]) -> Motion | Recording:
    if file := _motion_file(path):
        return _load_body(file)
    recording = open_recording(path)
    if recording.frames is not None and recording.frames.live:
        raise InputError(f"{path} is a camera. Record it with `egopose estimate`, and evaluate the result")
    return recording


def own_truth(recording: Recording) -> Motion | None:
    """The true poses inside a bag, if it has any."""
    if recording.frames is not None:
        return recording.frames.truth()
    from egopose_perception.sources.bags.reader import Bag
    from egopose_perception.sources.bags.source import read_truth

    imu = recording.imu
    assert imu is not None
    return read_truth(Bag(imu.paths[0]), imu.recording.origin, round(imu.origin * SECOND))


def load_truth(path: Path, open_source: Opener, fps: float, layout: str | None = None) -> Truth:
    """`fps` and `layout` are of a 2D detector's files."""
    if not path.exists():
        raise InputError(f"the truth {path} does not exist. Check the path")
    if file := _motion_file(path):
        is_2d = file.suffix.lower() == ".npz" and "keypoints" in read_arrays(file)
        return load_keypoints(file) if is_2d else _load_body(file)
    if is_bag(path):
        if (truth := open_source(path).truth()) is None:
            raise InputError(f"{path} holds no true poses. Name a bag from `egopose synthesize`, or a motion")
        return truth
    if path.is_dir() or path.suffix.lower() in KEYPOINT_SUFFIXES:
        keypoints = load_keypoints(path, fps, layout)
        if fps == RATE:
            _log.warning("the keypoints of %s were read at %g fps. --truth-fps sets the rate", path, fps)
        return keypoints
    raise InputError(f"the truth must be .bvh, .npz, a bag or 2D keypoints, unlike {path}")


def _motion_file(path: Path) -> Path | None:
    if path.is_dir():
        return path / "motion.npz" if (path / "motion.npz").is_file() else None
    return path if path.suffix.lower() in (".npz", ".bvh") else None


def _load_body(file: Path) -> Motion:
    motion = load_motion(file)
    if missing := [name for name in STANDARD_JOINTS if name not in motion.joint_names]:
        raise InputError(f"{file} lacks the joints {', '.join(missing)}. Give them these names")
    return motion
