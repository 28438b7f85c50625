"""Random training motion. The themes set the mix, since most captured motion is dance and sport."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from egopose_motion.signals import log_uniform, wander
from egopose_training.data import augmentation
from egopose_training.data.joining import Joiner
from egopose_training.data.mining import with_everyday_motion
from egopose_training.data.mocap import Clip

_SPARE_FRAMES = 60  # Joined beyond what the fastest tempo uses up.
_PACE_WANDER = 0.15  # Standard deviation, where 0 is a theme's slowest pace and 1 its fastest.
_PACE_WANDER_S = 2.0
_STRIDE_FROM_PACE = 0.5  # The fraction of the stride's variation that follows the pace.
_STRIDE_SATURATES_AT = (0.1, 0.9)  # The paces of a theme's shortest and longest stride.
_SWAY_GAINS = (0.7, 1.5)
_PAUSE_EVERY_S = 3.0


@dataclass(frozen=True, kw_only=True)
class Theme:
    """A kind of take: which clips it joins, and the ranges within which it varies them."""

    fraction: float
    """Of all takes."""
    categories: dict[str, float]
    """The weight of each category of clip."""
    tempo: tuple[float, float] = (0.85, 1.15)
    """Range of the playback speed."""
    stride: tuple[float, float] | None = None
    """Range of the factor on step length. None leaves the steps as they were captured."""
    bounce: tuple[float, float] = (0.8, 1.3)
    """Range of the factor on the pelvis's bounce, beside what the step length does to it."""
    yaw_rate: float = 0.0
    """Largest typical yaw rate added to the path, rad/s."""
    glance: tuple[float, float] = (0.02, 0.3)
    """Range of the typical size of an added head turn, rad."""
    hold: tuple[float, float] = (1.0, 5.0)
    """Range of the typical time between head turns, s."""
    whole: bool = False
    """True if clips play through, with their own turns, starts and stops."""


_ANY_WALK = {"walk": 1, "stepping": 0.5, "styled": 0.5}
THEMES = {
    "walk": Theme(fraction=0.10, categories={"walk": 1}, tempo=(0.85, 1.2), stride=(0.85, 1.2), yaw_rate=0.4),
    "brisk_walk": Theme(
        fraction=0.06, categories={"walk": 1}, tempo=(1.05, 1.35), stride=(1.05, 1.3), yaw_rate=0.2
    ),
    "slow_walk": Theme(
        fraction=0.11, categories={"walk": 1}, tempo=(0.65, 1.1), stride=(0.4, 0.95), yaw_rate=0.55
    ),
    "whole_walks": Theme(
        fraction=0.21,
        categories=_ANY_WALK,
        tempo=(0.8, 1.15),
        stride=(0.7, 1.15),
        yaw_rate=0.1,
        glance=(0.01, 0.15),
        whole=True,
    ),
    "stop_and_go": Theme(
        fraction=0.06,
        categories=_ANY_WALK | {"stand": 0.6, "idle": 0.1},
        tempo=(0.75, 1.15),
        stride=(0.6, 1.1),
        yaw_rate=0.4,
    ),
    "run": Theme(
        fraction=0.05,
        categories={"run": 1, "walk": 0.1},
        tempo=(0.9, 1.1),
        stride=(0.7, 1.1),
        yaw_rate=0.25,
        glance=(0.02, 0.15),
    ),
    "whole_runs": Theme(
        fraction=0.12,
        categories={"run": 1},
        tempo=(0.9, 1.1),
        stride=(0.9, 1.1),
        yaw_rate=0.1,
        glance=(0.01, 0.1),
        whole=True,
    ),
    "stand": Theme(fraction=0.05, categories={"stand": 1, "idle": 0.1}, tempo=(0.5, 1.1), glance=(0.01, 0.5)),
    "look_around": Theme(
        fraction=0.04, categories={"stand": 1}, tempo=(0.5, 1.1), glance=(0.35, 0.8), hold=(0.4, 1.5)
    ),
    "crouch_and_jump": Theme(
        fraction=0.09, categories={"crouch": 1, "jump": 1}, tempo=(0.9, 1.1), glance=(0.01, 0.15), whole=True
    ),
    "other": Theme(fraction=0.11, categories={"other": 1}, tempo=(0.85, 1.15), glance=(0.01, 0.1)),
}


def joiner_of(clips: Sequence[Clip]) -> Joiner:
    return Joiner(with_everyday_motion([clip for clip in clips if clip.on_feet]))


def random_theme(rng: np.random.Generator, themes: Mapping[str, Theme] = THEMES) -> Theme:
    return themes[str(rng.choice(list(themes), p=[theme.fraction for theme in themes.values()]))]


def random_take(rng: np.random.Generator, joiner: Joiner, frames: int, theme: Theme) -> np.ndarray:
    """(frames, state.SIZE) of joined and varied motion."""
    states = random_motion(rng, joiner, frames, theme)
    return augmentation.vary_head(
        rng, states, reach=log_uniform(rng, *theme.glance), hold=log_uniform(rng, *theme.hold)
    )


def random_motion(rng: np.random.Generator, joiner: Joiner, frames: int, theme: Theme) -> np.ndarray:
    """As `random_take`, but with the head as it was captured."""
    states = joiner.take(rng, int(frames * max(theme.tempo)) + _SPARE_FRAMES, theme.categories, theme.whole)
    pace = rng.random() + _PACE_WANDER * wander(rng, len(states), _PACE_WANDER_S)
    if theme.stride is not None:
        # People who take shorter steps mostly take slower ones too.
        stride_pace = _STRIDE_FROM_PACE * pace + (1 - _STRIDE_FROM_PACE) * rng.random()
        stride = np.interp(stride_pace, _STRIDE_SATURATES_AT, theme.stride)
        sway = rng.uniform(*_SWAY_GAINS) / np.interp(pace.mean(), (0, 1), theme.tempo)
        states = augmentation.restride(states, stride, sway, bounce=rng.uniform(*theme.bounce))
    states = augmentation.retime(states, tempo=np.interp(pace, (0, 1), theme.tempo))
    if "stand" in theme.categories:
        states = augmentation.pause(rng, states, every=_PAUSE_EVERY_S)
    return augmentation.bend_path(rng, states[:frames], yaw_rate=theme.yaw_rate * rng.random())
