"""Held-out motion, filmed in held-out scenes and estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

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
    flow_image = Regressor(models).flow_image
    clips, left_out = usable_clips(data, splits, locomotion)
    wearers = [
        (entry.split, clip.subject, clip.head_rotation, clip.qpos, clip.scale)
        for entry, clip in clips.items()
    ]
    joiner = joiner_of(clips)
    for number in range(_JOINED_SEQUENCES if locomotion else 0):
        mix = {"run": 1.0} if number % 3 == 2 else {"walk": 1.0}
        qpos = state.to_qpos(joiner.take(np.random.default_rng(number), int(_JOINED_SECONDS * RATE), mix))
        wearers.append(("joined", body.to_motion(qpos), body.head_rotation(qpos), qpos, 1.0))

    wearers += wearers[: len(clips)] * (scenes - 1)
    surfaces = textures(data)
    trials = []
    for number, (split, wearer, q_head, qpos, scale) in enumerate(
        tqdm(wearers, "filming", leave=False, disable=None)
    ):
        shot = film.random_shot(np.random.default_rng([_SEED, number]), wearer, q_head, surfaces)
        stream = FeatureStream(shot.sensor.stated_lens, flow_image=flow_image)
        ticks = [stream.push(frame.time, frame.image) for frame in shot.frames()]
        trials.append(
            Trial(split, ticks, wearer, body.to_motion(qpos, scale=scale, extras={"qpos": qpos}), scale)
        )
    return trials, left_out
