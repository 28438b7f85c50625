"""Hand-held augmentation: head-worn takes made to look hand-held and stabilised, by changing their features.

Such video shows each step, but hardly which foot made it. A network that is held to the true side then
hedges between the two, and the gait collapses. On these takes it may pick either side, as long as it
keeps to it.
"""

import numpy as np

from egopose_motion import state
from egopose_motion.inputs import flow_features
from egopose_motion.motion import RATE
from egopose_motion.signals import log_uniform, smooth, wander
from egopose_perception.egomotion import features
from egopose_training.data import footage

# The stabiliser. Pairs are the ranges of random draws.
_STABILISER_S = (0.15, 0.5)
_ROCKING_KEPT = (0, 0.4)  # Fraction of the fast rotation, before the exponent.
_ROCKING_EXPONENT = 1.5  # Favours good stabilisers.
_DRIFT_RAD_S = (0.01, 0.06)
_DRIFT_S = (0.1, 0.3)

# The arm. Triples are forward, left and up.
_SWAY_REMOVED = (0.3, 1)
_BOUNCE_ADDED = (-0.3, 0.4)
_GAIN_WANDER = (0, 0.25, 0.25)
_GAIN_WANDER_S = 0.5
_STEP_SMOOTHING_S = 0.4  # Faster translation is the sway and bounce of the steps.
_SPEED_SMOOTHING_S = 0.5
_ARM_WANDER = (0.015, 0.08)  # Fraction of the speed.
_ARM_WANDER_S = (0.1, 0.4)
_ARM_WANDER_AXES = (0.5, 1, 1)

_LEGS = state.columns("hip_y", "knee")
_GAIT_SMOOTHING_S = 0.6  # What is slower is posture and path, which keep their side.
_OTHER_SIDE_ERROR_RATIO = 0.85  # The other side must fit this much better than the true one.


def augment(rng: np.random.Generator, values: np.ndarray, camera: np.ndarray) -> None:
    """Changes one take's features, and its camera's truth, in place."""
    seen = values[:, flow_features.SEEN, None]
    _stabilise(rng, values, camera)
    features.add_velocity(values, _arm_translation(rng, features.velocity_of(values)) * seen)
    values *= seen


def _stabilise(rng: np.random.Generator, values: np.ndarray, camera: np.ndarray) -> None:
    """A stabiliser takes out most of the fast rotation, and drifts by itself."""
    smoothing_s = log_uniform(rng, *_STABILISER_S)
    kept = rng.uniform(*_ROCKING_KEPT) ** _ROCKING_EXPONENT

    def steadied(angular_velocity: np.ndarray) -> np.ndarray:
        return kept * angular_velocity + (1 - kept) * smooth(angular_velocity, smoothing_s)

    drift = log_uniform(rng, *_DRIFT_RAD_S) * wander(rng, (len(values), 3), rng.uniform(*_DRIFT_S))
    values[:, flow_features.ANGULAR_VELOCITY] = steadied(values[:, flow_features.ANGULAR_VELOCITY]) + drift
    yaw_rate = steadied(camera[:, footage.YAW_RATE]) + np.sum(drift * camera[:, footage.UP], axis=1)
    camera[:, footage.YAW_OFFSET] += np.cumsum(yaw_rate - camera[:, footage.YAW_RATE]) / RATE
    camera[:, footage.YAW_RATE] = yaw_rate


def _arm_translation(rng: np.random.Generator, translation: np.ndarray) -> np.ndarray:
    """(frames, 3) to add: an arm takes out much of the sway, changes the bounce, and wanders by itself."""
    mean_gains = np.array([0, -rng.uniform(*_SWAY_REMOVED), rng.uniform(*_BOUNCE_ADDED)])
    gains = mean_gains + wander(rng, translation.shape, _GAIN_WANDER_S) * _GAIN_WANDER
    speed = smooth(np.linalg.norm(translation, axis=1, keepdims=True), _SPEED_SMOOTHING_S)
    own = log_uniform(rng, *_ARM_WANDER) * speed * wander(rng, translation.shape, rng.uniform(*_ARM_WANDER_S))
    return gains * (translation - smooth(translation, _STEP_SMOOTHING_S)) + own * _ARM_WANDER_AXES


def side_to_follow(states: np.ndarray, estimated: np.ndarray) -> np.ndarray:
    """Each take's true states, or the same steps made with the other foot if the estimate has those."""

    def leg_error(truth: np.ndarray) -> np.ndarray:
        return np.abs((truth[:, : estimated.shape[1]] - estimated)[..., _LEGS]).mean(axis=(1, 2))

    trend = smooth(states.swapaxes(0, 1), _GAIT_SMOOTHING_S).swapaxes(0, 1)
    swapped = trend + state.mirrored(states - trend)
    follows_other_side = leg_error(swapped) < _OTHER_SIDE_ERROR_RATIO * leg_error(states)
    return np.where(follows_other_side[:, None, None], swapped, states)
