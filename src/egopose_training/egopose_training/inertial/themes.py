"""The motion that the inertial branch learns from: the regressor's, and standing work and bends too."""

from dataclasses import replace
from pathlib import Path

from egopose_training.data import mocap, takes
from egopose_training.data.joining import Joiner
from egopose_training.data.mocap import EVERYDAY
from egopose_training.data.takes import Theme

_EVERYDAY_WEIGHT = 0.5  # Of such a clip, against one from --mocap. They are noisier conversions.
_LOCOMOTION_FRACTIONS = {
    "walk": 0.13,
    "brisk_walk": 0.06,
    "slow_walk": 0.10,
    "whole_walks": 0.12,
    "stop_and_go": 0.06,
    "run": 0.08,
    "whole_runs": 0.06,
    "stand": 0.05,
    "look_around": 0.04,
    "crouch_and_jump": 0.05,
    "other": 0.04,
}
_THEMES = {
    **{name: replace(takes.THEMES[name], fraction=each) for name, each in _LOCOMOTION_FRACTIONS.items()},
    # Elsewhere long steps go with quick ones, and an IMU's speed would be read from the rhythm alone.
    "long_strides": Theme(
        fraction=0.06, categories={"walk": 1}, tempo=(0.9, 1.15), stride=(1.05, 1.35), yaw_rate=0.2
    ),
    "bends": Theme(
        fraction=0.11,
        categories={"bend": 4, "crouch": 1.5, "stand": 0.3},
        tempo=(0.75, 1.3),
        glance=(0.01, 0.2),
        whole=True,
    ),
    "work": Theme(fraction=0.04, categories={"hands": 1, "idle": 1, "stand": 0.3}, glance=(0.01, 0.2)),
}


def _with_everyday(theme: Theme) -> Theme:
    twins = {f"{EVERYDAY}_{name}": _EVERYDAY_WEIGHT * weight for name, weight in theme.categories.items()}
    return replace(theme, categories=theme.categories | twins)


THEMES = {name: _with_everyday(theme) for name, theme in _THEMES.items()}


def load_joiner(work: Path, split: str) -> Joiner:
    """Of the work folder's clips, with any everyday ones. The training clips stand in for an empty split."""
    clips = mocap.load_clips(work, split) or mocap.load_clips(work, "train")
    if (work / EVERYDAY).is_dir():
        for clip in mocap.load_clips(work / EVERYDAY, split):
            entry = replace(clip.entry, category=f"{EVERYDAY}_{clip.entry.category}")
            clips.append(replace(clip, entry=entry))
    return takes.joiner_of(clips)
