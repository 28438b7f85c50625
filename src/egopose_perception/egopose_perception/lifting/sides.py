"""Detectors now and then mistake left for right, in the legs, the arms or the whole body.

Each frame can be read in four ways: with the legs, the arms, both or neither swapped back. The best
sequence of readings moves the points least, never turns the trunk about at once, keeps the hips facing
with the shoulders, and contradicts the detector little. Viterbi's algorithm finds it.
"""

from itertools import product

import numpy as np

from egopose_motion.detections.following import size_of
from egopose_motion.detections.layouts import POINTS

_GROUPS = np.array(
    [
        [[POINTS.index(f"{side}_{part}") for part in parts] for side in ("left", "right")]
        for parts in (("hip", "knee", "ankle", "toe"), ("shoulder", "elbow", "wrist", "ear"))
    ]
)
"""(legs and arms, sides, parts)."""
_SWAPS = np.array(list(product((False, True), repeat=len(_GROUPS))))
"""(readings, groups). The first reading is the detector's."""
_FRESH_S = 0.11  # For which a frame says where the next one's points will be.
_LEAST_POINTS = 3  # Of a group, to compare two frames by.
# Costs are in metres of a group's mean movement.
_LEAP_M = 0.25  # No limb moves this far in a frame, so a longer move costs far more than its length.
_CHANGE_COST = 0.05  # Of swapping a group that was not swapped, or back.
_DISBELIEF_COST_PER_S = 0.6  # Of each swapped group. So a detector that insists for long is believed.
_TWIST_COST_PER_S = 3.0  # Of hips and shoulders that face opposite ways in full width.
_ABOUT_FACE_COST = (
    0.5  # In each frame, of hips or shoulders that face against one of the fresh frames before.
)
_SPIN = 0.3  # As much of that as a dancer's turn gives is free.
_WIDTHS_M = np.array([0.18, 0.36])  # Of the hips and the shoulders.


def _order(swaps: np.ndarray) -> np.ndarray:
    order = np.arange(len(POINTS))
    for group in _GROUPS[swaps]:
        order[group] = group[::-1]
    return order


_ORDERS = np.array([_order(swaps) for swaps in _SWAPS])
_CHANGES = _CHANGE_COST * np.sum(_SWAPS[:, None] != _SWAPS, axis=-1)
_MEMBERS = _GROUPS.reshape(len(_GROUPS), -1)


class Sides:
    """A filter that undoes swaps of left and right, from the frames so far."""

    def __init__(self) -> None:
        self._time = -np.inf
        self._costs = np.zeros(len(_SWAPS))
        """Of the best sequence that ends in each reading."""
        self._places = self._velocities = np.zeros((len(_SWAPS), len(POINTS), 2))
        self._recent: list[tuple[float, np.ndarray]] = []
        """The fresh frames' times and `_across`, along each of those sequences."""
        self.before = np.zeros(len(_SWAPS), int)
        """For each reading of the latest frame, the best one of the frame before."""

    @property
    def best(self) -> int:
        return int(self._costs.argmin())

    def correct(self, time: float, points: np.ndarray, size: float) -> np.ndarray:
        """The likeliest reading of (points, 3) rays and confidences. A metre is `size` long."""
        places, seconds = points[_ORDERS, :2], time - self._time
        across = _across(places / size)
        recent = [(then, each) for then, each in self._recent if time - then <= _FRESH_S]
        twists = np.clip(-np.sum(across[:, 0] * across[:, 1], axis=-1), 0, 1)
        costs = _TWIST_COST_PER_S * twists + _DISBELIEF_COST_PER_S * _SWAPS.sum(axis=1)
        costs *= min(seconds, _FRESH_S)
        if seconds > _FRESH_S:
            self.before, self._velocities = np.full(len(_SWAPS), self.best), np.zeros_like(places)
            self._costs = costs + _CHANGES[0]
        else:
            totals = self._costs[:, None] + _CHANGES + self._movement_costs(places, seconds, size)
            # A detector may merge the sides for a frame as it swaps them, which hides the leap.
            against = -np.einsum("fbgc,ngc->fbng", np.array([each for _, each in recent]), across)
            totals += _ABOUT_FACE_COST * np.clip(against.max(axis=0) - _SPIN, 0, 1).sum(axis=-1)
            self.before, self._costs = totals.argmin(axis=0), totals.min(axis=0) - totals.min() + costs
            self._velocities = np.nan_to_num(places - self._places[self.before]) / max(seconds, 1e-6)
        self._time, self._places = time, places
        self._recent = [*((then, each[self.before]) for then, each in recent), (time, across)]
        return points[_ORDERS[self.best]]

    def _movement_costs(self, places: np.ndarray, seconds: float, size: float) -> np.ndarray:
        """(readings before, readings now), summed over the groups."""
        # Legs that pass each other look swapped from where they were, but not from where they were going.
        expected = np.stack([self._places, self._places + seconds * self._velocities])
        misses = np.linalg.norm(places - expected[:, :, None], axis=-1)[..., _MEMBERS]
        counts = np.isfinite(misses).sum(axis=-1)
        means = np.nansum(misses, axis=-1) / np.maximum(counts, 1)
        is_comparable = counts.min(axis=(0, 1, 2)) >= _LEAST_POINTS
        moves = means.min(axis=0) / size
        return (moves + moves**2 / _LEAP_M) @ is_comparable


def _across(places: np.ndarray) -> np.ndarray:
    """(readings, groups, 2) from the right hip or shoulder to the left, in full widths. 0 where unseen."""
    return np.nan_to_num(places[:, _GROUPS[:, 0, 0]] - places[:, _GROUPS[:, 1, 0]]) / _WIDTHS_M[:, None]


def untangled(time: np.ndarray, points: np.ndarray) -> np.ndarray:
    """(frames, points, 3) that all show a body, each read in the light of the later frames too."""
    sides, steps = Sides(), []
    for now, frame in zip(time, points, strict=True):
        sides.correct(now, frame, size_of(frame))
        steps.append(sides.before)
    readings = [sides.best]
    for before in steps[:0:-1]:
        readings.append(before[readings[-1]])
    return np.take_along_axis(points, _ORDERS[readings[::-1]][..., None], axis=1)
