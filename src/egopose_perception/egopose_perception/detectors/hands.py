"""MediaPipe's two hand models: one finds palms, and the other reads a hand's landmarks in a crop."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from egopose_perception.detectors import weights
from egopose_perception.detectors.boxes import BoxDetector
from egopose_perception.detectors.crops import Crop, upright_angle
from egopose_perception.detectors.network import Network

# Of the 21 landmarks. After the wrist, each finger has four from root to tip. The thumb is first.
WRIST = 0
KNUCKLES = [5, 9, 13, 17]
PALM = [WRIST, *KNUCKLES]

_PALM_STRIDES = (8, 16, 16, 16)
_PALM_WRIST = 0  # Of a palm's keypoints.
_PALM_MIDDLE_KNUCKLE = 2
_LEAST_SCORE = 0.5
# The crops that the landmark model learnt from. Each is so many times its box, and so far up it.
_PALM_CROP_SCALE = 2.6
_PALM_CROP_SHIFT = 0.5
_HAND_CROP_SCALE = 2.0
_HAND_CROP_SHIFT = 0.1
_STEADY_LANDMARKS = [0, 1, 2, 3, 5, 6, 9, 10, 13, 14, 17, 18]  # All but the fingers' ends.


@dataclass(frozen=True, eq=False)
class Hand:
    """One hand in an image."""

    pixels: np.ndarray
    """(21, 2)."""
    shape: np.ndarray
    """(21, 3) metres right, down and away from about the hand's middle, as seen along the ray to it."""
    score: float
    """The chance that it is a hand."""
    rightness: float
    """The chance that it is a right hand, by its looks alone."""

    def crop(self) -> Crop:
        """Where to read this hand in the next frame."""
        index, middle, ring, _ = self.pixels[KNUCKLES]
        angle = upright_angle(self.pixels[WRIST], (index + ring) / 4 + middle / 2)
        axes = Crop(np.zeros(2), 1.0, angle).axes
        upright = self.pixels[_STEADY_LANDMARKS] @ axes.T
        low, high = upright.min(axis=0), upright.max(axis=0)
        centre = (low + high) / 2 - (0, _HAND_CROP_SHIFT * (high - low)[1])
        return Crop(centre @ axes, _HAND_CROP_SCALE * float((high - low).max()), angle)


class HandDetector:
    """Finds hands in RGB images. It keeps nothing from one image to the next."""

    def __init__(self, folder: Path | None = None, announce: Callable[[str], object] = weights.say) -> None:
        """The arguments are those of `weights.load`."""
        palms = Network(weights.load(weights.PALM_DETECTION, folder, announce))
        self._palms = BoxDetector(palms, _PALM_STRIDES, _LEAST_SCORE)
        self._landmarks = Network(weights.load(weights.HAND_LANDMARKS, folder, announce))

    def search(self, image: np.ndarray, region: Crop | None = None) -> list[Crop]:
        """A crop around each palm in the image, or in a region of it, best first."""
        crops = []
        for box in self._palms(image, region):
            angle = upright_angle(box.keypoints[_PALM_WRIST], box.keypoints[_PALM_MIDDLE_KNUCKLE])
            down = Crop(box.centre, 1.0, angle).axes[1]
            centre = box.centre - _PALM_CROP_SHIFT * box.size[1] * down
            crops.append(Crop(centre, _PALM_CROP_SCALE * float(box.size.max()), angle))
        return crops

    def read(self, image: np.ndarray, crop: Crop) -> Hand | None:
        """The hand in a crop, if there is one."""
        size = self._landmarks.size
        points, (score,), (rightness,), metric = self._landmarks(crop.cut(image, size, repeat_edge=True))
        if not score >= _LEAST_SCORE:
            return None
        shape = metric.reshape(-1, 3).astype(float)
        shape[:, :2] = shape[:, :2] @ crop.axes
        pixels = crop.to_image(points.reshape(-1, 3)[:, :2] / size)
        return Hand(pixels, shape, float(score), float(rightness))
