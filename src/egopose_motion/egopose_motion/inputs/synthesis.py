"""What a sensor is synthesised from for training, and what comes of it."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Wearer:
    """The true motion of one take, at 30 Hz and at the standard body's size."""

    qpos: np.ndarray
    """(frames, NQ)."""
    camera_poses: np.ndarray | None = None
    """(frames, 7) positions and quaternions of the camera's housing, if one was filming."""
    ground: np.ndarray | None = None
    """(frames,) height of the ground under the wearer, unless it is level at zero."""

    def cut(self, frames: slice) -> "Wearer":
        return Wearer(
            self.qpos[frames],
            None if self.camera_poses is None else self.camera_poses[frames],
            None if self.ground is None else self.ground[frames],
        )


@dataclass(frozen=True)
class Synthetic:
    """What one device would have given in each frame of a take."""

    features: np.ndarray
    """(frames, size), as the sensor's encoder makes them."""
    q_world_device: np.ndarray
    """(frames, 4). Where the device is present, the regressor is asked about it in the camera's place."""
    readings: np.ndarray
    """(frames, ...), as ticks hold them."""
