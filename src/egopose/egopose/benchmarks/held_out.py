"""Held-out motion, filmed in held-out scenes and estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose.benchmarks.parallel import run_all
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
    category: str
    captured: Motion | None = None


@dataclass(frozen=True)
class Trial:
    """One held-out motion, filmed once, with its truth."""

    split: str
    """Of the clip, or "joined"."""
    ticks: list[list[Features]]
    """What each frame of the video gave."""
    truth: Motion
    """A clip's truth is the subject's own joints, with straightened knees. Joined ones are retargeted."""
    retargeted: Motion
    """The truth on the humanoid, with its `qpos` as an extra."""
    scale: float
    """The subject's size over the humanoid's."""
    housing_poses: np.ndarray
    """(frames, 7) positions and quaternions of the camera's housing, from which an IMU can be made."""
    category: str = "walk"
    captured: Motion | None = None
    """A clip's truth with the knees as they were captured."""

    def estimate(self, estimator: Estimator) -> Motion:
        motion = estimator.replay(self.ticks)
        # A slow camera's last frame may lie beyond the clip's.
        extras = {
            k: a if k.startswith("forecast") else a[: len(self.truth)] for k, a in motion.extras.items()
        }
        return body.to_motion(extras["qpos"], extras=extras)


def sound_clips(
    folder: Path, splits: Sequence[str]
) -> tuple[dict[clip_index.Entry, Retargeted], list[clip_index.Entry]]:
    """The clips of these splits that retarget without a defect, and the entries of all."""
    entries = [entry for entry in clip_index.read_index(folder) if entry.split in splits]
    results = retargeting.retarget_entries(folder, entries)
    return {e: r for e, r in results.items() if isinstance(r, Retargeted) and not r.defects}, entries


class Clips(NamedTuple):
    """Held-out clips on level ground."""

    captured: dict[clip_index.Entry, Retargeted]
    """The truth of the four tools, which learn from captures as they are."""
    corrected: dict[clip_index.Entry, Retargeted]
    """With straightened knees: the estimator's truth."""
    left_out: int
    """How many others do not retarget, or leave the level."""


def usable_clips(data: Path, splits: Sequence[str], locomotion: bool = False) -> Clips:
    """Those of mocap/ in these splits, or only their walks and runs."""
    sound, entries = sound_clips(data / "mocap", splits)
    wanted = [entry for entry in entries if entry.category in clip_index.LOCOMOTION or not locomotion]
    usable = [entry for entry in wanted if entry in sound and sound[entry].terrain.is_level]
    if not usable:
        kind = "walk or run" if locomotion else "clip"
        raise InputError(f"{data / 'mocap'} has no usable {kind} in the split {' or '.join(splits)}")
    corrected = retargeting.with_straight_knees(sound)
    return Clips({e: sound[e] for e in usable}, {e: corrected[e] for e in usable}, len(wanted) - len(usable))


@cache
def textures(data: Path) -> np.ndarray:
    """The surfaces that training never sees."""
    return load_textures(data / "textures", held_out=True)


def joiner_of(clips: Mapping[clip_index.Entry, Retargeted]) -> Joiner:
    return Joiner([mocap.Clip(e, state.from_qpos(c.qpos), c.on_feet) for e, c in clips.items()], mirror=False)


def film_trials(
    data: Path, splits: Sequence[str], models: Path | None, scenes: int = 1, locomotion: bool = True
) -> tuple[list[Trial], int]:
    """Each clip in this many `scenes`, and how many were unusable. Locomotion is joined too."""
    captured, clips, left_out = usable_clips(data, splits, locomotion)
    single = [
        _Wearer(
            e.split, clip.subject, clip.head_rotation, clip.qpos, clip.scale, e.category, captured[e].subject
        )
        for e, clip in clips.items()
    ]
    joined = _joined(clips) if locomotion else []
    return _film_all(single + joined + single * (scenes - 1), data, models), left_out


def film_joined(data: Path, splits: Sequence[str], models: Path | None) -> tuple[list[Trial], int]:
    """The joined trials of `film_trials` alone, with the same video."""
    _, clips, left_out = usable_clips(data, splits, locomotion=True)
    return _film_all(_joined(clips), data, models, first_scene=len(clips)), left_out


def ticks_of(shot: film.Shot, flow_image: int) -> list[list[Features]]:
    """What each frame of the shot's video gives."""
    stream = FeatureStream(shot.sensor.stated_lens, flow_image=flow_image)
    return [stream.push(frame.time, frame.image) for frame in shot.frames()]


def _joined(clips: Mapping[clip_index.Entry, Retargeted]) -> list[_Wearer]:
    joiner, wearers = joiner_of(clips), []
    for number in range(_JOINED_SEQUENCES):
        category = "run" if number % 3 == 2 else "walk"
        states = joiner.take(np.random.default_rng(number), int(_JOINED_SECONDS * RATE), {category: 1.0})
        qpos = state.to_qpos(states)
        wearers.append(_Wearer("joined", body.to_motion(qpos), body.head_rotation(qpos), qpos, 1.0, category))
    return wearers


def _film_all(
    wearers: Sequence[_Wearer], data: Path, models: Path | None, first_scene: int = 0
) -> list[Trial]:
    flow_image = Regressor(models).flow_image
    scenes = enumerate(wearers, first_scene)
    return run_all([partial(_film, wearer, scene, data, flow_image) for scene, wearer in scenes], "filming")


def _film(wearer: _Wearer, scene: int, data: Path, flow_image: int) -> Trial:
    rng = np.random.default_rng([_SEED, scene])
    shot = film.random_shot(rng, wearer.subject, wearer.q_head, textures(data))
    return Trial(
        split=wearer.split,
        ticks=ticks_of(shot, flow_image),
        truth=wearer.subject,
        retargeted=body.to_motion(wearer.qpos, scale=wearer.scale, extras={"qpos": wearer.qpos}),
        scale=wearer.scale,
        housing_poses=shot.path.housing_poses,
        category=wearer.category,
        captured=wearer.captured,
    )
