"""The kinematic plan that a forecast follows. Training and running share it."""

import numpy as np

from egopose_control.regression import reference
from egopose_motion import state
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth

HORIZON = 90
"""Frames that a forecast reaches beyond the newest frame seen."""
NOISE_SIZE = 4
"""Inputs of the planner that select one future of many. Zeros give the likeliest."""
PACE_SIZE = 4
_PACE_SECONDS = np.array([0.5, 2.0])
_PACE_KEPT_FROM = (1.0, 2.0)  # Seconds into a plan, over which the pace takes over from the planner.


class Pace:
    """The regressor's forward speed and yaw rate, each averaged over a short and a long time."""

    def __init__(self) -> None:
        self._means, self._frames = np.zeros(()), 0

    def __call__(self, references: np.ndarray) -> np.ndarray:
        """Takes each frame's (N, reference.SIZE) in turn, and returns (N, PACE_SIZE), speeds first."""
        self._frames += 1
        # Later frames count more from the start, since the regressor's first ones are guesses.
        share = np.maximum(1 / (_PACE_SECONDS * RATE), min(1, 3 / (self._frames + 2)))
        self._means = self._means + share * (
            references[:, [state.FORWARD, state.YAW_RATE], None] - self._means
        )
        return self._means.reshape(len(references), PACE_SIZE)


def keep_pace(states: np.ndarray, likeliest: np.ndarray, pace: np.ndarray) -> np.ndarray:
    """Brings (plans, frames, state.SIZE) back to the wearer's speed of late, if that has been steady.

    The planner sees a stop coming about a second ahead. Later than that, it slows down only because a
    capture studio ends. Samples get the correction of their `likeliest` plan, and so keep their spread.
    """
    short, long = pace[:, :1], pace[:, 1:2]
    steadiness = np.exp(-(((short - long) / (0.1 + 0.2 * np.abs(long))) ** 4))
    trend = smooth(likeliest[..., state.FORWARD].T, 0.4).T
    held = np.array(states, float)
    late = np.interp(np.arange(held.shape[1]) / RATE, _PACE_KEPT_FROM, (0, 1))
    held[..., state.FORWARD] += late * steadiness * (long - trend)
    return held


def with_second_opinion(states: np.ndarray, mirrored: np.ndarray) -> np.ndarray:
    """Moves the travel of (plans, frames, state.SIZE) by half of the way from the first plan to another.

    `mirrored` is the likeliest plan for the flipped video. The limbs are left alone, since the two strides
    drift out of step.
    """
    moved = states.copy()
    moved[..., state.TRAVEL] += (state.mirrored(mirrored) - states[0])[:, state.TRAVEL] / 2
    return moved


def to_references(states: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """(plans, frames, reference.SIZE) for (plans, frames, state.SIZE) states, with the context frozen.

    `estimated` (plans, reference.SIZE) is the regressor's output at each plan's start.
    """
    references = np.array([reference.from_states(plan) for plan in states])
    references[..., reference.CONTEXT] = estimated[:, None, reference.CONTEXT]
    return references


def when_blind(states: np.ndarray, share: float) -> np.ndarray:
    """A wearer who is not seen is shown standing, and so is their future."""
    return states + share * (state.standing() - states)


def observation(body_observation: np.ndarray, progress: np.ndarray) -> np.ndarray:
    """The forecast policy's input. `progress` runs from 0 at a rollout's first frame towards 1."""
    return np.column_stack([body_observation, progress]).astype(np.float32)
