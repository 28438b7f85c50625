"""Rotated square regions of an image, as the detectors' models take them."""

import math
from dataclasses import dataclass

import cv2
import numpy as np


@dataclass(frozen=True)
class Crop:
    """A square in an image. Pixels have x to the right and y down."""

    centre: np.ndarray
    """(2,) pixels."""
    side: float
    """Pixels."""
    angle: float = 0.0
    """Radians, clockwise on the screen, from the image's up to the crop's."""

    @classmethod
    def around(cls, image: np.ndarray) -> "Crop":
        """The smallest upright square that holds the whole image."""
        height, width = image.shape[:2]
        return cls(np.array([width / 2, height / 2]), max(width, height))

    @property
    def axes(self) -> np.ndarray:
        """(2, 2): its rows are the crop's right and down, as unit vectors in the image."""
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        return np.array([[cos, sin], [-sin, cos]])

    def to_image(self, points: np.ndarray) -> np.ndarray:
        """(..., 2) pixels, of points that run from 0 to 1 across the crop."""
        return self.centre + (points - 0.5) * self.side @ self.axes

    def cut(self, image: np.ndarray, size: int, *, repeat_edge: bool = False) -> np.ndarray:
        """(size, size, ...) of the image. Beyond its edge is black, unless `repeat_edge`."""
        to_image = np.column_stack([self.axes.T * self.side / size, self.to_image(np.zeros(2))])
        return cv2.warpAffine(
            image,
            to_image,
            (size, size),
            flags=cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP,
            borderMode=cv2.BORDER_REPLICATE if repeat_edge else cv2.BORDER_CONSTANT,
        )


def upright_angle(bottom: np.ndarray, top: np.ndarray) -> float:
    """The angle of a crop in which the pixel `top` is straight above `bottom`."""
    right, down = top - bottom
    return math.atan2(right, -down)
