"""From the hands in a video's frames to the wearer's wrists, and to the discs that the flow leaves out."""

import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from egopose_motion.inputs.wrists import View, Wrists
from egopose_motion.motion import RATE
from egopose_perception.camera import Camera
from egopose_perception.detectors.hand_tracker import HandTracker, for_detection
from egopose_perception.detectors.hands import KNUCKLES, PALM, WRIST, Hand, HandDetector
from egopose_perception.egomotion.hand_mask import NO_DISCS
from egopose_perception.sensors import wrists_geometry
from egopose_perception.sensors.wrists_owner import WristOwner

_LEAST_INTERVAL_S = 0.7 / RATE  # Frames that come faster are left out.
_FOREARM_STEPS = np.arange(5)[:, None] * 0.7  # Of the discs, in palms' lengths back from the wrist.
_FOREARM_RADIUS = 0.6  # In the palm's spans.


class Sighting(NamedTuple):
    """What one frame shows of hands."""

    wrists: Wrists
    discs: np.ndarray
    """That cover anybody's hands and forearms, as `hand_mask` takes them."""


class WristReader:
    """Turns the hands of one video's frames into sightings."""

    def __init__(self) -> None:
        self._owner = WristOwner()
        self._lens: tuple[Camera, View] | None = None

    def push(self, time: float, hands: list[Hand], camera: Camera) -> Sighting:
        """`camera` is for the image in which the hands were found."""
        if self._lens is None or self._lens[0] != camera:
            self._lens = camera, wrists_geometry.view_of(camera)
        positions = self._owner.push(time, wrists_geometry.place(hands, camera))
        discs = np.vstack([NO_DISCS, *map(_discs, hands)]) / camera.width
        return Sighting(Wrists(time, positions, self._lens[1]), discs)


class HandStream:
    """Frames in, sightings out."""

    def __init__(self, weights: Path | None = None) -> None:
        """`weights` is a folder with the detector's. By default they are fetched once."""
        self._tracker = HandTracker(HandDetector(weights))
        self._reader = WristReader()
        self._last: Sighting | None = None

    def push(self, time: float, image: np.ndarray, camera: Camera) -> Sighting:
        """Takes an RGB or grey uint8 frame, and its lens at any resolution."""
        last = self._last
        if last is not None and (0 <= time - last.wrists.time < _LEAST_INTERVAL_S or not math.isfinite(time)):
            return last
        image = for_detection(image)
        hands = self._tracker.push(time, image, search=last is None or not last.wrists.seen.all())
        self._last = self._reader.push(time, hands, camera.stretched(image.shape[1], image.shape[0]))
        return self._last


def _discs(hand: Hand) -> np.ndarray:
    """(N, 3) pixels: one disc for the hand, and a row of them where a straight wrist has the forearm."""
    centre = (hand.pixels.min(axis=0) + hand.pixels.max(axis=0)) / 2
    radius = np.linalg.norm(hand.pixels - centre, axis=1).max()
    forearm = hand.pixels[WRIST] + _FOREARM_STEPS * (hand.pixels[WRIST] - hand.pixels[KNUCKLES].mean(axis=0))
    thickness = _FOREARM_RADIUS * np.linalg.norm(np.ptp(hand.pixels[PALM], axis=0))
    return np.vstack([[*centre, radius], np.column_stack([forearm, np.full(len(forearm), thickness)])])
