"""One arm's inverse kinematics, in the chest's frame and at the standard size."""

import math

import numpy as np

from egopose_motion import body
from egopose_motion.skeleton import SIDES

HINGES = np.array([body.hinges_of(f"{side}_shoulder", f"{side}_elbow") for side in SIDES])
"""(2, 4) of each arm: the shoulder's y, x and z, and the elbow."""
SHOULDERS = body.SKELETON.offsets[[body.SKELETON.index(f"{side}_shoulder") for side in SIDES]]
"""(2, 3) metres from the chest."""
UPPER_ARM = float(np.linalg.norm(body.SKELETON.offsets[body.SKELETON.index("left_elbow")]))
FOREARM = float(np.linalg.norm(body.SKELETON.offsets[body.SKELETON.index("left_wrist")]))

_ELBOW = 3
_LEAST_BEND_RAD = 0.12  # A straight arm is singular.
_MOST_ABDUCTION_RAD = 1.35  # The shoulder's other two hinges line up at a right angle.
_ITERATIONS = 3  # Each frame goes on from the one before.
_LARGEST_STEP_RAD = 0.3
_DAMPING = np.eye(4) / 0.15**2  # 1/rad².
_SHIFT_DAMPING = np.eye(4) * 0.1**2  # (m/rad)².
# The angles of an arm whose wrist is ahead of the chest, in the training clips of work with the hands.
_USUAL_RAD = np.array([[-0.5, 0.25, -0.5, -1.3], [-0.5, -0.25, 0.5, -1.3]])
_SPREAD_RAD = np.array([0.6, 0.25, 0.5, 0.6])
_STIFFNESS = np.diag(1 / _SPREAD_RAD**2)


def _limits() -> tuple[np.ndarray, np.ndarray]:
    low, high = body.LOW[HINGES], body.HIGH[HINGES]
    high[:, _ELBOW] = -_LEAST_BEND_RAD
    low[:, 1], high[:, 1] = low[:, 1].clip(-_MOST_ABDUCTION_RAD), high[:, 1].clip(None, _MOST_ABDUCTION_RAD)
    return low, high


_LOW, _HIGH = _limits()


def wrist(side: int, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The wrist's (3,) position for an arm's four angles, and its (3, 4) Jacobian."""
    (sy, sx, sz, se), (cy, cx, cz, ce) = ([f(a) for a in angles.tolist()] for f in (math.sin, math.cos))
    R_chest_arm = np.array(
        [
            [cy * cz + sy * sx * sz, sy * sx * cz - cy * sz, sy * cx],
            [cx * sz, cx * cz, -sx],
            [cy * sx * sz - sy * cz, sy * sz + cy * sx * cz, cy * cx],
        ]
    )
    ahead, up = -FOREARM * se, -UPPER_ARM - FOREARM * ce  # Of the wrist, in the upper arm's frame.
    x, y, z = (R_chest_arm @ (ahead, 0.0, up)).tolist()
    by_twist = ahead * R_chest_arm[:, 1]
    by_bend = R_chest_arm @ (-FOREARM * ce, 0.0, FOREARM * se)
    jacobian = np.array([(z, 0.0, -x), (sy * y, -sy * x - cy * z, cy * y), by_twist, by_bend]).T
    return SHOULDERS[side] + (x, y, z), jacobian


def shifted(side: int, angles: np.ndarray, shift: np.ndarray) -> np.ndarray:
    """Four angles near these, that move the wrist by about a small (3,) `shift` in metres."""
    if not shift.any():
        return angles
    jacobian = wrist(side, angles)[1]
    step = np.linalg.solve(jacobian.T @ jacobian + _SHIFT_DAMPING, jacobian.T @ shift)
    return (angles + step).clip(body.LOW[HINGES[side]], body.HIGH[HINGES[side]])


def solve(side: int, start: np.ndarray, goal: np.ndarray, precision: np.ndarray) -> np.ndarray:
    """Four angles, on the way from `start` to those that bring the wrist to `goal` with the most usual elbow.

    `precision` is the (3, 3) inverse covariance of the goal. Where the goal is out of reach, the wrist gives
    way in the direction that is known least.
    """
    low, high = _LOW[side], _HIGH[side]
    angles = start.clip(low, high)
    for _ in range(_ITERATIONS):
        position, jacobian = wrist(side, angles)
        weighted = jacobian.T @ precision
        descent = weighted @ (goal - position) + _STIFFNESS @ (_USUAL_RAD[side] - angles)
        # A hinge that presses against its limit is left out, or the others would count on it.
        free = ~(((angles <= low) & (descent < 0)) | ((angles >= high) & (descent > 0)))
        curvature = (weighted @ jacobian + _STIFFNESS) * np.outer(free, free) + _DAMPING
        step = np.linalg.solve(curvature, descent * free)
        angles = (angles + step / max(1.0, np.abs(step).max() / _LARGEST_STEP_RAD)).clip(low, high)
    return angles
