"""What a body stands and sits on: the height of the ground along its way, the steps, and the seats."""

from dataclasses import dataclass, field

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import Motion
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

_SLAB_M = 0.06  # The thickness of a block that is drawn.
_BRIEFEST_STAY_FRAMES = 3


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


def corners(blocks: np.ndarray) -> np.ndarray:
    """(..., 4, 3) of each block's top face, in order around it."""
    around = np.array([[1, 1], [-1, 1], [-1, -1], [1, -1]]) * blocks[..., None, [HALF_LENGTH, HALF_WIDTH]]
    xy = blocks[..., None, XY] + rotations.rotate_z(around, blocks[..., None, YAW])
    return np.concatenate([xy, np.repeat(blocks[..., None, TOP, None], 4, axis=-2)], axis=-1)


def edges(blocks: np.ndarray) -> np.ndarray:
    """(..., 12, 2, 3): the ends of the lines that draw each block as a slab."""
    top = corners(blocks)
    bottom = top - np.array([0, 0, _SLAB_M])
    pairs = ((top, np.roll(top, 1, axis=-2)), (bottom, np.roll(bottom, 1, axis=-2)), (top, bottom))
    return np.concatenate([np.stack(pair, axis=-2) for pair in pairs], axis=-3)


def supports_of(motion: Motion) -> np.ndarray:
    """(frames, SUPPORTS, COLUMNS). All zeros for a motion that has none."""
    stored, shape = np.asarray(motion.extras.get("supports", ())), (len(motion), SUPPORTS, COLUMNS)
    is_usable = stored.shape == shape and stored.dtype.kind == "f" and np.isfinite(stored).all()
    return stored if is_usable else np.zeros(shape)


def stays(supports: np.ndarray) -> list[tuple[slice, np.ndarray]]:
    """The frames and the block of each stay on a step or a seat, from a motion's `supports_of`."""
    return [
        (frames, blocks[(frames.start + frames.stop) // 2])
        for blocks in supports.swapaxes(0, 1)
        for frames in stretches(is_there(blocks), _BRIEFEST_STAY_FRAMES)
    ]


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
