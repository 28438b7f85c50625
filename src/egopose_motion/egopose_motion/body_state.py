"""One frame of a published body."""

from dataclasses import dataclass, field, replace

import numpy as np

from egopose_motion import body

LAG_XY = slice(0, 2)
LAG_YAW = 2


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


def at_standard_size(state: BodyState, scale: float) -> BodyState:
    """The state of a wearer `scale` times the standard size, as the simulation has it."""
    qpos, qvel, lag = state.qpos.copy(), state.qvel.copy(), state.lag.copy()
    qpos[body.ROOT_POSITION] /= scale
    qvel[body.ROOT_VELOCITY] /= scale
    lag[LAG_XY] /= scale
    return replace(state, qpos=qpos, qvel=qvel, lag=lag)
