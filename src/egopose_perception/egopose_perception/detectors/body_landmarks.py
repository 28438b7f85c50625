"""The 33 landmarks of one body in a crop, by MediaPipe's pose landmark model."""

from dataclasses import dataclass

import numpy as np

from egopose_perception.detectors.boxes import sigmoid
from egopose_perception.detectors.crops import Crop, upright_angle
from egopose_perception.detectors.network import Network

LAYOUT = "mediapipe_33"
_POINTS = 33
_HIP_CENTRE = 33  # Two further landmarks frame the body.
_ABOVE_HEAD = 34
_CROP_MARGIN = 1.25  # As the model was trained.
_HEAT_REACH = 3  # Cells on each side of a landmark that refine it.
_LEAST_HEAT = 0.5


@dataclass(frozen=True)
class Body:
    """One person in one image."""

    score: float
    """The chance that the crop holds a person."""
    points: np.ndarray
    """(33, 3): pixels, and the chance that each point is in view and not covered."""
    crop: Crop
    """Where to look for this person in the next image."""


def crop_around(hip_centre: np.ndarray, above_head: np.ndarray) -> Crop:
    """The upright crop of a body that lies within the circle about one pixel and through the other."""
    side = 2 * _CROP_MARGIN * float(np.linalg.norm(above_head - hip_centre))
    return Crop(hip_centre, side, upright_angle(hip_centre, above_head))


class BodyLandmarks:
    """Runs the landmark model on a crop of an RGB image."""

    def __init__(self, model: bytes) -> None:
        self._network = Network(model)

    def __call__(self, image: np.ndarray, crop: Crop) -> Body:
        size = self._network.size
        landmarks, score, _mask, heat, _world = self._network(crop.cut(image, size, repeat_edge=True))
        # Each row is x, y, depth, and the logits of being uncovered and of being inside the crop.
        rows = landmarks.reshape(heat.shape[-1], -1).astype(float)
        pixels = crop.to_image(refined(rows[:, :2] / size, heat))
        points = np.column_stack([pixels, sigmoid(rows[:, 3])])[:_POINTS]
        return Body(score.item(), points, crop_around(pixels[_HIP_CENTRE], pixels[_ABOVE_HEAD]))


def refined(points: np.ndarray, heat: np.ndarray) -> np.ndarray:
    """(N, 2) points from 0 to 1, each moved to the centre of the heat near it in (cells, cells, N) logits."""
    cells, reach = len(heat), np.arange(-_HEAT_REACH, _HEAT_REACH + 1)
    centres = np.floor(points * cells).astype(int)
    columns, rows = centres[:, 0, None, None] + reach, centres[:, 1, None, None] + reach[:, None]
    inside = (columns >= 0) & (columns < cells) & (rows >= 0) & (rows < cells)
    near = heat[rows.clip(0, cells - 1), columns.clip(0, cells - 1), np.arange(len(points))[:, None, None]]
    weights = sigmoid(near.astype(float)) * inside
    total = np.maximum(weights.sum(axis=(1, 2)), np.finfo(float).tiny)
    means = np.column_stack([np.sum(weights * each, axis=(1, 2)) / total for each in (columns, rows)])
    is_clear = (weights.max(axis=(1, 2)) >= _LEAST_HEAT) & inside[:, _HEAT_REACH, _HEAT_REACH]
    return np.where(is_clear[:, None], means / cells, points)
