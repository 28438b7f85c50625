"""Everyday motion from inside dance, mime and sport: the stretches of plain stepping and standing.

Clips that are labelled as walks mostly go straight ahead. These add turns, side steps, backward steps,
and people who stand and gesture.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from egopose_motion import body, state
from egopose_motion.signals import smooth
from egopose_training.data.mocap import Clip

_LEAST_FRAMES = 50
_WRISTS, _ANKLES = ([body.SKELETON.index(f"{s}_{j}") for s in ("left", "right")] for j in ("wrist", "ankle"))


def with_everyday_motion(clips: Sequence[Clip]) -> list[Clip]:
    """The clips, then stretches of those in the category `other`, as `stepping` and `idle`."""
    return [*clips, *(part for clip in clips if clip.entry.category == "other" for part in _stretches(clip))]


def _stretches(clip: Clip) -> Iterator[Clip]:
    states = clip.states
    joints = body.joint_positions(state.pose(states))
    speed = np.linalg.norm(smooth(states[:, state.VELOCITY], 0.3), axis=1)
    leaning = joints[:, body.SKELETON.index("head"), :2]
    upright = (states[:, state.HEIGHT] > 0.88 * body.PELVIS_HEIGHT) & (np.linalg.norm(leaning, axis=1) < 0.2)
    upright &= (joints[:, _ANKLES, 2].max(axis=1) < 0.35) & (np.abs(states[:, state.YAW_RATE]) < 4)
    hands = joints[:, _WRISTS, 2].mean(axis=1) - states[:, state.HEIGHT]
    kinds = {"stepping": (speed > 0.15) & (hands < 0.12), "idle": (speed < 0.15) & (hands < 0.3)}
    for category, fits in kinds.items():
        edges = np.flatnonzero(np.diff(upright & fits, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            if end - start >= _LEAST_FRAMES:
                yield Clip(replace(clip.entry, category=category), states[start:end], clip.on_feet)
