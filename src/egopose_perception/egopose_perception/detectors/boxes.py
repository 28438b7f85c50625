"""Single-shot detection: anchors, decoding, and weighted suppression of overlapping boxes."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from egopose_perception.detectors.crops import Crop
from egopose_perception.detectors.network import Network

_ANCHORS_PER_LAYER = 2  # In each cell.
_SAME_OBJECT_OVERLAP = 0.3  # Intersection over union.
_LOGIT_LIMIT = 80.0  # Keeps the exponential within float32.


@dataclass(frozen=True)
class Box:
    """One detected object, in the image's pixels."""

    score: float
    centre: np.ndarray
    """(2,)."""
    size: np.ndarray
    """(2,) width and height."""
    keypoints: np.ndarray
    """(keypoints, 2)."""


class BoxDetector:
    """Runs a single-shot detector whose layers have these `strides`, in pixels of its input."""

    def __init__(self, network: Network, strides: Sequence[int], least_score: float = 0.5) -> None:
        self._network = network
        self._anchors = anchor_centres(network.size, strides)
        self._least_score = least_score

    def __call__(self, image: np.ndarray, crop: Crop | None = None) -> list[Box]:
        """The objects in an RGB image, or in one crop of it, best first."""
        crop = crop or Crop.around(image)
        offsets, logits = self._network(crop.cut(image, self._network.size))
        scores = sigmoid(logits[:, 0])
        kept = scores >= self._least_score
        # Each anchor gives pairs: the box's centre, its size, and then the keypoints.
        pairs = offsets[kept].reshape(-1, offsets.shape[1] // 2, 2) / self._network.size
        sizes = pairs[:, 1] * crop.side
        points = crop.to_image(pairs + self._anchors[kept, None])
        return suppress(scores[kept], points[:, 0], sizes, points[:, 2:])


def sigmoid(logits: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-np.clip(logits, -_LOGIT_LIMIT, _LOGIT_LIMIT)))


def anchor_centres(size: int, strides: Sequence[int]) -> np.ndarray:
    """(anchors, 2) from 0 to 1, row by row. Successive layers of one stride share a grid."""
    grids = []
    for stride, layers in groupby(strides):
        cells = -(-size // stride)
        centres = (np.arange(cells) + 0.5) / cells
        grid = np.stack(np.meshgrid(centres, centres), axis=-1).reshape(-1, 2)
        grids.append(np.repeat(grid, _ANCHORS_PER_LAYER * len(list(layers)), axis=0))
    return np.concatenate(grids)


def overlap(centre: np.ndarray, size: np.ndarray, centres: np.ndarray, sizes: np.ndarray) -> np.ndarray:
    """(...,) intersection over union of one upright box with (..., 2) others."""
    low = np.maximum(centre - size / 2, centres - sizes / 2)
    high = np.minimum(centre + size / 2, centres + sizes / 2)
    shared = np.clip(high - low, 0, None).prod(axis=-1)
    return shared / np.maximum(size.prod() + sizes.prod(axis=-1) - shared, np.finfo(np.float32).tiny)


def suppress(scores: np.ndarray, centres: np.ndarray, sizes: np.ndarray, keypoints: np.ndarray) -> list[Box]:
    """Each best box becomes the mean of those that overlap it, weighted by their scores."""
    boxes = []
    waiting = np.argsort(-scores)
    while len(waiting):
        best = waiting[0]
        same = overlap(centres[best], sizes[best], centres[waiting], sizes[waiting]) > _SAME_OBJECT_OVERLAP
        same[0] = True  # An empty box does not overlap itself.
        group, waiting = waiting[same], waiting[~same]
        means = [
            np.average(values[group], axis=0, weights=scores[group]) for values in (centres, sizes, keypoints)
        ]
        boxes.append(Box(float(scores[best]), *means))
    return boxes
