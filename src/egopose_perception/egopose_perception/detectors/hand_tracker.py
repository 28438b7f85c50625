"""Follows hands through a video: the models run at a low rate, and optical flow carries the hands between."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from egopose_perception.detectors.boxes import overlap
from egopose_perception.detectors.crops import Crop
from egopose_perception.detectors.hands import PALM, Hand, HandDetector

LONGEST_SIDE = 640
"""Pixels. A larger image is reduced to this, which still gives the models all that they take."""

_READING_INTERVAL_S = 0.125
_COASTING_S = 0.3  # For so long the flow alone may carry a hand that the model no longer reads.
_READINGS_TO_TRUST = 2  # A foot or a loaf can pass for a hand once.
_MOST_HANDS = 4  # The wearer's, and those of someone opposite.
_SAME_CROP_OVERLAP = 0.5  # Intersection over union.
_SAME_HAND = (
    0.35  # Of a palm's length: the mean distance between the landmarks of one hand that is read twice.
)
_FLOW_SIDE = 320  # Pixels.
_FLOW_WINDOW = (13, 13)
_LONGEST_FLOW_S = 0.5


@dataclass(frozen=True)
class _Track:
    hand: Hand
    read_at: float
    readings: int = 1


class HandTracker:
    """Of one video. It finds anybody's hands."""

    def __init__(self, detector: HandDetector) -> None:
        self._detector = detector
        self._tracks: list[_Track] = []
        self._grey: np.ndarray = np.zeros((0, 0), np.uint8)
        self._time = self._read_at = -math.inf
        self._searches = 0

    def push(self, time: float, image: np.ndarray, search: bool = True) -> list[Hand]:
        """The hands in the next grey or RGB frame. With `search`, it also looks for further ones."""
        grey = _reduced(image, _FLOW_SIDE)
        grey = cv2.cvtColor(grey, cv2.COLOR_RGB2GRAY) if grey.ndim == 3 else grey.copy()
        if grey.shape != self._grey.shape or time <= self._time:
            self._tracks, self._read_at = [], -math.inf
        elif self._tracks and time - self._time <= _LONGEST_FLOW_S:
            self._carry(grey, image.shape[1] / grey.shape[1])
        self._grey, self._time = grey, time
        if time - self._read_at >= _READING_INTERVAL_S:
            self._read_at = time
            self._read(image if image.ndim == 3 else cv2.cvtColor(image, cv2.COLOR_GRAY2RGB), search)
        return [track.hand for track in self._tracks if track.readings >= _READINGS_TO_TRUST]

    def _carry(self, grey: np.ndarray, scale: float) -> None:
        """Moves each hand by the median flow of its landmarks. `scale` takes that to the frame's pixels."""
        before = (np.concatenate([track.hand.pixels for track in self._tracks]) / scale).astype(np.float32)
        after, found, _ = cv2.calcOpticalFlowPyrLK(
            self._grey, grey, before, before.copy(), winSize=_FLOW_WINDOW
        )
        count = len(self._tracks)
        for index, (steps, matched) in enumerate(
            zip(np.split(after - before, count), np.split(found[:, 0] > 0, count), strict=True)
        ):
            if matched.any():
                track = self._tracks[index]
                pixels = track.hand.pixels + scale * np.median(steps[matched], axis=0)
                self._tracks[index] = replace(track, hand=replace(track.hand, pixels=pixels))

    def _read(self, image: np.ndarray, search: bool) -> None:
        read, coasting = [], []
        for track in self._tracks:
            if hand := self._detector.read(image, track.hand.crop()):
                read.append(_Track(hand, self._time, track.readings + 1))
            elif self._may_coast(track, image):
                coasting.append(track)
        if search or coasting:
            for crop in self._detector.search(image, self._next_region(image)):
                is_new = not any(_is_same_crop(crop, track.hand.crop()) for track in read)
                if is_new and len(read) < _MOST_HANDS and (hand := self._detector.read(image, crop)):
                    lost = [track for track in coasting if _is_same_crop(hand.crop(), track.hand.crop())]
                    coasting = [track for track in coasting if track not in lost]
                    read.append(_Track(hand, self._time, _READINGS_TO_TRUST if lost else 1))
        self._tracks = []
        for track in read + coasting:
            if not any(_is_same_hand(track.hand, other.hand) for other in self._tracks):
                self._tracks.append(track)

    def _may_coast(self, track: _Track, image: np.ndarray) -> bool:
        x, y = track.hand.pixels[PALM].mean(axis=0)
        is_inside = 0 <= x < image.shape[1] and 0 <= y < image.shape[0]
        return (
            is_inside and track.readings >= _READINGS_TO_TRUST and self._time - track.read_at <= _COASTING_S
        )

    def _next_region(self, image: np.ndarray) -> Crop:
        """In turn the whole image, and the square at each end of it, in which a far hand is larger."""
        height, width = image.shape[:2]
        side = min(height, width)
        ends = [np.full(2, side / 2), np.array([width, height]) - side / 2]
        regions = [Crop.around(image), *(Crop(centre, side) for centre in ends)]
        self._searches += 1
        return regions[(self._searches - 1) % len(regions)]


def for_detection(image: np.ndarray) -> np.ndarray:
    return _reduced(image, LONGEST_SIDE)


def _reduced(image: np.ndarray, longest_side: int) -> np.ndarray:
    height, width = image.shape[:2]
    if (factor := longest_side / max(height, width)) >= 1:
        return image
    size = max(round(width * factor), 1), max(round(height * factor), 1)
    # Averaging is slow for any factor but a half, so it only does what interpolation would alias.
    if factor < 0.5:
        image = cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_LINEAR)
    return cv2.resize(image, size, interpolation=cv2.INTER_LINEAR)


def _is_same_crop(a: Crop, b: Crop) -> bool:
    return bool(overlap(a.centre, np.full(2, a.side), b.centre, np.full(2, b.side)) > _SAME_CROP_OVERLAP)


def _is_same_hand(a: Hand, b: Hand) -> bool:
    palm = max(float(np.ptp(hand.pixels[PALM], axis=0).max()) for hand in (a, b))
    return bool(np.linalg.norm(a.pixels - b.pixels, axis=1).mean() < _SAME_HAND * palm)
