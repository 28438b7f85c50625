"""Two-bone inverse kinematics for the humanoid's arms and legs."""

import numpy as np

from egopose_motion import body
from egopose_motion import rotations as rot
from egopose_motion.skeleton import SIDES

_Y = np.array([0.0, 1.0, 0.0])
_LIMIT_PENALTY = 20  # A radian beyond a hinge's limit costs as much as this many within it.
_STRAIGHT_SINE = 0.15  # A limb with less bend shows nothing of its axis,
_BEND_RAMP = 0.5  # and one with this much more shows it fully.
_SHORTEST_REACH_M = 0.15  # From the hip to the ankle.
_LONGEST_REACH = 0.9995  # Fraction of the leg's length. A straight knee is singular.
_MOST_ELBOW_BEND_RAD = 2.79


def hinge_angles(joint: str, local: np.ndarray) -> np.ndarray:
    """(frames, 3) angles of a three-hinge joint, within its limits.

    Of the two Euler solutions it takes the one that fits, unless the other is far smaller and nearly fits.
    """
    hinges = body.hinges_of(joint)
    low, high = body.LOW[hinges], body.HIGH[hinges]
    first = rot.to_euler(body.hinge_order(joint), local)
    middle = (low + high) / 2
    options = middle + rot.wrap(np.stack([first, first * [1, -1, 1] + np.pi]) - middle)
    cost = np.sum(_LIMIT_PENALTY * np.abs(options - np.clip(options, low, high)) + np.abs(options), axis=-1)
    return np.clip(np.where((cost[0] <= cost[1])[:, None], options[0], options[1]), low, high)


def bend_axis(upper: np.ndarray, lower: np.ndarray, fallback: np.ndarray) -> np.ndarray:
    """The axis that bends `upper` into `lower`. A nearly straight limb hides it and takes `fallback`."""
    axis = rot.cross(rot.unit(upper), rot.unit(lower))
    bend = np.linalg.norm(axis, axis=-1, keepdims=True)
    folded = np.sum(upper * lower, axis=-1, keepdims=True) < 0
    weight = np.where(folded, 1.0, np.clip((bend - _STRAIGHT_SINE) / _BEND_RAMP, 0, 1))
    return rot.unit(weight * rot.unit(axis) + (1 - weight) * fallback)


def solve_leg(
    side: str,
    pelvis: np.ndarray,
    q_pelvis: np.ndarray,
    ankle: np.ndarray,
    q_foot: np.ndarray,
    knee_axis: np.ndarray,
) -> np.ndarray:
    """(frames, 7) hip, knee and ankle angles that put the foot at a world pose, as far as it reaches."""
    hip = pelvis + rot.rotate(q_pelvis, body.SKELETON.offsets[body.SKELETON.index(f"{side}_hip")])
    thigh, shin = body.THIGH, body.SHIN
    reach = np.clip(np.linalg.norm(ankle - hip, axis=-1), _SHORTEST_REACH_M, _LONGEST_REACH * (thigh + shin))
    knee = np.pi - np.arccos((thigh**2 + shin**2 - reach**2) / (2 * thigh * shin))
    lead = np.arccos((thigh**2 + reach**2 - shin**2) / (2 * thigh * reach))
    q_thigh = rot.multiply(_hanging_along(ankle - hip, knee_axis), rot.about("y", -lead))
    q_shin = rot.multiply(q_thigh, rot.about("y", knee))
    return np.column_stack(
        [
            hinge_angles(f"{side}_hip", rot.relative(q_pelvis, q_thigh)),
            knee,
            hinge_angles(f"{side}_ankle", rot.relative(q_shin, q_foot)),
        ]
    )


def shifted(
    qpos: np.ndarray, pelvis_rise: np.ndarray, foot_rises: np.ndarray, feet_ahead: np.ndarray | float = 0.0
) -> np.ndarray:
    """The poses with the pelvis (frames,) metres higher, each foot (frames, 2) higher, and legs to match.

    `feet_ahead` moves both feet so many metres along the pelvis's heading.
    """
    heading = rot.heading(qpos[:, body.ROOT_ROTATION])
    onward = np.column_stack(
        [feet_ahead * np.cos(heading), feet_ahead * np.sin(heading), np.zeros(len(qpos))]
    )
    positions = body.joint_positions(qpos)
    q_world = body.SKELETON.world_rotations(body.local_rotations(qpos))
    moved = qpos.copy()
    moved[:, body.ROOT_HEIGHT] += pelvis_rise
    for side, rise in zip(SIDES, foot_rises.T, strict=True):
        knee, ankle = (body.SKELETON.index(f"{side}_{joint}") for joint in ("knee", "ankle"))
        moved[:, body.ANGLES][:, body.hinges_of(f"{side}_hip", f"{side}_knee", f"{side}_ankle")] = solve_leg(
            side,
            moved[:, body.ROOT_POSITION],
            moved[:, body.ROOT_ROTATION],
            positions[:, ankle] + onward + np.outer(rise, [0, 0, 1]),
            q_world[:, ankle],
            rot.rotate(q_world[:, knee], _Y),
        )
    return moved


def solve_arm(side: str, q_chest: np.ndarray, upper: np.ndarray, lower: np.ndarray) -> np.ndarray:
    """(frames, 4) shoulder and elbow angles that give the two bones these world directions."""
    untwisted = rot.multiply(rot.between(rot.rotate(q_chest, np.array([0.0, 0.0, -1.0])), upper), q_chest)
    q_upper = _hanging_along(upper, -bend_axis(upper, lower, -rot.rotate(untwisted, _Y)))
    forearm = rot.rotate(rot.inverse(q_upper), lower)
    elbow = np.clip(np.arctan2(forearm[:, 0], -forearm[:, 2]), 0, _MOST_ELBOW_BEND_RAD)
    return np.column_stack([hinge_angles(f"{side}_shoulder", rot.relative(q_chest, q_upper)), -elbow])


def _hanging_along(direction: np.ndarray, left: np.ndarray) -> np.ndarray:
    """The frame whose -z is `direction` exactly, with its y axis near `left`."""
    up = -rot.unit(direction)
    return rot.from_axes(left - up * np.sum(left * up, axis=-1, keepdims=True), up)
