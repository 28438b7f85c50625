"""Where a wearer goes: the space that furniture must leave free, and the places where they linger."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from egopose_motion import rotations
from egopose_motion.motion import RATE
from egopose_motion.signals import smooth
from egopose_perception.rendering import rig, solids

LENS_CLEARANCE_M = 0.15
_BODY_CLEARANCE_M = 0.1  # From the pelvis joint.
_BODY_STRIDE = 4  # Frames between the pelvis's tested positions.
_LINGERING_M_S = 0.4
_STAY_RADIUS_M = 0.5
_STAY_TURN_RAD = 0.8
_SHORTEST_STAY = 12  # Frames.
_MOST_STAYS = 10
_STAY_TRIALS = 6  # Each stay is the longest of so many random ones.
_SEATED_PELVIS_M = 0.7  # Above the ground.


class Stay(NamedTuple):
    """A place where the wearer lingers, facing one way."""

    frames: np.ndarray
    origin: np.ndarray
    """(3,) on the ground under the pelvis."""
    yaw: float
    low: bool
    """True if the wearer mostly sits or crouches there."""


@dataclass(frozen=True, eq=False)
class Visit:
    """A wearer and their camera, in a world whose lowest ground is at zero."""

    joints: dict[str, np.ndarray]
    """(frames, 3) for each standard joint."""
    heading: np.ndarray
    """(frames,) radians, unwrapped."""
    ground: np.ndarray
    """(frames,) metres."""
    path: rig.CameraPath

    def __len__(self) -> int:
        return len(self.ground)

    @cached_property
    def route(self) -> np.ndarray:
        """(frames, 3) on the ground under the pelvis, without the sway of steps."""
        return np.column_stack([smooth(self.joints["pelvis"][:, :2], 0.3), self.ground])

    @cached_property
    def speed(self) -> np.ndarray:
        """(frames,) m/s over the ground."""
        return np.linalg.norm(np.gradient(self.route[:, :2], axis=0), axis=1) * RATE

    @cached_property
    def course(self) -> np.ndarray:
        """(frames,) radians: the way that the wearer travels, or else faces."""
        x, y = np.gradient(self.route[:, :2], axis=0).T
        return np.where(self.speed > _LINGERING_M_S / 2, np.arctan2(y, x), self.heading)

    def clears_lens(self, things: np.ndarray) -> np.ndarray:
        """(solids,) True for each that the camera never comes close to."""
        return solids.clearance(things, self.path.position) > LENS_CLEARANCE_M

    def clears(self, things: np.ndarray) -> np.ndarray:
        """(solids,) True for each that is in the way of neither the camera nor the pelvis."""
        pelvis = self.joints["pelvis"][::_BODY_STRIDE].copy()
        return self.clears_lens(things) & (solids.clearance(things, pelvis) > _BODY_CLEARANCE_M)

    def posts(self, spacing: float) -> list[int]:
        """Frames along the route, no two of them within `spacing` metres."""
        frames, free = [], np.ones(len(self), bool)
        while free.any():
            frames.append(int(free.argmax()))
            free &= np.sum((self.route - self.route[frames[-1]]) ** 2, axis=1) > spacing**2
        return frames

    def stays(self, rng: np.random.Generator) -> list[Stay]:
        """The longest come first, roughly."""
        stays: list[Stay] = []
        slow = np.flatnonzero(self.speed < _LINGERING_M_S)
        while len(slow) and len(stays) < _MOST_STAYS:
            seeds = rng.choice(slow, _STAY_TRIALS)[:, None]
            close = np.linalg.norm(self.route[slow] - self.route[seeds], axis=-1) < _STAY_RADIUS_M
            close &= np.abs(rotations.wrap(self.heading[slow] - self.heading[seeds])) < _STAY_TURN_RAD
            members = close[close.sum(axis=1).argmax()]
            frames, slow = slow[members], slow[~members]
            if len(frames) < _SHORTEST_STAY:
                break
            origin = np.median(self.route[frames], axis=0)
            yaw = float(np.angle(np.exp(1j * self.heading[frames]).sum()))
            low = np.median(self.joints["pelvis"][frames, 2]) - origin[2] < _SEATED_PELVIS_M
            stays.append(Stay(frames, origin, yaw, bool(low)))
        return stays
