"""Each tick's wrists, from the measurements before it and those within its look-ahead.

So a detector may run at a low rate, and live its answers may come late, without delaying any pose.
"""

from collections import deque
from dataclasses import replace

import numpy as np

from egopose_motion import rotations
from egopose_motion.inputs.wrists import View, Wrists, unseen

_KEPT_S = 1.0
_BRIDGED_S = 0.5  # The longest gap between two sightings that counts as seen.
_STALE_S = 0.5  # For so long a sighting stands, if no measurement follows it.
_HELD_S = 0.2  # The arm waits so long where its hand was lost, and sets out so long before it is found.
_HIDDEN_S = 0.35  # It waits so long for a hand that vanished well inside the image, and so is still there.
_WELL_INSIDE_RAD = 0.1
_SAME_TIME_S = 0.02
_DISTANCE_SMOOTHING_S = 0.12  # A standard deviation. A hand's apparent size is far noisier than its place.


class WristWindow:
    """The recent measurements of one wearer's wrists."""

    def __init__(self) -> None:
        self._samples: deque[Wrists] = deque()

    def add(self, wrists: Wrists | None) -> None:
        """Several ticks may hold the same measurement, which counts once."""
        if wrists is not None and (not self._samples or wrists.time > self._samples[-1].time):
            self._samples.append(wrists)

    def at(self, time: float) -> tuple[Wrists | None, tuple[bool, bool] | None]:
        """Where the arms are to be, and which wrists count as seen. Both are None before any measurement."""
        if not self._samples:
            return None, None
        while len(self._samples) > 1 and self._samples[0].time < time - _KEPT_S:
            self._samples.popleft()
        newest = self._samples[-1]
        offsets = np.array([each.time for each in self._samples]) - time
        measured = np.array([each.positions for each in self._samples])
        positions, seen = unseen(), [False, False]
        for side in range(2):
            found = np.isfinite(measured[:, side]).all(axis=1)
            seen[side] = _is_seen(offsets, found)
            sightings = offsets[found], measured[found, side]
            if seen[side] or _is_held(*sightings, newest.view):
                positions[side] = _position(*sightings, newest.view is not None)
        # A detector that has stopped no longer says that a hand is out of view.
        view = newest.view if offsets[-1] >= -_STALE_S else None
        return replace(newest, time=time, positions=positions, view=view), (seen[0], seen[1])


def _is_seen(offsets: np.ndarray, found: np.ndarray) -> bool:
    """`offsets` are the seconds from the tick to each measurement."""
    nearest = np.abs(offsets).argmin()
    if found[nearest] and -_STALE_S <= offsets[nearest] <= _HELD_S / 2:
        return True
    before, after = offsets[found & (offsets <= _SAME_TIME_S)], offsets[found & (offsets > _SAME_TIME_S)]
    return bool(len(before) and len(after) and after[0] - before[-1] <= _BRIDGED_S)


def _is_held(offsets: np.ndarray, points: np.ndarray, view: View | None) -> bool:
    """From the sightings of a wrist that is not seen now."""
    if (np.abs(offsets) <= _HELD_S).any():
        return True
    recent = points[(offsets < 0) & (offsets >= -_HIDDEN_S)]
    return view is not None and len(recent) > 0 and bool(view.depth(recent[-1]) > _WELL_INSIDE_RAD)


def _position(offsets: np.ndarray, points: np.ndarray, is_from_images: bool) -> np.ndarray:
    position = np.array([np.interp(0, offsets, values) for values in points.T])
    if not is_from_images:
        return position
    weights = np.exp(-0.5 * (offsets / _DISTANCE_SMOOTHING_S) ** 2)
    distance = np.exp(np.average(np.log(np.linalg.norm(points, axis=1)), weights=weights))
    return distance * rotations.unit(position)
