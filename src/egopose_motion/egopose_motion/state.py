"""The humanoid's state without its place in the world: what the regressor predicts.

A state is the pelvis height (m), its roll and pitch (rad), its velocity since the previous frame in
its heading frame (m/s), its yaw rate (rad/s), and the hinge angles. States can be blended, mirrored
and joined, and `to_qpos` integrates them back into a path.
"""

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.motion import RATE

HEIGHT, TILT, VELOCITY, YAW_RATE, ANGLES = 0, slice(1, 3), slice(3, 5), 5, slice(6, 6 + len(body.HINGES))
ROLL, PITCH, FORWARD, SIDEWAYS = 1, 2, 3, 4
TRAVEL = [FORWARD, SIDEWAYS, YAW_RATE]
SIZE = ANGLES.stop


def column(hinge: str) -> int:
    return ANGLES.start + body.HINGE_INDEX[hinge]


def columns(*parts: str) -> list[int]:
    return [ANGLES.start + index for index in body.hinges_of(*parts)]


def _other_side(name: str) -> str:
    return name.replace("left", "right") if "left" in name else name.replace("right", "left")


MIRROR_ORDER = np.array([*range(6), *(column(_other_side(hinge.name)) for hinge in body.HINGES)])
MIRROR_SIGN = np.array([1, -1, 1, 1, -1, -1, *(1 if hinge.axis == "y" else -1 for hinge in body.HINGES)])


def mirrored(states: np.ndarray) -> np.ndarray:
    return states[..., MIRROR_ORDER] * MIRROR_SIGN.astype(states.dtype)


def standing() -> np.ndarray:
    """A relaxed stand, with soft knees and flat feet."""
    state = np.zeros(SIZE)
    for side, sign in (("left", 1), ("right", -1)):
        angles = {"hip_y": -0.03, "knee_y": 0.14, "ankle_y": -0.11, "elbow_y": -0.35, "shoulder_y": 0.05}
        angles |= {
            "hip_x": 0.03 * sign,
            "ankle_x": -0.03 * sign,
            "hip_z": 0.1 * sign,
            "shoulder_x": 0.13 * sign,
        }
        for hinge, angle in angles.items():
            state[column(f"{side}_{hinge}")] = angle
    state[HEIGHT] = -body.sole_corners(pose(state))[..., 2].min()
    return state


def pose(
    states: np.ndarray, position: np.ndarray | float = 0.0, heading: np.ndarray | float = 0.0
) -> np.ndarray:
    """(..., NQ) `qpos` of states placed at a floor position (..., 2) and a heading."""
    qpos = np.empty((*states.shape[:-1], body.NQ))
    qpos[..., :2] = position
    qpos[..., 2] = states[..., HEIGHT]
    tilt = rotations.from_euler("xy", states[..., TILT])
    qpos[..., 3:7] = rotations.multiply(rotations.about("z", heading), tilt)
    qpos[..., 7:] = states[..., ANGLES]
    return qpos


def to_qpos(states: np.ndarray) -> np.ndarray:
    """(frames, NQ), starting at the origin and facing +x."""
    heading = (np.cumsum(states[:, YAW_RATE]) - states[0, YAW_RATE]) / RATE
    steps = rotations.rotate_z(states[:, VELOCITY], heading) / RATE
    return pose(states, np.cumsum(steps, axis=0) - steps[0], heading)


def from_qpos(qpos: np.ndarray) -> np.ndarray:
    """(frames, SIZE) from poses at 30 Hz. The first frame takes the second's velocities."""
    states = np.zeros((len(qpos), SIZE))
    euler = rotations.to_euler("zxy", qpos[:, 3:7])
    states[:, HEIGHT], states[:, TILT], states[:, ANGLES] = qpos[:, 2], euler[:, 1:], qpos[:, 7:]
    if len(qpos) > 1:
        states[1:, VELOCITY] = rotations.rotate_z(np.diff(qpos[:, :2], axis=0), -euler[1:, 0]) * RATE
        states[1:, YAW_RATE] = rotations.wrap(np.diff(euler[:, 0])) * RATE
        states[0, VELOCITY], states[0, YAW_RATE] = states[1, VELOCITY], states[1, YAW_RATE]
    return states
