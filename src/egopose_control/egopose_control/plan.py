"""The kinematic plan that a forecast follows. Training and running share it."""

import numpy as np

from egopose_control import reference
from egopose_motion import state

HORIZON = 90
"""Frames that a forecast reaches beyond the newest frame seen."""
NOISE_SIZE = 4
"""Inputs of the planner that select one future of many. Zeros give the likeliest."""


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
