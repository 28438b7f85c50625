"""The humanoid's state without its place in the world: what the regressor predicts.

A state is the pelvis height (m), its roll and pitch (rad), its velocity since the previous frame in
its heading frame (m/s), its yaw rate (rad/s), and the hinge angles. States can be blended, mirrored
and joined, and `to_qpos` integrates them back into a path.
"""

import numpy as np

from egopose_motion import body, rotations
from egopose_motion.motion import RATE

# The columns of a state.
HEIGHT = 0  # m.
ROLL = 1  # rad.
PITCH = 2  # rad.
FORWARD = 3  # m/s.
SIDEWAYS = 4  # m/s, to the left.
YAW_RATE = 5  # rad/s, to the left.
ANGLES = slice(YAW_RATE + 1, YAW_RATE + 1 + len(body.HINGES))  # rad.
SIZE = ANGLES.stop

TILT = slice(ROLL, PITCH + 1)
VELOCITY = slice(FORWARD, SIDEWAYS + 1)
TRAVEL = [FORWARD, SIDEWAYS, YAW_RATE]

# The left side's angles in a relaxed stand, in radians.
_STANDING_ANGLES = {
    "hip_y": -0.03,
    "hip_x": 0.03,
    "hip_z": 0.1,
    "knee_y": 0.14,
    "ankle_y": -0.11,
    "ankle_x": -0.03,
    "shoulder_y": 0.05,
    "shoulder_x": 0.13,
    "elbow_y": -0.35,
}


def column(hinge: str) -> int:
    """Where a state holds the hinge of this name, such as "left_knee_y"."""
    return ANGLES.start + body.HINGE_INDEX[hinge]


def columns(*parts: str) -> list[int]:
    """Where a state holds the hinges whose names contain any of `parts`."""
    return [ANGLES.start + index for index in body.hinges_of(*parts)]


def _other_side(name: str) -> str:
    return name.replace("left", "right") if "left" in name else name.replace("right", "left")


MIRROR_ORDER = np.array([*range(ANGLES.start), *(column(_other_side(hinge.name)) for hinge in body.HINGES)])
MIRROR_SIGN = np.ones(SIZE, int)
MIRROR_SIGN[[ROLL, SIDEWAYS, YAW_RATE]] = -1
MIRROR_SIGN[ANGLES] = [1 if hinge.axis == "y" else -1 for hinge in body.HINGES]


def mirrored(states: np.ndarray) -> np.ndarray:
    """The same motion with left and right exchanged."""
    return states[..., MIRROR_ORDER] * MIRROR_SIGN.astype(states.dtype)


def standing() -> np.ndarray:
    """A relaxed stand, with soft knees and flat feet."""
    state = np.zeros(SIZE)
    for hinge, angle in _STANDING_ANGLES.items():
        right = column(f"right_{hinge}")
        state[column(f"left_{hinge}")] = angle
        state[right] = MIRROR_SIGN[right] * angle
    state[HEIGHT] = -body.sole_corners(pose(state))[..., 2].min()
    return state


def pose(
    states: np.ndarray, position: np.ndarray | float = 0.0, heading: np.ndarray | float = 0.0
) -> np.ndarray:
    """(..., NQ) `qpos` of states placed at a floor position (..., 2) and a heading."""
    qpos = np.empty((*states.shape[:-1], body.NQ))
    qpos[..., body.ROOT_XY] = position
    qpos[..., body.ROOT_HEIGHT] = states[..., HEIGHT]
    tilt = rotations.from_euler("xy", states[..., TILT])
    qpos[..., body.ROOT_ROTATION] = rotations.multiply(rotations.about("z", heading), tilt)
    qpos[..., body.ANGLES] = states[..., ANGLES]
    return qpos


def to_qpos(states: np.ndarray) -> np.ndarray:
    """(frames, NQ), starting at the origin and facing +x."""
    heading = (np.cumsum(states[:, YAW_RATE]) - states[0, YAW_RATE]) / RATE
    steps = rotations.rotate_z(states[:, VELOCITY], heading) / RATE
    return pose(states, np.cumsum(steps, axis=0) - steps[0], heading)


def from_qpos(qpos: np.ndarray) -> np.ndarray:
    """(frames, SIZE) from poses at 30 Hz. The first frame takes the second's velocities."""
    states = np.zeros((len(qpos), SIZE))
    euler = rotations.to_euler("zxy", qpos[:, body.ROOT_ROTATION])
    yaw = euler[:, 0]
    states[:, HEIGHT] = qpos[:, body.ROOT_HEIGHT]
    states[:, TILT] = euler[:, 1:]
    states[:, ANGLES] = qpos[:, body.ANGLES]
    if len(qpos) > 1:
        states[1:, VELOCITY] = rotations.rotate_z(np.diff(qpos[:, body.ROOT_XY], axis=0), -yaw[1:]) * RATE
        states[1:, YAW_RATE] = rotations.wrap(np.diff(yaw)) * RATE
        states[0, TRAVEL] = states[1, TRAVEL]
    return states
