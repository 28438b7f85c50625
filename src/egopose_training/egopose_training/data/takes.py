"""Random training takes. The themes set the mix, since most captured motion is dance and sport."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from egopose_motion.signals import log_uniform, wander
from egopose_training.data import augmentation
from egopose_training.data.joining import Joiner
from egopose_training.data.mining import with_everyday_motion
from egopose_training.data.mocap import Clip


@dataclass(frozen=True)
class Theme:
    share: float
    categories: dict[str, float]
    tempo: tuple[float, float] = (0.85, 1.15)
    stride: tuple[float, float] | None = None
    turning: float = 0.0
    """Largest typical yaw rate added to the path, rad/s."""
    glance: tuple[float, float] = (0.02, 0.3)
    """Range of the typical size of an added head turn, rad."""
    hold: tuple[float, float] = (1.0, 5.0)
    """Range of the typical time between head turns, s."""
    whole: bool = False
    """Whether clips play through, with their own turns, starts and stops."""


_ANY_WALK = {"walk": 1, "stepping": 0.5, "styled": 0.5}
THEMES = {
    "walk": Theme(0.10, {"walk": 1}, (0.85, 1.2), (0.85, 1.2), turning=0.4),
    "brisk_walk": Theme(0.06, {"walk": 1}, (1.05, 1.35), (1.05, 1.3), turning=0.2),
    "slow_walk": Theme(0.11, {"walk": 1}, (0.65, 1.1), (0.4, 0.95), turning=0.55),
    "whole_walks": Theme(0.21, _ANY_WALK, (0.8, 1.15), (0.7, 1.15), 0.1, (0.01, 0.15), whole=True),
    "stop_and_go": Theme(0.06, _ANY_WALK | {"stand": 0.6, "idle": 0.1}, (0.75, 1.15), (0.6, 1.1), 0.4),
    "run": Theme(0.05, {"run": 1, "walk": 0.1}, (0.9, 1.1), (0.7, 1.1), turning=0.25, glance=(0.02, 0.15)),
    "whole_runs": Theme(0.12, {"run": 1}, (0.9, 1.1), (0.9, 1.1), 0.1, (0.01, 0.1), whole=True),
    "stand": Theme(0.05, {"stand": 1, "idle": 0.1}, (0.5, 1.1), glance=(0.01, 0.5)),
    "look_around": Theme(0.04, {"stand": 1}, (0.5, 1.1), glance=(0.35, 0.8), hold=(0.4, 1.5)),
    "crouch_and_jump": Theme(0.09, {"crouch": 1, "jump": 1}, (0.9, 1.1), glance=(0.01, 0.15), whole=True),
    "other": Theme(0.11, {"other": 1}, (0.85, 1.15), glance=(0.01, 0.1)),
}


def joiner_of(clips: Sequence[Clip]) -> Joiner:
    return Joiner(with_everyday_motion([clip for clip in clips if clip.on_feet]))


def random_theme(rng: np.random.Generator) -> str:
    return str(rng.choice(list(THEMES), p=[theme.share for theme in THEMES.values()]))


def random_take(rng: np.random.Generator, joiner: Joiner, frames: int, theme_name: str) -> np.ndarray:
    """(frames, state.SIZE) of joined and varied motion."""
    theme = THEMES[theme_name]
    states = joiner.take(rng, int(frames * theme.tempo[1]) + 60, theme.categories, theme.whole)
    # People who take shorter steps mostly take slower ones too.
    pace = rng.random() + 0.15 * wander(rng, len(states), 2.0)
    if theme.stride is not None:
        stride = np.interp(0.5 * pace + 0.5 * rng.random(), (0.1, 0.9), theme.stride)
        sway = rng.uniform(0.7, 1.5) / np.interp(pace.mean(), (0, 1), theme.tempo)
        states = augmentation.restride(states, stride, sway, bounce=rng.uniform(0.8, 1.3))
    states = augmentation.retime(states, np.interp(pace, (0, 1), theme.tempo))
    if "stand" in theme.categories:
        states = augmentation.pause(rng, states, every=3.0)
    states = augmentation.bend_path(rng, states[:frames], theme.turning * rng.random())
    return augmentation.vary_head(rng, states, log_uniform(rng, *theme.glance), log_uniform(rng, *theme.hold))
