"""Held-out motion, filmed in held-out scenes and estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from egopose.estimation.estimator import Estimator
from egopose_control.regression.regressor import Regressor
from egopose_motion import InputError, Motion, body, state
from egopose_motion.motion import RATE
from egopose_motion.retargeting.retarget import Retargeted
from egopose_perception.egomotion.stream import Features, FeatureStream
from egopose_perception.rendering import film
from egopose_perception.rendering.textures import load_textures
from egopose_training.data import clip_index, mocap, retargeting
from egopose_training.data.joining import Joiner

_SEED = 2019  # Training draws from seeds of three numbers, so these scenes are not among its own.
_JOINED_SEQUENCES = 12
_JOINED_SECONDS = 25


class _Wearer(NamedTuple):
    split: str
    subject: Motion
    q_head: np.ndarray
    qpos: np.ndarray
    scale: float


@dataclass(frozen=True)
class Trial:
    """One held-out motion, filmed once, with its truth."""

    split: str
    """Of the clip, or "joined"."""
    ticks: list[list[Features]]
    """What each frame of the video gave."""
    truth: Motion
    """A clip's truth is the subject's own joints. Only retargeted clips can be joined."""
    retargeted: Motion
    """The truth on the humanoid, with its `qpos` as an extra."""
    scale: float
    """The subject's size over the humanoid's."""
    housing_poses: np.ndarray
    """(frames, 7) positions and quaternions of the camera's housing, from which an IMU can be made."""

    def estimate(self, estimator: Estimator) -> Motion:
        motion = estimator.replay(self.ticks)
        # A slow camera's last frame may lie beyond the clip's.
        extras = {
            k: a if k.startswith("forecast") else a[: len(self.truth)] for k, a in motion.extras.items()
        }
        return body.to_motion(extras["qpos"], extras=extras)


def usable_clips(
    data: Path, splits: Sequence[str], locomotion: bool = False
) -> tuple[dict[clip_index.Entry, Retargeted], int]:
    """The clips of these splits, or only their walks and runs; and how many others do not retarget."""
    results = retargeting.retarget_entries(
        data / "mocap", [e for e in clip_index.read_index(data / "mocap") if e.split in splits]
    )
    wanted = {
        e: result for e, result in results.items() if e.category in clip_index.LOCOMOTION or not locomotion
    }
    clips = {entry: r for entry, r in wanted.items() if isinstance(r, Retargeted) and not r.defects}
    if not clips:
        kind = "walk or run" if locomotion else "clip"
        raise InputError(f"{data / 'mocap'} has no usable {kind} in the split {' or '.join(splits)}")
    return clips, len(wanted) - len(clips)


def textures(data: Path) -> np.ndarray:
    """The surfaces that training never sees."""
    return load_textures(data / "textures", held_out=True)


def joiner_of(clips: Mapping[clip_index.Entry, Retargeted]) -> Joiner:
    return Joiner([mocap.Clip(e, state.from_qpos(c.qpos), c.on_feet) for e, c in clips.items()], mirror=False)


def film_trials(
    data: Path, splits: Sequence[str], models: Path | None, scenes: int = 1, locomotion: bool = True
) -> tuple[list[Trial], int]:
    """Each clip in this many `scenes`, and how many were unusable. Locomotion is joined too."""
    clips, left_out = usable_clips(data, splits, locomotion)
    single = [
        _Wearer(entry.split, clip.subject, clip.head_rotation, clip.qpos, clip.scale)
        for entry, clip in clips.items()
    ]
    joined = _joined(clips) if locomotion else []
    return _film(single + joined + single * (scenes - 1), textures(data), models), left_out


def film_joined(data: Path, splits: Sequence[str], models: Path | None) -> tuple[list[Trial], int]:
    """The joined trials of `film_trials` alone, with the same video."""
    clips, left_out = usable_clips(data, splits, locomotion=True)
    return _film(_joined(clips), textures(data), models, first_scene=len(clips)), left_out


def _joined(clips: Mapping[clip_index.Entry, Retargeted]) -> list[_Wearer]:
    joiner, wearers = joiner_of(clips), []
    for number in range(_JOINED_SEQUENCES):
        mix = {"run": 1.0} if number % 3 == 2 else {"walk": 1.0}
        qpos = state.to_qpos(joiner.take(np.random.default_rng(number), int(_JOINED_SECONDS * RATE), mix))
        wearers.append(_Wearer("joined", body.to_motion(qpos), body.head_rotation(qpos), qpos, 1.0))
    return wearers


def _film(
    wearers: Sequence[_Wearer], surfaces: np.ndarray, models: Path | None, first_scene: int = 0
) -> list[Trial]:
    flow_image, trials = Regressor(models).flow_image, []
    for scene, wearer in enumerate(tqdm(wearers, "filming", leave=False, disable=None), first_scene):
        rng = np.random.default_rng([_SEED, scene])
        shot = film.random_shot(rng, wearer.subject, wearer.q_head, surfaces)
        stream = FeatureStream(shot.sensor.stated_lens, flow_image=flow_image)
        trials.append(
            Trial(
                split=wearer.split,
                ticks=[stream.push(frame.time, frame.image) for frame in shot.frames()],
                truth=wearer.subject,
                retargeted=body.to_motion(wearer.qpos, scale=wearer.scale, extras={"qpos": wearer.qpos}),
                scale=wearer.scale,
                housing_poses=shot.path.housing_poses,
            )
        )
    return trials
