"""What a body stands and sits on: the height of the ground along its way, the steps, and the seats."""

from dataclasses import dataclass, field

import numpy as np

from egopose_motion import rotations
from egopose_motion.signals import stretches

# The columns of a block, which is an upright box that is given by its top face.
XY = slice(0, 2)  # Of the face's centre, in metres.
YAW = 2  # Of its length, in radians.
HALF_LENGTH = 3  # m.
HALF_WIDTH = 4  # m.
TOP = 5  # The face's height, in metres.
COLUMNS = 6
LENGTHS = [0, 1, HALF_LENGTH, HALF_WIDTH, TOP]

STEP_HALF_SIZE_M = (0.15, 0.12)
SEAT_HALF_SIZE_M = (0.2, 0.22)

# The rows of one frame's `supports`, each a block. One that is not there is all zeros.
FEET = slice(0, 2)  # The steps under the left and the right foot.
SEAT = 2
SUPPORTS = 3


def no_blocks() -> np.ndarray:
    return np.empty((0, COLUMNS))


def no_supports() -> np.ndarray:
    return np.zeros((SUPPORTS, COLUMNS))


def is_there(blocks: np.ndarray) -> np.ndarray:
    return blocks[..., HALF_LENGTH] > 0


def scaled(blocks: np.ndarray, factor: float) -> np.ndarray:
    gains = np.ones(COLUMNS)
    gains[LENGTHS] = factor
    return blocks * gains


def moved(blocks: np.ndarray, yaw: np.ndarray | float, offset: np.ndarray) -> np.ndarray:
    """Turned about the origin, and then shifted by (..., 3). Blocks that are not there stay zeros."""
    result = blocks.copy()
    result[..., XY] = rotations.rotate_z(blocks[..., XY], yaw) + offset[..., :2]
    result[..., YAW] += yaw
    result[..., TOP] += offset[..., 2]
    return np.where(is_there(blocks)[..., None], result, 0.0)


@dataclass(frozen=True, eq=False)
class Terrain:
    """The ground and the seats of one motion, in that motion's world."""

    ground: np.ndarray
    """(frames,) metres under the wearer. It rises evenly over a flight of stairs, and may be below zero."""
    steps: np.ndarray = field(default_factory=no_blocks)
    """(steps, COLUMNS): a block under each footfall. Level ground has none, and a slope has low ones."""
    seats: np.ndarray = field(default_factory=no_blocks)
    """(seats, COLUMNS)."""

    @property
    def is_level(self) -> bool:
        return not self.ground.any()

    def scaled(self, factor: float) -> "Terrain":
        """For a body that is `factor` times as large."""
        return Terrain(self.ground * factor, scaled(self.steps, factor), scaled(self.seats, factor))

    @classmethod
    def from_supports(cls, ground: np.ndarray, supports: np.ndarray) -> "Terrain":
        """One block for each stay on a step or a seat, from a motion's (frames, SUPPORTS, COLUMNS)."""
        left, right, seats = (_stays(supports[:, row]) for row in range(SUPPORTS))
        return cls(ground, np.vstack([left, right]), seats)


def _stays(blocks: np.ndarray) -> np.ndarray:
    middles = [(stay.start + stay.stop) // 2 for stay in stretches(is_there(blocks))]
    return blocks[middles]
