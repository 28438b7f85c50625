"""Batches for the counter: repetitions joined into sets, with rests, holds and other motion between."""

from collections.abc import Sequence

import numpy as np
import torch

from egopose_analysis.coaching import counting, postures
from egopose_analysis.coaching.counting import MARGIN, STRIDE, WINDOW
from egopose_motion import rotations
from egopose_training.coaching import variation
from egopose_training.coaching.exercises import Example

_FRAMES = STRIDE * (WINDOW + 2 * MARGIN)


class Sets:
    """A source of repetitions joined into sets, and of other motion, for the repetition counter."""

    def __init__(self, examples: Sequence[Example], other_motion: Sequence[np.ndarray]) -> None:
        self._poses = [_facing_ahead(postures.postures(example.joints)) for example in examples]
        self._ways = [postures.progress(poses) for poses in self._poses]
        self._others = [_facing_ahead(poses) for poses in other_motion if len(poses) > 30]
        groups: dict[tuple[str, str], list[int]] = {}
        for number, example in enumerate(examples):
            groups.setdefault((example.exercise, example.person), []).append(number)
        self._groups = list(groups.values())
        self._on_legs = [
            variation.uses_legs(np.median([postures.normalise(self._poses[n]).poses for n in group], axis=0))
            for group in self._groups
        ]

    def draw(self, rng: np.random.Generator, count: int) -> tuple[torch.Tensor, torch.Tensor]:
        """Ticks (batch, 100 × 36), and the progress of the middle 64."""
        poses, ways = map(np.array, zip(*(self._set(rng) for _ in range(count)), strict=True))
        poses = variation.seen_otherwise(rng, poses)
        poses += 0.012 * rng.random((count, 1, 1, 1)) * rng.standard_normal(poses.shape, np.float32)
        ticks = counting.ticks_of(poses.reshape(-1, 14, 3), stride=1).reshape(count, -1)
        return torch.from_numpy(ticks).float(), torch.from_numpy(ways[:, MARGIN:-MARGIN]).float()

    def _set(self, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        group, tempo, skipped = rng.integers(len(self._groups)), np.exp(rng.normal(0, 0.3)), rng.integers(100)
        poses: list[np.ndarray] = []
        ways: list[np.ndarray] = []
        while sum(map(len, ways)) < _FRAMES + skipped:
            if self._others and rng.random() < 0.08:
                poses.append(self._other(rng, int(rng.integers(30, 150))))
                ways.append(np.zeros(len(poses[-1])))
                continue
            number = rng.choice(self._groups[group])
            way = self._ways[number]
            frames = np.arange(0, len(way), tempo).astype(int)
            repeats = np.ones(len(frames), int)
            repeats[[0, way[frames].argmax()]] += rng.integers(70, size=2) * (rng.random(2) < [0.35, 0.1])
            frames = np.repeat(frames, repeats)
            poses.append(self._poses[number][frames])
            ways.append(way[frames])
        kept = slice(skipped, skipped + _FRAMES, STRIDE)
        joined = np.concatenate(poses)[kept]
        if self._others and self._on_legs[group] and rng.random() < 0.3:
            joined = variation.with_arms(joined, self._other(rng, _FRAMES)[::STRIDE])
        return joined, np.concatenate(ways)[kept]

    def _other(self, rng: np.random.Generator, frames: int) -> np.ndarray:
        poses = self._others[rng.integers(len(self._others))]
        return poses[
            np.minimum(rng.integers(max(1, len(poses) - frames)) + np.arange(frames), len(poses) - 1)
        ]


def _facing_ahead(poses: np.ndarray) -> np.ndarray:
    return rotations.rotate_z(poses, -postures.facing(poses)[:, None]).astype(np.float32)
