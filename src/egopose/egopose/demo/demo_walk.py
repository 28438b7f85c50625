"""A walk made from formulas, so that the demo needs no motion capture."""

import numpy as np
from scipy.interpolate import CubicSpline

from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.retargeting import limbs
from egopose_motion.signals import smooth
from egopose_motion.skeleton import SIDES

SECONDS = 12.0
_SPEED = 1.2  # m/s.
_CYCLE = 1.1  # Seconds for two steps.
_STANCE = 0.62  # The fraction of a cycle that a foot is on the ground.
# The foot's pitch in radians over a cycle that starts at heel strike. Toes down is positive.
_FOOT_PITCH = CubicSpline(
    [0, 0.12, 0.35, 0.5, 0.66, 0.85, 1], [-0.3, 0, 0, 0.2, 0.95, 0.15, -0.3], bc_type="periodic"
)


def walk() -> np.ndarray:
    """(frames, NQ): the body stands, sets off, bends to the left, and stops."""
    return state.to_qpos(walking(SECONDS, bend_rad_s=0.4))


def walking(seconds: float, bend_rad_s: float) -> np.ndarray:
    """(frames, state.SIZE) of a walk from a stand to a stand, which bends in its middle third."""
    time = np.arange(int(seconds * RATE)) / RATE
    pace = smooth(((time > 1.3) & (time < seconds - 1.7)).astype(float), 0.35)
    phase = time / _CYCLE
    states = np.tile(state.standing(), (len(time), 1))

    def swing(cycles: int, peak: float) -> np.ndarray:
        return pace * np.cos(2 * np.pi * cycles * (phase - peak))

    sway, twist = 0.022 * swing(1, 0.3), -0.06 * swing(1, 0.03)
    states[:, state.HEIGHT] += 0.017 * swing(2, 0.3) - 0.024 * pace
    states[:, state.ROLL] = 0.04 * swing(1, 0.15)
    states[:, state.FORWARD] = _SPEED * (pace + 0.08 * swing(2, 0.05))
    states[:, state.SIDEWAYS] = np.gradient(sway) * RATE - _SPEED * pace * twist
    bend = bend_rad_s * smooth(((time > seconds / 3) & (time < 2 * seconds / 3)).astype(float), 0.4)
    states[:, state.YAW_RATE] = bend + np.gradient(twist) * RATE
    upper_body = {
        "spine_x": -states[:, state.ROLL] - 0.012 * swing(1, 0.3),
        "spine_y": 0.05 * pace,
        "chest_z": -1.6 * twist,
        "head_z": 0.8 * twist + 0.3 * bend,
        "head_y": 0.012 * swing(2, 0.33),
        "left_shoulder_y": 0.28 * swing(1, 0.0),
        "right_shoulder_y": 0.28 * swing(1, 0.5),
        "left_elbow_y": 0.18 * swing(1, 0.05),
        "right_elbow_y": 0.18 * swing(1, 0.55),
    }
    for hinge, angle in upper_body.items():
        states[:, state.column(hinge)] += angle

    pelvis = state.pose(states, np.column_stack([np.zeros_like(sway), sway]), twist)
    for side, sign in zip(SIDES, (1, -1), strict=True):
        ankle, q_foot = _foot((phase + (sign < 0) / 2) % 1, pace, sign)
        knee_axis = np.tile([0.0, 1.0, 0.0], (len(time), 1))
        angles = limbs.solve_leg(
            side, pelvis[:, body.ROOT_POSITION], pelvis[:, body.ROOT_ROTATION], ankle, q_foot, knee_axis
        )
        states[:, state.columns(f"{side}_hip", f"{side}_knee", f"{side}_ankle")] = angles
    return states


def _foot(phase: np.ndarray, pace: np.ndarray, sign: int) -> tuple[np.ndarray, np.ndarray]:
    """The ankle's position and rotation, in a frame that travels with the body."""
    flight = np.clip((phase - _STANCE) / (1 - _STANCE), 0, 1)
    ahead = _SPEED * _CYCLE * (0.22 - phase + flight**2 * (3 - 2 * flight))
    pitch = _FOOT_PITCH(phase) * pace
    q_foot = rotations.about("y", pitch)
    height = 0.025 * np.sin(np.pi * flight) * pace - rotations.rotate(q_foot[:, None], body.SOLE)[..., 2].min(
        axis=1
    )
    rolled = 0.12 * np.sin(pitch)  # The foot rolls over its heel and its ball, which carries the ankle along.
    return np.column_stack([ahead * pace + rolled - 0.02, sign * (0.11 - 0.035 * pace), height]), q_foot
