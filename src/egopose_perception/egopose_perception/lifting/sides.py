"""Detectors now and then mistake left for right, in the legs, the arms or the whole body."""

import numpy as np

from egopose_motion.detections.layouts import POINTS

_GROUPS = [
    np.array([[POINTS.index(f"{side}_{part}") for part in parts] for side in ("left", "right")])
    for parts in (("hip", "knee", "ankle", "toe"), ("shoulder", "elbow", "wrist", "ear"))
]
_LONGEST = 0.5  # Seconds. Labels that disagree for longer are believed, as the earlier ones may be at fault.
_FRESH = 0.11  # Seconds for which a frame says where the next one's points will be.
_LEAST_GAIN = 0.07  # m


class Sides:
    """A filter that undoes swaps of left and right, by comparing each frame with those before."""

    def __init__(self) -> None:
        self._before: list[tuple[float, np.ndarray]] = []
        self._agreed_at = [0.0] * len(_GROUPS)

    def correct(self, time: float, points: np.ndarray, size: float) -> np.ndarray:
        """Swaps the sides where that fits the frames before far better. A metre is `size` long."""
        points = points.copy()
        if self._before and time - self._before[-1][0] > _FRESH:
            self._before = []
        for number, group in enumerate(_GROUPS):
            if not self._is_swapped(time, points, group, size):
                self._agreed_at[number] = time
            elif time - self._agreed_at[number] <= _LONGEST:
                points[group] = points[group[::-1]]
            else:
                self._before = []
        self._before = [*self._before[-1:], (time, points[:, :2])]
        return points

    def _is_swapped(self, time: float, points: np.ndarray, group: np.ndarray, size: float) -> bool:
        if not self._before:
            return False
        (earlier, first), (latest, last) = self._before[0], self._before[-1]
        # Legs that pass each other look swapped from where they were, but not from where they were going.
        onward = np.nan_to_num(last - first) * min((time - latest) / max(latest - earlier, 1e-6), 2)
        for expected in (last[group], (last + onward)[group]):
            misses = [np.linalg.norm(points[order, :2] - expected, axis=-1) for order in (group, group[::-1])]
            if min(np.isfinite(each).sum() for each in misses) < 3:
                return False
            kept, swapped = (np.nanmean(each) / size for each in misses)
            if swapped > min(0.6 * kept, kept - _LEAST_GAIN):
                return False
        return True
