"""The reward: a weighted mean of terms, each of which lies in (0, 1].

| Term                                                 | Source                                    |
|------------------------------------------------------|-------------------------------------------|
| `pose`                                               | Yuan and Kitani (2019), equation 3        |
| `end_effector`                                       | Equation 4                                |
| `root_pose`                                          | Equation 5                                |
| `root_velocity`                                      | Equation 6                                |
| The `decay` of `reward`                              | Equation 7                                |
| `travel`, `heading`, `unassisted`, `smoothness`      | Not in the paper                          |
| `limbs`, `planted_feet`                              | Not in the paper                          |
| `joint_velocity`, `world_end_effector`, `world_root` | DeepMimic (Peng et al. 2018), as baseline |

The weights are settings: `policy.rewards` and `forecast.rewards` in config.py.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from egopose_motion import body, metrics, rotations, state
from egopose_motion.motion import RATE

# The errors at which the terms that are not in the papers fall to 1/e, or to a half for the acceleration.
_LIMB_SCALE_M = 0.06
_SLIDE_SCALE_M_S = 0.5
_LAG_SCALE_M = 0.25
_HEADING_SCALE_RAD = 0.25
_ASSIST_FORCE_SCALE_N = 100
_ASSIST_TORQUE_SCALE_NM = 60
_ACCELERATION_SCALE_M_S2 = 12

_BALL_JOINTS = [joint for joint in body.SKELETON.names if len(body.hinge_order(joint)) == 3]
_BALL_COLUMNS = {
    order: np.array([state.columns(joint) for joint in _BALL_JOINTS if body.hinge_order(joint) == order])
    for order in ("zyx", "yxz")
}
_HINGE_COLUMNS = state.columns("knee", "elbow")
_HANDS_AND_FEET = slice(0, 4)  # The end effectors without the head.


@dataclass(frozen=True)
class Frame:
    """A batch of N bodies, or of their targets, in their own heading frames."""

    state: np.ndarray
    """(N, state.SIZE)."""
    previous_state: np.ndarray
    end_effectors: np.ndarray
    """(N, 5, 3) from the pelvis, m."""


@dataclass(frozen=True)
class Outcome:
    """What one step did to a batch of N bodies: all that the reward's terms read."""

    actual: Frame
    target: Frame
    heading_error: np.ndarray
    """(N,) from the body's heading to the reference's, rad."""
    lag: np.ndarray
    """(N, 2): how much further the reference has lately travelled than the body, m."""
    assist: np.ndarray
    """The force and torque that helped each pelvis."""
    drift: np.ndarray
    """How much further the target has travelled than the body in the whole episode, in the heading frame."""
    acceleration_error: np.ndarray
    """(N, 12, 3) of the limb joints in the world, m/s²."""
    limb_error: np.ndarray
    """(N, 12, 3) of the limb joints from between the hips, in the heading frame, m."""
    foot_slide: np.ndarray
    """(N, 2) speed of each sole over its tread, and 0 in the air, m/s."""


# The paper's terms. Their coefficients are written out, as its equations have them.


def pose(outcome: Outcome) -> np.ndarray:
    """Equation 3: the angle between each joint's orientation and its target's."""
    actual = outcome.actual.state
    target = outcome.target.state
    squared_angles = np.sum((actual - target)[:, _HINGE_COLUMNS] ** 2, axis=1)
    for order, columns in _BALL_COLUMNS.items():
        squared_angles += _squared_angle(order, actual[:, columns], target[:, columns]).sum(axis=1)
    return np.exp(-2 * squared_angles)


def end_effector(outcome: Outcome) -> np.ndarray:
    """Equation 4: the hands, feet and head, from the pelvis."""
    error = outcome.actual.end_effectors - outcome.target.end_effectors
    return np.exp(-20 * np.sum(error**2, axis=(1, 2)))


def root_pose(outcome: Outcome) -> np.ndarray:
    """Equation 5: the pelvis's height, and its orientation without the heading."""
    actual = outcome.actual.state
    target = outcome.target.state
    squared_height = (actual - target)[:, state.HEIGHT] ** 2
    squared_tilt = _squared_angle("xy", actual[:, state.TILT], target[:, state.TILT])
    return np.exp(-300 * (squared_height + squared_tilt))


def root_velocity(outcome: Outcome) -> np.ndarray:
    """Equation 6: the pelvis's linear and angular velocity."""
    error = outcome.actual.state - outcome.target.state
    error_rate = (error - (outcome.actual.previous_state - outcome.target.previous_state)) * RATE
    squared_linear = np.sum(error[:, state.VELOCITY] ** 2, axis=1) + error_rate[:, state.HEIGHT] ** 2
    squared_angular = np.sum(error_rate[:, state.TILT] ** 2, axis=1) + error[:, state.YAW_RATE] ** 2
    return np.exp(-squared_linear - 0.1 * squared_angular)


