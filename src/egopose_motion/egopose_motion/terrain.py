"""What a body stands and sits on: the height of the ground along its way, the steps, and the seats."""

from dataclasses import dataclass, field

import numpy as np

# The columns of a block, which is an upright box that is given by its top face.
XY = slice(0, 2)  # Of the face's centre, in metres.
YAW = 2  # Of its length, in radians.
HALF_LENGTH = 3  # m.
HALF_WIDTH = 4  # m.
TOP = 5  # The face's height, in metres.
COLUMNS = 6
_LENGTHS = [0, 1, HALF_LENGTH, HALF_WIDTH, TOP]


def no_blocks() -> np.ndarray:
    return np.empty((0, COLUMNS))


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
        gains = np.ones(COLUMNS)
        gains[_LENGTHS] = factor
        return Terrain(self.ground * factor, self.steps * gains, self.seats * gains)
