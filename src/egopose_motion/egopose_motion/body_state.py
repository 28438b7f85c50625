"""One frame of a published body."""

from dataclasses import dataclass, field, replace

import numpy as np

from egopose_motion import body, terrain
from egopose_motion.extras import LEAST_TRUSTED
from egopose_motion.posture import STANDING

QPOS_NAMES = (
    *(f"root_{part}" for part in ("x", "y", "z", "qw", "qx", "qy", "qz")),
    *(hinge.name for hinge in body.HINGES),
)
LAG_XY = slice(0, 2)
LAG_YAW = 2

# The causes of doubt.
NO_SENSOR = "no_sensor"
NOT_WORN = "not_worn"
HARD_TO_READ = "hard_to_read"


@dataclass(frozen=True)
class BodyState:
    """The body at one tick, at the wearer's own size."""

    time: float
    """Seconds."""
    qpos: np.ndarray
    """(NQ,), with the root in world metres."""
    qvel: np.ndarray
    """(NQ - 1,), as MuJoCo's: linear in the world, angular in the pelvis's frame, then the hinges."""
    value: float
    """The mean reward that the policy expected from here on, from 0 to 1."""
    assist: np.ndarray
    """(6,) force in N and torque in N·m, on the pelvis of the standard body, in the world."""
    reset: bool
    """True if the body was put on the regressor's pose at this tick."""
    simulated: bool
    """False where the pose is the regressor's own."""
    vision_lost: bool
    """True if no sensor showed the wearer's motion, so that the body is coming to a stand."""
    lag: np.ndarray = field(default_factory=lambda: np.zeros(3))
    """How much further the regressor has lately gone than the body: world x and y in m, and turn in rad."""
    video_lost: bool = False
    """True if no usable frame showed this tick, even where another sensor did."""
    imu_seen: bool = False
    """True if an IMU showed this tick."""
    posture: str = STANDING
    """One of `posture.POSTURES`."""
    confidence: float = LEAST_TRUSTED
    """From 0 to 1. Under 0.5, do not rely on this pose."""
    doubt: str = ""
    """Why the confidence is under 0.5: "no_sensor", "not_worn" or "hard_to_read". Otherwise empty."""
    ground_height: float = 0.0
    """Metres, of the ground under the wearer. `qpos` rises and falls with it."""
    T_world_camera: np.ndarray | None = None
    """(4, 4), with x ahead, y left and z up, at a nominal place. Without video, the IMU's or head's."""
    hand_seen: tuple[bool, bool] | None = None
    """True for the left and for the right wrist while a sensor shows it. None if none looks for hands."""
    supports: np.ndarray = field(default_factory=terrain.no_supports)
    """(3, 6): the steps under the left and the right foot, and the seat, as blocks of `terrain`."""


def at_standard_size(state: BodyState, scale: float) -> BodyState:
    """The state of a wearer `scale` times the standard size, as the simulation has it: on a floor at 0."""
    qpos, qvel, lag = state.qpos.copy(), state.qvel.copy(), state.lag.copy()
    qpos[body.ROOT_HEIGHT] -= state.ground_height
    qpos[body.ROOT_POSITION] /= scale
    qvel[body.ROOT_VELOCITY] /= scale
    lag[LAG_XY] /= scale
    supports = terrain.moved(state.supports, 0.0, np.array([0.0, 0.0, -state.ground_height]))
    return replace(
        state,
        qpos=qpos,
        qvel=qvel,
        lag=lag,
        ground_height=0.0,
        T_world_camera=None,
        supports=terrain.scaled(supports, 1 / scale),
    )
