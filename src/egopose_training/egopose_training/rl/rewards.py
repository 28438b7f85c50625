"""The reward. The first four terms are equations 3 to 6 of Yuan and Kitani (2019); each lies in (0, 1]."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from egopose_motion import body, metrics, rotations, state
from egopose_motion.motion import RATE

_BALLS = [j for j in body.SKELETON.names if len(body.hinge_order(j)) == 3]
_BALL_COLUMNS = {
    order: np.array([state.columns(joint) for joint in _BALLS if body.hinge_order(joint) == order])
    for order in ("zyx", "yxz")
}
_SINGLE_COLUMNS = state.columns("knee", "elbow")


@dataclass(frozen=True)
class Frame:
    """A batch of bodies, or of their targets, in their own heading frames."""

    state: np.ndarray
    previous_state: np.ndarray
    end_effectors: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """Where a step left a batch of bodies."""

    actual: Frame
    target: Frame
    heading_error: np.ndarray
    lag: np.ndarray
    assist: np.ndarray
    drift: np.ndarray
    """How much further the target has travelled than the body in the whole episode, in the heading frame."""
    acceleration_error: np.ndarray
    """(N, 12, 3) of the limb joints in the world, m/s²."""


def _squared_angle(order: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    cosine = np.sum(rotations.from_euler(order, a) * rotations.from_euler(order, b), axis=-1)
    return (2 * np.arccos(np.minimum(np.abs(cosine), 1))) ** 2


def pose(outcome: Outcome) -> np.ndarray:
    actual, target = outcome.actual.state, outcome.target.state
    error = np.sum((actual - target)[:, _SINGLE_COLUMNS] ** 2, axis=1)
    for order, columns in _BALL_COLUMNS.items():
        error += _squared_angle(order, actual[:, columns], target[:, columns]).sum(axis=1)
    return np.exp(-2 * error)


def end_effector(outcome: Outcome) -> np.ndarray:
    return np.exp(
        -20 * np.sum((outcome.actual.end_effectors - outcome.target.end_effectors) ** 2, axis=(1, 2))
    )


def root_pose(outcome: Outcome) -> np.ndarray:
    actual, target = outcome.actual.state, outcome.target.state
    height = (actual - target)[:, state.HEIGHT] ** 2
    return np.exp(-300 * (height + _squared_angle("xy", actual[:, state.TILT], target[:, state.TILT])))


def root_velocity(outcome: Outcome) -> np.ndarray:
    error = outcome.actual.state - outcome.target.state
    rate = (error - (outcome.actual.previous_state - outcome.target.previous_state)) * RATE
    linear = np.sum(error[:, state.VELOCITY] ** 2, axis=1) + rate[:, state.HEIGHT] ** 2
    angular = np.sum(rate[:, state.TILT] ** 2, axis=1) + error[:, state.YAW_RATE] ** 2
    return np.exp(-linear - 0.1 * angular)


def travel(outcome: Outcome) -> np.ndarray:
    """Keeps up with the reference. The paper's velocity term alone lets the body fall well behind."""
    return np.exp(-np.linalg.norm(outcome.lag, axis=1) / 0.25)


def heading(outcome: Outcome) -> np.ndarray:
    """Turns as far as the camera has."""
    return np.exp(-((outcome.heading_error / 0.25) ** 2))


def unassisted(outcome: Outcome) -> np.ndarray:
    force, torque = metrics.wrench_sizes(outcome.assist).T
    return np.exp(-force / 100 - torque / 60)


def smoothness(outcome: Outcome) -> np.ndarray:
    """Jolts no more than the wearer. The other terms do not mind a stamping foot or a trembling limb."""
    return 1 / (1 + np.linalg.norm(outcome.acceleration_error, axis=-1).mean(axis=1) / 12)


def joint_velocity(outcome: Outcome) -> np.ndarray:
    """This and the next two are DeepMimic's (Peng et al. 2018), which the paper compares with."""
    actual, target = (frame.state - frame.previous_state for frame in (outcome.actual, outcome.target))
    return np.exp(-0.1 * np.sum(((actual - target)[:, state.ANGLES] * RATE) ** 2, axis=1))


def world_end_effector(outcome: Outcome) -> np.ndarray:
    wanted = rotations.rotate_z(outcome.target.end_effectors, outcome.heading_error[:, None])
    error = wanted + _root_error(outcome)[:, None] - outcome.actual.end_effectors
    return np.exp(-40 * np.sum(error[:, :4] ** 2, axis=(1, 2)))


def world_root(outcome: Outcome) -> np.ndarray:
    """The pelvis stands in for the centre of mass."""
    return np.exp(-10 * np.sum(_root_error(outcome) ** 2, axis=1))


def _root_error(outcome: Outcome) -> np.ndarray:
    return np.column_stack([outcome.drift, (outcome.target.state - outcome.actual.state)[:, state.HEIGHT]])


_ADDED = (travel, heading, unassisted, smoothness)
_DEEPMIMIC = (joint_velocity, world_end_effector, world_root)
TERMS: dict[str, Callable[[Outcome], np.ndarray]] = {
    term.__name__: term for term in (pose, end_effector, root_pose, root_velocity, *_ADDED, *_DEEPMIMIC)
}


_IMITATION = ("pose", "end_effector", "root_pose", "root_velocity")


def reward(outcome: Outcome, weights: Mapping[str, float], decay: np.ndarray | float = 1.0) -> np.ndarray:
    """The weighted mean of the named terms.

    `decay` is a forecast's β (equation 7). It scales the paper's four terms alone: if the others faded
    too, a fall late in a forecast would cost nothing.
    """
    terms = [
        weight * TERMS[name](outcome) * (decay if name in _IMITATION else 1)
        for name, weight in weights.items()
        if weight
    ]
    return np.sum(terms, axis=0) / sum(weights.values())
