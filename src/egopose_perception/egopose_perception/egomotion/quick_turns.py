"""Checks the fit while the camera turns quickly, and mends it where the flow has fallen short.

Patches that are out of the flow's reach still match something, and their fit reads as a slow turn. So the
fitted rotation is held against the pictures themselves.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from egopose_motion.inputs.flow_features import ANGULAR_VELOCITY, SEEN
from egopose_perception.camera import Camera
from egopose_perception.egomotion.flow import Pair
from egopose_perception.egomotion.rotation_search import RotationSearch

_BRISK_RAD = 0.04  # Between two frames. From here on, fits are checked.
_QUICK_RAD = 0.1  # After such a step, a fit that is unlike the pictures is not believed.
_WATCHED_FRAMES = 6  # After either.
_ALIKE = 0.6  # A correlation. Right fits mostly have over 0.8,
_UNLIKE = 0.3  # and wrong ones under 0.2.
_CLEARLY_BETTER = 0.15


class Reading(NamedTuple):
    """What one attempt made of a frame."""

    values: np.ndarray
    """The features, which are zeros if too little matched."""
    inverse_depths: np.ndarray
    """The memory that it leaves for the next frame."""


class QuickTurns:
    """Of one stream and one lens, at the working size. Slow frames cost it nothing."""

    def __init__(self, lens: Camera) -> None:
        self._lens = lens
        self._since_brisk = self._since_quick = _WATCHED_FRAMES

    @cached_property
    def _search(self) -> RotationSearch:
        return RotationSearch(self._lens)

    def checked(
        self,
        plain: Reading,
        seconds: float,
        images: Pair,
        usable: np.ndarray,
        read_along: Callable[[np.ndarray], Reading],
    ) -> Reading | None:
        """The reading to believe, or None if the turn is lost.

        `usable` is True for each patch that shows the scene. `read_along` reads the frame again from a warp.
        """

        def likeness(reading: Reading) -> float:
            rotvec = reading.values[ANGULAR_VELOCITY] * seconds
            return self._search.likeness(images, rotvec, usable) if reading.values[SEEN] else 0.0

        self._since_brisk += 1
        self._since_quick += 1
        best = plain
        is_watched = self._since_brisk <= _WATCHED_FRAMES or _angle(plain, seconds) > _BRISK_RAD
        if is_watched and (best_likeness := likeness(plain)) < _ALIKE:
            again = read_along(self._search.warp(self._search.best(images, usable)))
            if (second := likeness(again)) > max(best_likeness + _CLEARLY_BETTER, _UNLIKE):
                best, best_likeness = again, second
            if best_likeness < _UNLIKE:
                return None if self._since_quick <= _WATCHED_FRAMES else plain
        if (angle := _angle(best, seconds)) > _BRISK_RAD:
            self._since_brisk = 0
        if angle > _QUICK_RAD:
            self._since_quick = 0
        return best


def _angle(reading: Reading, seconds: float) -> float:
    return float(np.linalg.norm(reading.values[ANGULAR_VELOCITY])) * seconds
