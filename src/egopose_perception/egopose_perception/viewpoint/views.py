"""A camera's pose, and what it saw of the 14 standard joints."""

from dataclasses import dataclass

import numpy as np

from egopose_motion import rotations

LEAST_JOINTS = 6
NEAREST = 0.3
"""Metres. A joint that is nearer to the camera's plane, or behind it, does not project."""


@dataclass(frozen=True, eq=False)
class Pose:
    """A camera's position and orientation in the world."""

    place: np.ndarray
    """(..., 3) in the world."""
    axes: np.ndarray
    """(..., 3, 3) rows: the camera's forward, left and up."""

    @classmethod
    def facing(cls, place: np.ndarray, target: np.ndarray) -> "Pose":
        """Level, as on a gimbal."""
        forward = rotations.unit(target - place + [1e-9, 0, 0])
        left = rotations.unit(rotations.cross(np.array([0.0, 0.0, 1.0]), forward))
        return cls(place, np.stack([forward, left, rotations.cross(forward, left)], axis=-2))

    @classmethod
    def from_quaternion(cls, place: np.ndarray, wxyz: np.ndarray) -> "Pose":
        return cls(place, rotations.to_matrix(wxyz).T)

    @property
    def quaternion(self) -> np.ndarray:
        return rotations.from_matrix(self.axes.swapaxes(-1, -2))

    def sees(self, joints: np.ndarray) -> np.ndarray:
        """(..., joints, 3) from the world into the camera's frame."""
        return (joints - self.place[..., None, :]) @ self.axes.swapaxes(-1, -2)


@dataclass(frozen=True, eq=False)
class View:
    """What the camera saw of the person at one time, and from where."""

    time: float
    camera: Pose
    rays: np.ndarray
    """(14, 2): left and up over forward. NaN for a joint that was not seen."""
    focal: float
    """Pixels."""
    lifted: np.ndarray | None = None
    """(14, 3): a 3D detection in the camera's axes, at any place and at about the true size."""

    @property
    def seen(self) -> np.ndarray:
        return np.isfinite(self.rays).all(axis=1)
