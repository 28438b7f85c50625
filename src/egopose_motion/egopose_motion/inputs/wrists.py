"""The wearer's wrists at one moment, as a camera or a hand tracker gives them."""

from dataclasses import dataclass

import numpy as np

BEARINGS = np.linspace(-np.pi, np.pi, 32, endpoint=False)
"""Radians around a camera's axis, from its left towards its up."""


@dataclass(frozen=True, eq=False)
class View:
    """The directions that a camera sees."""

    edge: np.ndarray
    """For each of `BEARINGS`, the radians from the camera's axis to the edge of the image."""

    @classmethod
    def within(cls, rays: np.ndarray) -> "View":
        """From (N, 3) unit rays all along the image's edge."""
        bearing, off_axis = polar(rays)
        return cls(np.interp(BEARINGS, bearing, off_axis, period=2 * np.pi))

    def depth(self, points: np.ndarray) -> np.ndarray:
        """(...,) radians by which (..., 3) points in the camera's frame are inside the edge."""
        bearing, off_axis = polar(points)
        return np.interp(bearing, BEARINGS, self.edge, period=2 * np.pi) - off_axis


def polar(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The bearing of (..., 3) points in a camera's frame, and their angle from its axis, in radians."""
    forward, left, up = points[..., 0], points[..., 1], points[..., 2]
    return np.arctan2(up, left), np.arctan2(np.hypot(left, up), forward)


@dataclass(frozen=True, eq=False)
class Wrists:
    """One measurement of both wrists."""

    time: float
    """Seconds."""
    positions: np.ndarray
    """(2, 3) metres, of the left and the right wrist. NaN for one that is not seen.

    They are forward, left and up from the camera, unless `in_world`.
    """
    view: View | None = None
    """Of the image in which they were sought. None for a tracker's.

    An image gives a wrist's direction well, and its distance roughly, as if the wearer had the standard size.
    """
    in_world: bool = False
    """True if the positions are in the body's world, beside tracked head poses."""

    @property
    def seen(self) -> np.ndarray:
        """(2,) True for a wrist that has a position."""
        return np.isfinite(self.positions).all(axis=1)


def unseen() -> np.ndarray:
    return np.full((2, 3), np.nan)
