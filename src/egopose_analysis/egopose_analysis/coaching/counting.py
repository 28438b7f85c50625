"""Where each repetition of a set starts and ends.

A small network reads how far through a repetition each moment is. Distance from the first pose would
not do: people walk in first, and a tracker's glitch can be larger than a turn of the forearm.
"""

from pathlib import Path

import numpy as np

from egopose_analysis.coaching.postures import LIMBS, NODES, facing
from egopose_motion import rotations
from egopose_motion.io.model_file import Model

STRIDE, MARGIN, WINDOW = 2, 18, 64
"""Frames in a tick; ticks of context on either side; and ticks that one call gives."""
_OUT, _BACK, _AT_REST = 0.5, 0.45, 0.06  # Progress that counts, its share that ends it, and rest.
_SHORTEST = 15  # Frames.


def ticks_of(poses: np.ndarray, stride: int = STRIDE) -> np.ndarray:
    """(ticks, 36) from postures, each turned to face +x."""
    some = poses[::stride]
    return rotations.rotate_z(some[:, LIMBS], -facing(some)[:, None]).reshape(len(some), NODES)


class Counter:
    """The trained network that tells how far through a repetition each moment is."""

    def __init__(self, models: Path) -> None:
        self._model = Model(models, "coach_counter")
        self._model.width("ticks", (WINDOW + 2 * MARGIN) * NODES)

    def progress(self, poses: np.ndarray) -> np.ndarray:
        """(ticks,)."""
        ticks = ticks_of(poses)
        windows = (
            np.clip(np.arange(-MARGIN, WINDOW + MARGIN) + start, 0, len(ticks) - 1)
            for start in range(0, len(ticks), WINDOW)
        )
        return np.concatenate([self._model(ticks=ticks[w].reshape(1, -1))[0][0] for w in windows])[
            : len(ticks)
        ]

    def spans(self, poses: np.ndarray) -> list[tuple[int, int]]:
        """The first frame of each repetition, and the frame after its last."""
        found = [
            (STRIDE * first, min(STRIDE * last + 1, len(poses)))
            for first, last in excursions(self.progress(poses))
        ]
        return [(first, after) for first, after in found if after - first >= _SHORTEST]


def excursions(way: np.ndarray) -> list[tuple[int, int]]:
    """The first and last tick of each rise and fall, from rest or the deepest dip to the next."""
    bumps, low, high, rising = [], 0, 0, False
    for tick, value in enumerate(way):
        if not rising:
            low = tick if value <= way[low] else low
            rising, high = value > _OUT and way[low] < _BACK * value, tick
        elif value > way[high]:
            high = tick
        elif value < _BACK * way[high]:
            bumps.append((low, high))
            low, rising = tick, False
    spans = []
    for (start, peak), end in zip(bumps, [*(start for start, _ in bumps[1:]), low], strict=False):
        before, after = (
            np.flatnonzero(part < max(_AT_REST, part.min() + 0.02))
            for part in (way[start : peak + 1], way[peak : end + 1])
        )
        spans.append((max(start, start + int(before[-1]) - 2), min(end, peak + int(after[0]) + 2)))
    return spans
