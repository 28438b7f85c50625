"""Everyday motion from inside dance, mime and sport: the stretches of plain stepping and standing.

Clips that are labelled as walks mostly go straight ahead. These add turns, side steps, backward steps,
and people who stand and gesture.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from egopose_motion import body, state
from egopose_motion.signals import smooth
from egopose_motion.skeleton import SIDES
from egopose_training.data.mocap import Clip

_MIN_FRAMES = 50
_SPEED_SMOOTHING_S = 0.3
_MIN_PELVIS_HEIGHT_M = 0.88 * body.PELVIS_HEIGHT
_MAX_LEAN_M = 0.2  # Of the head from above the pelvis.
_MAX_ANKLE_HEIGHT_M = 0.35
_MAX_YAW_RATE_RAD_S = 4
_STEPPING_SPEED_M_S = 0.15  # Slower is idle.
_MAX_STEPPING_HANDS_M = 0.12  # The wrists' mean height above the pelvis.
_MAX_IDLE_HANDS_M = 0.3
_WRISTS = [body.SKELETON.index(f"{side}_wrist") for side in SIDES]
_ANKLES = [body.SKELETON.index(f"{side}_ankle") for side in SIDES]


def with_everyday_motion(clips: Sequence[Clip]) -> list[Clip]:
    """The clips, then stretches of those in the category `other`, as `stepping` and `idle`."""
    return [*clips, *(part for clip in clips if clip.entry.category == "other" for part in _stretches(clip))]


def _stretches(clip: Clip) -> Iterator[Clip]:
    states = clip.states
    joints = body.joint_positions(state.pose(states))
    speed = np.linalg.norm(smooth(states[:, state.VELOCITY], _SPEED_SMOOTHING_S), axis=1)
    lean = np.linalg.norm(joints[:, body.SKELETON.index("head"), :2], axis=1)
    upright = (
        (states[:, state.HEIGHT] > _MIN_PELVIS_HEIGHT_M)
        & (lean < _MAX_LEAN_M)
        & (joints[:, _ANKLES, 2].max(axis=1) < _MAX_ANKLE_HEIGHT_M)
        & (np.abs(states[:, state.YAW_RATE]) < _MAX_YAW_RATE_RAD_S)
    )
    hands = joints[:, _WRISTS, 2].mean(axis=1) - states[:, state.HEIGHT]
    kinds = {
        "stepping": (speed > _STEPPING_SPEED_M_S) & (hands < _MAX_STEPPING_HANDS_M),
        "idle": (speed < _STEPPING_SPEED_M_S) & (hands < _MAX_IDLE_HANDS_M),
    }
    for category, fits in kinds.items():
        edges = np.flatnonzero(np.diff(upright & fits, prepend=False, append=False))
        for start, end in edges.reshape(-1, 2):
            if end - start >= _MIN_FRAMES:
                yield Clip(replace(clip.entry, category=category), states[start:end], clip.on_feet)
