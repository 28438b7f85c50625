"""A repetition in numbers that a person could check: how far the body moves, and its form at the turn.

All are of the standard figure, in centimetres and degrees, and the same for a repetition and its mirror
image. `poses` is (32, 14, 3), as from `postures.normalise`.
"""

from typing import NamedTuple

import numpy as np

from egopose_analysis import figure
from egopose_analysis.coaching.postures import FRAMES
from egopose_motion import rotations

TURN = slice(FRAMES // 2 - 2, FRAMES // 2 + 2)
"""The frames around the turning point."""
_REST = [0, 1, -2, -1]
_LEGS = slice(0, None, 2)  # Among the four limbs.
_ARMS = slice(1, None, 2)
_DOWN = np.array([0, 0, -1.0])
_CM = 100
_FACING_DOUBT = 0.25  # Radians. An error in the facing turns this much of a forward lean into a sideways one.
# Fractions of a body's mass. That of the trunk includes the head and the arms, wherever those are held.
_UPPER_BODY_MASS = 0.6
_THIGH_MASS = 0.28
_SHIN_MASS = 0.12
_UPPER_BODY_CENTRE = 0.62  # Of the way from the hips to the shoulders.


class Sides(NamedTuple):
    """Which side does what in a repetition: 0 is the left, and 1 the right."""

    leg: int
    """The one that is lifted, or else in front, or else more bent."""
    arm: int
    """The one that moves more."""
    lean: int
    turn: int


def _angle(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return np.degrees(np.arccos(np.clip(np.sum(rotations.unit(a) * rotations.unit(b), axis=-1), -1, 1)))


def _trunk(poses: np.ndarray) -> np.ndarray:
    return figure.shoulder_centre(poses) - figure.hip_centre(poses)


def _shoulder_yaw(poses: np.ndarray) -> np.ndarray:
    left = figure.across(poses, figure.SHOULDERS)
    return np.degrees(np.arctan2(-left[..., 0], left[..., 1]))


def _hand_travel(poses: np.ndarray) -> np.ndarray:
    """(2, 3) from rest to the turning point, apart from the shoulders' own."""
    reach = poses[:, figure.WRISTS] - poses[:, figure.SHOULDERS]
    return _CM * (reach[TURN].mean(axis=0) - reach[_REST].mean(axis=0))


def sides(poses: np.ndarray) -> Sides:
    pose = poses[TURN].mean(axis=0)
    ankles, knees = pose[figure.ANKLES], pose[figure.KNEES]
    # In each exercise the working knee is the one that is further forward or higher.
    leg = int(np.argmax(knees[:, 0] + knees[:, 2] + ankles[:, 0]))
    arm = int(np.linalg.norm(_hand_travel(poses), axis=1).argmax())
    return Sides(leg, arm, lean=int(_trunk(pose)[1] < 0), turn=int(_shoulder_yaw(pose) < 0))


def movement(poses: np.ndarray) -> dict[str, float]:
    """What tells one exercise from another, and from motion that is none."""
    rest, pose, side = poses[_REST].mean(axis=0), poses[TURN].mean(axis=0), sides(poses)
    (uppers, lowers), at_rest = figure.limb_bones(pose), figure.limb_bones(rest)[0]
    knees, feet = _angle(uppers[_LEGS], lowers[_LEGS]), _CM * np.abs(figure.across(pose, figure.ANKLES))
    hands = _hand_travel(poses)
    values = {
        "leg_travel": _CM * np.linalg.norm((pose - rest)[[2, 3, 4, 8, 9, 10]], axis=1).max(),
        "hip_drop": _CM * (figure.hip_centre(rest) - figure.hip_centre(pose))[2],
        "foot_lift": feet[2],
        "foot_stagger": feet[0],
        "knee_bend": knees.max(),
        "knee_difference": np.ptp(knees),
        "shoulder_swing": np.ptp(_shoulder_yaw(poses)),
        "hand_travel": np.linalg.norm(hands[side.arm]),
        "hand_forward": hands[side.arm, 0],
        "other_hand_travel": np.linalg.norm(hands[1 - side.arm]),
        "upper_arm_swing": _angle(uppers[_ARMS], at_rest[_ARMS])[side.arm],
    }
    return {name: float(value) for name, value in values.items()}


def form(poses: np.ndarray) -> dict[str, float]:
    """What advice is about."""
    pose, side = poses[TURN].mean(axis=0), sides(poses)
    trunk, (uppers, lowers) = _trunk(pose), figure.limb_bones(pose)
    ankles, knees, bends = _CM * pose[figure.ANKLES], _CM * pose[figure.KNEES], _angle(uppers, lowers)
    forward, sideways = np.degrees(np.arctan2(trunk[:2], np.hypot(trunk[1::-1], trunk[2])))
    stance = ankles[0, 1] - ankles[1, 1]
    values = {
        "hip_height": _CM * figure.hip_centre(pose)[2],
        "forward_lean": max(forward, 0),
        "backward_lean": max(-forward, 0),
        "sideways_lean": max(abs(sideways) - _FACING_DOUBT * abs(forward), 0),
        "shoulder_turn": abs(_shoulder_yaw(pose)),
        "stance": abs(stance),
        "knees_inward": max(stance - (knees[0, 1] - knees[1, 1]), 0),
        "knee_ahead": max((knees - ankles)[side.leg, 0], 0),
        "thigh_raise": _angle(uppers[_LEGS][side.leg], _DOWN),
        "working_knee": bends[_LEGS][side.leg],
        "standing_knee": bends[_LEGS][1 - side.leg],
        "arm_raise": _angle(uppers[_ARMS][side.arm], -trunk),
        "elbow": bends[_ARMS][side.arm],
        "hand_travel": np.linalg.norm(_hand_travel(poses)[side.arm]),
    }
    return {name: float(value) for name, value in values.items()}


def weight_behind_ankles(poses: np.ndarray) -> float:
    """How far the centre of mass is behind the ankles at the turning point. Only a seat allows much."""
    pose = poses[TURN].mean(axis=0)
    hips, knees, ankles = (pose[pair].mean(axis=0) for pair in (figure.HIPS, figure.KNEES, figure.ANKLES))
    centre = (
        _UPPER_BODY_MASS * (hips + _UPPER_BODY_CENTRE * _trunk(pose))
        + _THIGH_MASS * (hips + knees) / 2
        + _SHIN_MASS * (knees + ankles) / 2
    )
    return float(_CM * (ankles - centre)[0])


_UPRIGHT = np.repeat(figure.AT_REST[None], FRAMES, axis=0)
MOVEMENT = tuple(movement(_UPRIGHT))
"""The names that `movement` gives."""
FORM = tuple(form(_UPRIGHT))
"""The names that `form` gives."""
