"""Long futures: keyposes are sampled one after another, joined by straight lines, and refined."""

from pathlib import Path

import numpy as np

from egopose_analysis.prediction import keyposes
from egopose_analysis.prediction.keyposes import DURATIONS, LIMBS, SIZE
from egopose_motion.io.model_file import Model

WINDOW, OVERLAP = 40, 10
"""Frames that the refiner takes at once, and those that it shares with the window before, or the past."""
_HOP = WINDOW - OVERLAP
_GREEDY = 1e-3
_MANNER_LASTS = 120  # Frames.
_KEPT = ~np.isin(np.arange(SIZE), [8, 26, 37, 38])  # Not the ankles' heights, a drift to the side or a turn.
_FADE = 0.5 + 0.5 * np.cos(np.pi * np.arange(1, OVERLAP + 1, dtype=np.float32) / (OVERLAP + 1))[:, None]


class KeyposeSampler:
    """The two trained networks that sample keyposes and refine the motion between them."""

    def __init__(self, models: Path) -> None:
        self._next, self._refiner = Model(models, "keyposes"), Model(models, "keypose_refiner")
        self._next.width("keypose", SIZE)
        self._next.width("duration", len(DURATIONS))
        self._refiner.width("poses", WINDOW * SIZE)
        self.manifest = self._next.manifest

    def sample(
        self, past: np.ndarray, steps: int, count: int, temperature: float, rng: np.random.Generator
    ) -> np.ndarray:
        """(count, steps, 14, 3) limb joints in the world, after (frames, 14, 3)."""
        poses, placement = keyposes.encode(past)
        length = _HOP * -(-steps // _HOP)
        frames, values = self._keyposes(poses, length, np.full((count, 1), max(temperature, _GREEDY)), rng)
        lines = np.empty((count, OVERLAP + length, SIZE), np.float32)
        lines[:, :OVERLAP] = poses[-OVERLAP:]
        for line, own_frames, own_values in zip(lines, frames, values, strict=True):
            line[OVERLAP:] = keyposes.interpolate(own_frames, own_values, np.arange(1, length + 1))
        return placement.in_world(self._refined(lines)[:, :steps])

    def _keyposes(
        self, poses: np.ndarray, length: int, temperatures: np.ndarray, rng: np.random.Generator
    ) -> tuple[np.ndarray, np.ndarray]:
        """Frames (samples, keyposes) and values (samples, keyposes, 39), from the present at frame 0."""
        count, (seen, lasted) = len(temperatures), keyposes.observed(poses)
        memory, misses = np.zeros((1, self._next.width("memory"))), []
        for value, duration in zip(seen[:-1, None], lasted[:-1, None], strict=True):
            unused = {"temperature": np.ones((1, 1)), "dice": np.zeros((1, 2))}
            _, _, memory, nearest = self._next(keypose=value, duration=duration, memory=memory, **unused)
            misses.append(value - nearest)
        value, duration, memory = (np.repeat(row[-1:], count, axis=0) for row in (seen, lasted, memory))
        frames, values = [np.zeros(count)], [value]
        while frames[-1].min() < length:
            dice = np.where(temperatures > _GREEDY, rng.random((count, 2)), 0.5)
            value, duration, memory, nearest = self._next(
                keypose=value, duration=duration, memory=memory, temperature=temperatures, dice=dice
            )
            if len(values) == 1:
                # How this person differs from the centres, such as a stoop, lasts for some seconds.
                manner = _KEPT * np.mean([*misses[-3:], seen[-1:] - nearest[:1]], axis=0)
            frames.append(frames[-1] + duration @ DURATIONS)
            values.append(value + manner * np.exp(-frames[-1] / _MANNER_LASTS)[:, None])
        return np.stack(frames, axis=1), np.stack(values, axis=1)

    def _refined(self, lines: np.ndarray) -> np.ndarray:
        """The frames after the past, which the first window holds. The refined ones start from it."""
        starts = np.arange(0, lines.shape[1] - OVERLAP, _HOP)
        (windows,) = self._refiner(
            poses=lines[:, starts[:, None] + np.arange(WINDOW)].reshape(-1, WINDOW * SIZE)
        )
        windows = windows.reshape(len(lines), len(starts), WINDOW, SIZE)
        jump = lines[:, OVERLAP - 1, LIMBS] - windows[:, 0, OVERLAP - 1, LIMBS]
        windows[:, 0, OVERLAP : 2 * OVERLAP, LIMBS] += _FADE * jump[:, None]
        windows[:, :-1, _HOP:] += (1 - _FADE) * (windows[:, 1:, :OVERLAP] - windows[:, :-1, _HOP:])
        return windows[:, :, OVERLAP:].reshape(len(lines), -1, SIZE)
