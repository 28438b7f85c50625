"""One frame of a published body."""

from dataclasses import dataclass, field

import numpy as np


@dataclass(frozen=True)
class BodyState:
    """The body at one tick, at the wearer's own size."""

    time: float
    qpos: np.ndarray
    """(NQ,), with the root in world metres."""
    qvel: np.ndarray
    """(NQ - 1,), as MuJoCo's: linear velocity in the world, spin in the pelvis's frame, then the hinges."""
    value: float
    """The mean reward that the policy expected from here on, from 0 to 1."""
    assist: np.ndarray
    """(6,) force in N and torque in N·m, on the pelvis of the standard body, in the world."""
    reset: bool
    simulated: bool
    """False where the pose is the regressor's own."""
    vision_lost: bool
    lag: np.ndarray = field(default_factory=lambda: np.zeros(3))
    """How much further the regressor has lately gone than the body: world x and y in m, and turn in rad."""
