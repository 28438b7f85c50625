"""Finds the hard cuts in a video: one step between frames that is far larger than those around it."""

from collections import deque

import cv2
import numpy as np

_THUMBNAIL = (32, 24)  # Pixels.
_SAMPLES_PER_PIXEL = 3  # Along each side. Averaging a whole 4K frame would take as long as its flow.
_LEAST_CONTRAST = 4.0  # The standard deviation of grey levels under which a frame shows nothing.
_AROUND = 3  # Steps on each side, enough to get past repeated frames.
_LEAST_CHANGE = 0.25  # One less the correlation of two frames.
_LEAP = 0.5
_OVER_ITS_NEIGHBOURS = 3.0
_LONGEST_STEP_S = 0.3  # Across a longer one, a turn of the head changes the picture as much.


class Cuts:
    """This finder takes the frames one by one. It keeps a few thumbnails' worth of numbers."""

    def __init__(self) -> None:
        self.times: list[float] = []
        """Of the first frame after each cut."""
        self.leaps = 0
        """How many frames with a picture are unlike the one before them, at a cut or not."""
        self._before: tuple[float, np.ndarray | None] = (0.0, None)
        self._changes = deque([(0.0, 0.0)] * (2 * _AROUND + 1), maxlen=2 * _AROUND + 1)

    def add(self, time: float, image: np.ndarray) -> None:
        (then, before), now = self._before, _thumbnail(image)
        self._before = time, now
        if before is None or now is None or time - then > _LONGEST_STEP_S:
            self._judge(time, 0.0)
        else:
            self._judge(time, 1 - float(before @ now) / len(now))

    def finish(self) -> list[float]:
        for _ in range(_AROUND):
            self._judge(0.0, 0.0)
        return self.times

    def _judge(self, time: float, change: float) -> None:
        self.leaps += change > _LEAP
        self._changes.append((time, change))
        others = [each for _, each in self._changes]
        middle = others.pop(_AROUND)
        if middle > max(_LEAST_CHANGE, _OVER_ITS_NEIGHBOURS * max(others)):
            self.times.append(self._changes[_AROUND][0])


def _thumbnail(image: np.ndarray) -> np.ndarray | None:
    """With a mean of 0 and a variance of 1, so that exposure does not count. None for a blank frame."""
    size = _THUMBNAIL[0] * _SAMPLES_PER_PIXEL, _THUMBNAIL[1] * _SAMPLES_PER_PIXEL
    sampled = cv2.resize(image, size, interpolation=cv2.INTER_LINEAR)
    grey = cv2.cvtColor(sampled, cv2.COLOR_RGB2GRAY) if sampled.ndim == 3 else sampled
    small = cv2.resize(grey, _THUMBNAIL, interpolation=cv2.INTER_AREA).astype(np.float32)
    mean, spread = (each.item() for each in cv2.meanStdDev(small))
    return (small.ravel() - mean) / spread if spread >= _LEAST_CONTRAST else None
