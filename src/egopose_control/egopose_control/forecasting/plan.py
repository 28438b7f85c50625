"""The kinematic plan that a forecast follows. Training and running share it."""

import numpy as np

from egopose_control.regression import reference
from egopose_control.sim import support
from egopose_motion import state
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_motion.support import needs_a_seat

HORIZON = 90
"""Frames that a forecast reaches beyond the newest frame seen."""
NOISE_SIZE = 4
"""Inputs of the planner that select one future of many. Zeros give the likeliest."""
PACE_SIZE = 4

_PACE_TIMES_S = np.array([0.5, 2.0])  # The short and the long average.
_SHORT_SPEED = slice(0, 1)  # Of a pace. The two yaw rates follow.
_LONG_SPEED = slice(1, 2)
_PACE_HANDOVER_S = (1.0, 2.0)  # Into a plan, over which the pace takes over from the planner.
_STEADY_M_S = 0.1  # The two speeds count as steady if they differ by less than this,
_STEADY_FRACTION = 0.2  # plus this much of the long one.
_TREND_S = 0.4  # Smoothing that takes the stride out of a planned speed.
_SLOWEST_CLIMB_M_S = 0.2  # Over the ground.
_RISEN_M = 0.12  # Off a seat.


class Pace:
    """The regressor's forward speed and yaw rate, each averaged over a short and a long time."""

    def __init__(self) -> None:
        self._means = np.zeros(())
        self._frames = 0

    def __call__(self, references: np.ndarray) -> np.ndarray:
        """Takes each frame's (N, reference.SIZE) in turn, and returns (N, PACE_SIZE), speeds first."""
        self._frames += 1
        # Later frames count more from the start, since the regressor's first ones are guesses.
        fraction = np.maximum(1 / (_PACE_TIMES_S * RATE), min(1, 3 / (self._frames + 2)))
        newest = references[:, [state.FORWARD, state.YAW_RATE], None]
        self._means = self._means + fraction * (newest - self._means)
        return self._means.reshape(len(references), PACE_SIZE)


def keep_pace(states: np.ndarray, likeliest: np.ndarray, pace: np.ndarray) -> np.ndarray:
    """Brings (plans, frames, state.SIZE) back to the wearer's speed of late, if that has been steady.

    The planner sees a stop coming about a second ahead. Later than that, it slows down only because a
    capture studio ends. Samples get the correction of their `likeliest` plan, and so keep their spread.
    """
    short, long = pace[:, _SHORT_SPEED], pace[:, _LONG_SPEED]
    steadiness = np.exp(-(((short - long) / (_STEADY_M_S + _STEADY_FRACTION * np.abs(long))) ** 4))
    trend = smooth(likeliest[..., state.FORWARD].T, _TREND_S).T
    held = np.array(states, float)
    handover = np.interp(np.arange(held.shape[1]) / RATE, _PACE_HANDOVER_S, (0, 1))
    held[..., state.FORWARD] += handover * steadiness * (long - trend)
    return held


def blend_with_mirrored(states: np.ndarray, mirrored: np.ndarray) -> np.ndarray:
    """Moves the travel of (plans, frames, state.SIZE) by half of the way from the first plan to another.

    `mirrored` is the likeliest plan for the mirrored input. The limbs are left alone, since the two strides
    drift out of step.
    """
    moved = states.copy()
    moved[..., state.TRAVEL] += (state.mirrored(mirrored) - states[0])[:, state.TRAVEL] / 2
    return moved


def footing_along(states: np.ndarray, footing: np.ndarray) -> np.ndarray:
    """(plans, frames, support.FOOTING_SIZE), from (plans, support.FOOTING_SIZE) at each plan's start.

    A climber keeps the slope of the moment. A seat stays until the pelvis has risen, and one that the plan
    cannot do without appears.
    """
    speed = smooth(np.linalg.norm(states[..., state.VELOCITY], axis=-1).T, _TREND_S).T
    kept_speed = np.minimum(speed / np.maximum(speed[:, :1], _SLOWEST_CLIMB_M_S), 1)
    has_risen = (
        np.maximum.accumulate(states[..., state.HEIGHT], axis=1) > states[:, :1, state.HEIGHT] + _RISEN_M
    )
    along = np.empty((*states.shape[:2], support.FOOTING_SIZE))
    along[..., support.CLIMB] = footing[:, support.CLIMB, None] * kept_speed
    along[..., support.SEATED] = ((footing[:, support.SEATED, None] > 0) & ~has_risen) | needs_a_seat(states)
    return along


def still_on_seats(states: np.ndarray, footing: np.ndarray) -> np.ndarray:
    """A planner that cannot tell when the wearer will rise has them creep forward. A seat does not."""
    kept = states.copy()
    kept[..., state.VELOCITY] *= 1 - footing[..., support.SEATED, None]
    return kept


def to_references(states: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """(plans, frames, reference.SIZE) for (plans, frames, state.SIZE) states, with the context frozen.

    `estimated` (plans, reference.SIZE) is the regressor's output at each plan's start.
    """
    references = np.array([reference.from_states(plan) for plan in states])
    references[..., reference.CONTEXT] = estimated[:, None, reference.CONTEXT]
    return references


def when_blind(states: np.ndarray, blindness: float) -> np.ndarray:
    """A wearer who is not seen is shown standing, and so is their future."""
    return states + blindness * (state.standing() - states)


def observation(body_observation: np.ndarray, progress: np.ndarray) -> np.ndarray:
    """The forecast policy's input. `progress` runs from 0 at a rollout's first frame towards 1."""
    return np.concatenate([body_observation, progress[:, None]], axis=1, dtype=np.float32)
