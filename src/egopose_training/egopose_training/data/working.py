"""What the upper body does at work: it leans and twists, looks down, and has its hands before it."""

import numpy as np

from egopose_motion import body, state
from egopose_motion.signals import glances, log_uniform, smooth, wander

_UPPER_BODY = state.columns("spine", "chest", "head", "shoulder", "elbow")
_FADE_S = 0.35
_BORROWED_GAIN = (0.4, 1.0)
_MOST_BORROWED_RAD = 0.8

# A pair is the range of a random draw, in radians unless it says otherwise.
_LEAN = (0.01, 0.13)  # Typical size, in each of the spine and the chest.
_TRUNK_AXES = {"y": 1.0, "z": 1.0, "x": 0.45}
_LEAN_HOLD_S = (1.0, 6.0)
_LEAN_MOVE_S = (0.6, 2.0)
_BUSY_FRACTION = 0.6  # Of spells of work, in which the hands are before the body.
_STOOP = (0.0, 0.16)
_LOOK_DOWN = (0.0, 0.55)
_BUSY_ARM = {
    "shoulder_y": (-0.9, -0.15),
    "shoulder_x": (0.05, 0.3),
    "shoulder_z": (-0.7, 0.0),
    "elbow_y": (-1.7, -0.8),
}
"""The left arm's angles."""
_REACH = (0.08, 0.45)
_REACH_HOLD_S = (0.6, 3.0)
_SCRUB = (0.01, 0.12)
_SCRUB_S = (0.06, 0.25)
_SCRUB_IN_TRUNK = 0.04  # The fraction of the arms' quick motion that rocks the chest.


def at_work(
    rng: np.random.Generator, states: np.ndarray, span: slice, borrowed: np.ndarray | None = None
) -> np.ndarray:
    """Adds work to the frames of `span`. `borrowed` states, as many as `states`, lend their gestures too."""
    frames = len(states)
    worked = states.copy()
    if borrowed is not None:
        gestures = (borrowed - borrowed.mean(axis=0))[:, _UPPER_BODY]
        worked[:, _UPPER_BODY] += rng.uniform(*_BORROWED_GAIN) * gestures.clip(
            -_MOST_BORROWED_RAD, _MOST_BORROWED_RAD
        )
    size = log_uniform(rng, *_LEAN)
    for axis, gain in _TRUNK_AXES.items():
        lean = glances(rng, frames, log_uniform(rng, *_LEAN_HOLD_S), rng.uniform(*_LEAN_MOVE_S))
        worked[:, state.columns(f"spine_{axis}", f"chest_{axis}")] += size * gain * lean[:, None]
    if rng.random() < _BUSY_FRACTION:
        _busy_hands(rng, worked)
    worked[:, state.ANGLES] = worked[:, state.ANGLES].clip(body.LOW, body.HIGH)

    inside = np.zeros(frames)
    inside[span] = 1
    return states + smooth(inside, _FADE_S)[:, None] * (worked - states)


def _busy_hands(rng: np.random.Generator, states: np.ndarray) -> None:
    frames = len(states)
    states[:, state.columns("spine_y", "chest_y")] += rng.uniform(*_STOOP)
    states[:, state.column("head_y")] += rng.uniform(*_LOOK_DOWN)
    for side in ("left", "right"):
        reach, scrub = log_uniform(rng, *_REACH), log_uniform(rng, *_SCRUB)
        for hinge, angles in _BUSY_ARM.items():
            column = state.column(f"{side}_{hinge}")
            quick = scrub * wander(rng, frames, log_uniform(rng, *_SCRUB_S))
            slow = reach * glances(rng, frames, log_uniform(rng, *_REACH_HOLD_S), move=0.8)
            sign = 1 if side == "left" else state.MIRROR_SIGN[column]
            states[:, column] = sign * (rng.uniform(*angles) + slow + quick)
            if hinge.startswith("shoulder"):
                states[:, state.column(f"chest_{hinge[-1]}")] += _SCRUB_IN_TRUNK * quick
