"""Where an edited video passes from one shot to the next, and which shots are still pictures."""

from collections import deque

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

_THUMBNAIL = (48, 48)
_SHIFT = 3  # Of its pixels, each way.
_SAMPLED_PX = 192  # Along the shorter side, at least. Averaging every pixel would cost more than decoding.
# Changes are differences of the thumbnails' grey levels, from 0 to 255.
_LEAST_CUT = 12.0  # Of the mean change.
_CUT_OVER_USUAL = 4.0  # A pan changes every frame much, and a cut only one.
_USUAL_FRAMES = 5
_STILL = 6.0  # Of the largest change since the shot began. Compression alone makes less.


class Cuts:
    """Watches a stream of images for cuts."""

    def __init__(self) -> None:
        self._first = self._last = np.empty(0)
        self._changes: deque[float] = deque(maxlen=_USUAL_FRAMES)
        self.is_still = True
        """True while nothing has moved in the present shot, as in a title card."""

    def starts_shot(self, image: np.ndarray) -> bool:
        """True if this RGB or grey image comes after a cut. The first of all does not."""
        thumbnail, is_cut = _thumbnail(image), False
        if self._last.size:
            change = _change(self._last, thumbnail)
            is_cut = bool(self._changes) and change > max(
                _LEAST_CUT, _CUT_OVER_USUAL * float(np.median(self._changes))
            )
            self._changes.append(change)
        if is_cut or not self._last.size:
            self._first, self.is_still = thumbnail, True
        self.is_still = self.is_still and bool(np.abs(thumbnail - self._first).max() < _STILL)
        self._last = thumbnail
        return is_cut


def _change(before: np.ndarray, after: np.ndarray) -> float:
    """The mean difference of two thumbnails, at the shift that leaves the least, as of a jolted camera."""
    middle = after[_SHIFT:-_SHIFT, _SHIFT:-_SHIFT]
    return float(np.abs(sliding_window_view(before, middle.shape) - middle).mean(axis=(2, 3)).min())


def _thumbnail(image: np.ndarray) -> np.ndarray:
    step = max(1, min(image.shape[:2]) // _SAMPLED_PX)
    small = cv2.resize(np.ascontiguousarray(image[::step, ::step]), _THUMBNAIL, interpolation=cv2.INTER_AREA)
    return small.mean(axis=2) if small.ndim == 3 else small.astype(float)