# Terms that the paper does not have.


def limbs(outcome: Outcome) -> np.ndarray:
    """The error that the body is judged by. The paper's terms square it, and so hardly mind a small one."""
    return np.exp(-np.linalg.norm(outcome.limb_error, axis=-1).mean(axis=1) / _LIMB_SCALE_M)


def planted_feet(outcome: Outcome) -> np.ndarray:
    """A foot on the ground stays where it is. An estimated gait lifts its feet little, so they scuff."""
    return np.exp(-outcome.foot_slide.sum(axis=1) / _SLIDE_SCALE_M_S)


def travel(outcome: Outcome) -> np.ndarray:
    """The body keeps up with the reference. The paper's velocity term alone lets it fall well behind."""
    return np.exp(-np.linalg.norm(outcome.lag, axis=1) / _LAG_SCALE_M)


def heading(outcome: Outcome) -> np.ndarray:
    """The body turns as far as the camera has."""
    return np.exp(-((outcome.heading_error / _HEADING_SCALE_RAD) ** 2))


def unassisted(outcome: Outcome) -> np.ndarray:
    """The body does without the force and torque on its pelvis."""
    force, torque = metrics.wrench_sizes(outcome.assist).T
    return np.exp(-force / _ASSIST_FORCE_SCALE_N - torque / _ASSIST_TORQUE_SCALE_NM)


def smoothness(outcome: Outcome) -> np.ndarray:
    """The body jolts no more than the wearer. The other terms allow a stamping foot or a trembling limb."""
    mean_error = np.linalg.norm(outcome.acceleration_error, axis=-1).mean(axis=1)
    return 1 / (1 + mean_error / _ACCELERATION_SCALE_M_S2)


# DeepMimic's terms, which the paper compares with. Its pose term is the same as `pose`.


def joint_velocity(outcome: Outcome) -> np.ndarray:
    """The angular velocity of each hinge."""
    actual = outcome.actual.state - outcome.actual.previous_state
    target = outcome.target.state - outcome.target.previous_state
    return np.exp(-0.1 * np.sum(((actual - target)[:, state.ANGLES] * RATE) ** 2, axis=1))


def world_end_effector(outcome: Outcome) -> np.ndarray:
    """The hands and feet in the world, so that drift counts against them."""
    wanted = rotations.rotate_z(outcome.target.end_effectors, outcome.heading_error[:, None])
    error = wanted + _root_error(outcome)[:, None] - outcome.actual.end_effectors
    return np.exp(-40 * np.sum(error[:, _HANDS_AND_FEET] ** 2, axis=(1, 2)))


def world_root(outcome: Outcome) -> np.ndarray:
    """The pelvis in the world, which stands in for the centre of mass."""
    return np.exp(-10 * np.sum(_root_error(outcome) ** 2, axis=1))


TERMS: dict[str, Callable[[Outcome], np.ndarray]] = {
    "pose": pose,
    "end_effector": end_effector,
    "root_pose": root_pose,
    "root_velocity": root_velocity,
    "limbs": limbs,
    "planted_feet": planted_feet,
    "travel": travel,
    "heading": heading,
    "unassisted": unassisted,
    "smoothness": smoothness,
    "joint_velocity": joint_velocity,
    "world_end_effector": world_end_effector,
    "world_root": world_root,
}
"""By the names under which a config gives their weights."""
PAPER_TERMS = ("pose", "end_effector", "root_pose", "root_velocity")


def reward(outcome: Outcome, weights: Mapping[str, float], decay: np.ndarray | float = 1.0) -> np.ndarray:
    """The weighted mean of the named terms.

    `decay` is a forecast's β (equation 7). It scales the paper's four terms alone: if the others faded
    too, a fall late in a forecast would cost nothing.
    """
    terms = [
        weight * TERMS[name](outcome) * (decay if name in PAPER_TERMS else 1)
        for name, weight in weights.items()
        if weight
    ]
    return np.sum(terms, axis=0) / sum(weights.values())


def _squared_angle(order: str, a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """Of the rotation between two sets of Euler angles, rad²."""
    cosine = np.sum(rotations.from_euler(order, a) * rotations.from_euler(order, b), axis=-1)
    return (2 * np.arccos(np.minimum(np.abs(cosine), 1))) ** 2


def _root_error(outcome: Outcome) -> np.ndarray:
    """(N, 3) from the pelvis to its target in the world, along the axes of the heading frame, m."""
    return np.column_stack([outcome.drift, (outcome.target.state - outcome.actual.state)[:, state.HEIGHT]])
