"""Leaves hands and forearms out of the flow. They move by themselves, and fill much of the view."""

import numpy as np

from egopose_perception.egomotion import flow

NO_DISCS = np.zeros((0, 3))
_LEAST_KEPT_FRACTION = 0.25  # Of the matched patches. Hands that fill the view are better than no flow.


def hide(patches: np.ndarray, discs: np.ndarray, width: int) -> np.ndarray:
    """Removes the weight of the patches on any disc, in place. `width` is that of the reduced image.

    `discs` are (N, 3): x, y and the radius, each over the image's width.
    """
    if not len(discs):
        return patches
    offsets = patches[:, None, [flow.X, flow.Y]] - discs[:, :2] * width
    covered = (np.square(offsets).sum(axis=-1) < np.square(discs[:, 2] * width + flow.SIDE / 4)).any(axis=1)
    matched = patches[:, flow.STRONG_WEIGHT] > 0
    if np.count_nonzero(matched & ~covered) >= _LEAST_KEPT_FRACTION * np.count_nonzero(matched):
        patches[covered, flow.STRONG_WEIGHT] = patches[covered, flow.WEAK_WEIGHT] = 0
    return patches
