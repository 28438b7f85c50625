"""Lets a forecast go on from arms that follow the hands. The planner knows only the regressor's guess."""

from dataclasses import replace

import numpy as np

from egopose_control.arms.follower import COLUMNS
from egopose_control.regression.estimate import PLAIN, Estimate
from egopose_motion import state
from egopose_motion.motion import RATE

_HOLDING_S = 2.0  # The time constant with which a forecast's arms return to the planner's.


def held(estimate: Estimate, angles: np.ndarray, plans: np.ndarray) -> tuple[Estimate, np.ndarray]:
    """The estimate with the arms of a body with these hinge `angles`, and plans that start from them.

    `plans` are (plans, frames, state.SIZE). Without wrists, nothing changes.
    """
    if estimate.tick.wrists is None:
        return estimate, plans
    departure = np.zeros(state.SIZE)
    departure[COLUMNS] = angles[COLUMNS - state.ANGLES.start] - estimate.reference[COLUMNS]
    references = estimate.references.copy()
    references[PLAIN, : state.SIZE] += departure
    kept = np.exp(-np.arange(plans.shape[1]) / (_HOLDING_S * RATE))
    return replace(estimate, references=references), plans + kept[:, None] * departure
