"""Whether a video holds a stereo camera's two pictures, which the flow would take for one wide view."""

import cv2
import numpy as np

SIDE_BY_SIDE, STACKED = "side by side", "one above the other"

_EVERY = 10  # Frames.
_FEWEST_JUDGED = 3
_MOSTLY = 0.75  # Of the judged frames.
_THUMBNAIL = 96  # Pixels along each side of the whole frame.
_SAMPLES_PER_PIXEL = 3
_WIDEST_PARALLAX = 0.1  # Of one picture's width.
_LEAST_DETAIL = 0.5  # The standard deviation of the grey levels' steps, under which a half shows nothing.
_ALIKE = 0.6  # The correlation of the two halves' edges.


class Stereo:
    """This judge compares the halves of a frame now and then."""

    def __init__(self) -> None:
        self._frames = 0
        self._judged = {SIDE_BY_SIDE: 0, STACKED: 0}
        self._alike = {SIDE_BY_SIDE: 0, STACKED: 0}

    def add(self, image: np.ndarray) -> None:
        self._frames += 1
        if self._frames % _EVERY != 1:
            return
        small = _thumbnail(image)
        for layout, axis in ((SIDE_BY_SIDE, 1), (STACKED, 0)):
            if (likeness := _likeness(small, axis)) is not None:
                self._judged[layout] += 1
                self._alike[layout] += likeness > _ALIKE

    def layout(self) -> str | None:
        """`SIDE_BY_SIDE` or `STACKED`. None for one picture, and if that cannot be told."""
        for layout, judged in self._judged.items():
            if judged >= _FEWEST_JUDGED and self._alike[layout] > _MOSTLY * judged:
                return layout
        return None


def _thumbnail(image: np.ndarray) -> np.ndarray:
    side = _THUMBNAIL * _SAMPLES_PER_PIXEL
    sampled = cv2.resize(image, (side, side), interpolation=cv2.INTER_LINEAR)
    grey = cv2.cvtColor(sampled, cv2.COLOR_RGB2GRAY) if sampled.ndim == 3 else sampled
    return cv2.resize(grey, (_THUMBNAIL, _THUMBNAIL), interpolation=cv2.INTER_AREA).astype(np.float32)


def _likeness(small: np.ndarray, axis: int) -> float | None:
    """Of the halves along an axis, at their best parallax. None if one of them is blank."""
    # Only steps along that axis count, since a horizon or a door's edge runs through both halves.
    first, second = (
        np.diff(cv2.GaussianBlur(half, (3, 3), 0), axis=axis) for half in np.split(small, 2, axis)
    )
    if min(first.std(), second.std()) < _LEAST_DETAIL:
        return None
    margin = round(_WIDEST_PARALLAX * first.shape[1])
    return float(cv2.matchTemplate(second, first[:, margin:-margin], cv2.TM_CCOEFF_NORMED).max())
