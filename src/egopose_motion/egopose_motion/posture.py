"""What a body is doing in each frame, by rules on its true motion. The regressor learns these labels."""

import numpy as np

from egopose_motion import body, rotations, state
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth

POSTURES = ("standing", "walking", "running", "jumping", "bending", "crouching", "sitting", "climbing")
STANDING, WALKING, RUNNING, JUMPING, BENDING, CROUCHING, SITTING, CLIMBING = POSTURES

WALKING_M_S = 0.25
RUNNING_M_S = 2.2  # Nobody walks faster. A slower run is told by its flights, or by its bounce.
CROUCH_HEIGHT_M = 0.75 * body.PELVIS_HEIGHT
BEND_RAD = np.radians(35)  # Of the line from the pelvis to the head.
CLIMBING_M_S = 0.07  # Up or down.

_JOGGING_M_S = 1.2
_JOGGING_FLIGHT_FRACTION = 0.12
_SHUFFLING_M_S = 0.7
_SHUFFLING_BOUNCE_M_S2 = 3.5  # RMS. A walk has half of it, and a slow jog may hardly leave the ground.
_FLIGHT_CLEARANCE_M = 0.02
_JUMP_CLEARANCE_M = 0.08
_JUMP_FRAMES = 15  # A jump includes its push and its landing.
_SMOOTHING_S = 0.3
_HEAD = body.SKELETON.index("head")


def lean(qpos: np.ndarray) -> np.ndarray:
    """(...,) radians by which the line from the pelvis to the head is off the vertical."""
    to_head = body.joint_positions(qpos)[..., _HEAD, :] - qpos[..., body.ROOT_POSITION]
    return np.arccos(rotations.unit(to_head)[..., 2].clip(-1, 1))


def _shuffles(states: np.ndarray, speed: np.ndarray) -> np.ndarray:
    velocity = np.convolve(np.pad(states[:, state.HEIGHT], 2, mode="edge"), [0.5, 0, -0.5], "valid") * RATE
    acceleration = np.convolve(velocity, [0.5, 0, -0.5], "valid") * RATE
    bounce = np.sqrt(smooth(acceleration**2, _SMOOTHING_S))
    return (speed > _SHUFFLING_M_S) & (bounce > _SHUFFLING_BOUNCE_M_S2)


def label(states: np.ndarray, climb: np.ndarray, seated: np.ndarray) -> np.ndarray:
    """(frames,) indices into `POSTURES`, for states whose height is above the ground.

    `climb` is how fast that ground rises, in m/s, and `seated` is True while the body rests on a seat.
    """
    from scipy.ndimage import maximum_filter1d  # Slow to import, and estimation never labels.

    qpos = state.pose(states)
    speed = np.linalg.norm(smooth(states[:, state.VELOCITY], _SMOOTHING_S), axis=1)
    clearance = body.sole_corners(qpos)[..., 2].min(axis=(1, 2))
    flights = smooth((clearance > _FLIGHT_CLEARANCE_M).astype(float), _SMOOTHING_S)
    jumping = maximum_filter1d(clearance > _JUMP_CLEARANCE_M, _JUMP_FRAMES)
    jogging = ((speed > _JOGGING_M_S) & (flights > _JOGGING_FLIGHT_FRACTION)) | _shuffles(states, speed)
    rules = {  # The first that holds decides.
        SITTING: seated,
        CLIMBING: np.abs(smooth(climb, _SMOOTHING_S)) > CLIMBING_M_S,
        RUNNING: (speed > RUNNING_M_S) | (jogging & ~jumping),
        JUMPING: jumping,
        CROUCHING: states[:, state.HEIGHT] < CROUCH_HEIGHT_M,
        BENDING: lean(qpos) > BEND_RAD,
        WALKING: speed > WALKING_M_S,
    }
    return np.select(list(rules.values()), [POSTURES.index(name) for name in rules], POSTURES.index(STANDING))
