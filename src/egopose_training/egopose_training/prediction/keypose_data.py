"""Sequences as labelled keyposes, and batches of them for the GRU and the refiner."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import torch
from scipy.cluster.vq import vq

from egopose_analysis.prediction import keyposes, tim
from egopose_analysis.prediction.keypose_sampler import OVERLAP, WINDOW
from egopose_training.prediction import sequences

PREDICTED = 14
"""Future keyposes in a training sequence."""
IGNORED = -100
_DISTURBED = 0.3
_POSTURE = np.repeat([*[0.01, 0.04, 0.03, 0.04, 0.07, 0.11] * 2, 0.03], 3)  # m, along each side's joints.
_MOST_CLUSTERED, _ROUNDS = 80_000, 15


class Batch(NamedTuple):
    """A batch of past keyposes, with the labels and durations of those that follow."""

    seen: torch.Tensor
    """(batch, 7, 39)."""
    lasted: torch.Tensor
    """(batch, 7, 13)."""
    labels: torch.Tensor
    """(batch, 14), and `IGNORED` beyond a sequence's end."""
    categories: torch.Tensor


class Keyposes:
    """The keyposes of a set of motions, from which training batches are drawn."""

    def __init__(self, joints: Sequence[np.ndarray], weights: Sequence[float]) -> None:
        self._joints = sequences.Pool(joints, weights)
        encoded = [keyposes.encode(each)[0] for each in joints]
        self._poses = np.concatenate(encoded)
        found = [keyposes.extract(poses) for poses in encoded]
        self._values = np.concatenate([keyposes.steadied(p)[f] for p, f in zip(encoded, found, strict=True)])
        self._frames = np.concatenate(
            [start + f for start, f in zip(self._joints.starts, found, strict=True)]
        )
        self._ends = np.repeat(self._joints.starts + self._joints.lengths, self._joints.lengths)
        self._starts = np.repeat(self._joints.starts, self._joints.lengths)

    def cluster(self, rng: np.random.Generator, count: int) -> np.ndarray:
        """(count, 39) centres, by k-means."""
        values = rng.permutation(self._values)[:_MOST_CLUSTERED]
        centres = values[np.arange(count) % len(values)]
        for _ in range(_ROUNDS):
            labels, sums = vq(values, centres)[0], np.zeros(centres.shape)
            np.add.at(sums, labels, values)
            members = np.bincount(labels, minlength=count)[:, None]
            centres = np.where(members > 0, sums / np.maximum(members, 1), centres).astype(np.float32)
        return centres

    def label(self, centres: np.ndarray) -> None:
        """Gives each keypose its nearest centre, and prunes those between two others of the same label."""
        labels, kept = vq(self._values, centres)[0], [0]
        for at in range(1, len(labels) - 1):
            before, after = self._frames[kept[-1]], self._frames[at + 1]
            near = after - before <= keyposes.DURATIONS[-1] and after < self._ends[before]
            if not (near and labels[kept[-1]] == labels[at] == labels[at + 1]):
                kept.append(at)
        kept.append(len(labels) - 1)
        self._centres, self._labels, self._kept = centres, labels[kept], self._frames[kept]

    def _following(self, present: np.ndarray, count: int) -> np.ndarray:
        """(batch, count) places among the kept keyposes."""
        first = np.searchsorted(self._kept, present + keyposes.DURATIONS[0])
        return np.minimum(first[:, None] + np.arange(count), len(self._kept) - 1)

    def batch(self, rng: np.random.Generator, count: int, disturbed: float = _DISTURBED) -> Batch:
        """The observed keyposes are extracted from the past alone, as they are in use."""
        present = self._joints.draw(rng, count, tim.PAST + 8) + tim.PAST - 1
        seen = []
        for frame in present:
            length = keyposes.PAST if rng.random() < 0.7 else rng.integers(tim.PAST, keyposes.PAST)
            past = self._joints.frames[max(frame + 1 - length, self._starts[frame]) : frame + 1]
            seen.append(
                keyposes.observed(keyposes.encode(sequences.disturbed(rng, past[None], disturbed)[0])[0])
            )
        places = self._following(present, PREDICTED)
        durations = np.diff(self._kept[places], prepend=present[:, None])
        # A sequence's last frame is a keypose only because the sequence ends there.
        real = self._kept[places] < self._ends[present, None] - 1
        values, lasted = (torch.from_numpy(np.array(part)) for part in zip(*seen, strict=True))
        # Another person's posture and reach, or the network tells the few subjects apart and replays them.
        strength = disturbed / _DISTURBED * rng.random((count, 1, 1))
        values += (values - values.mean(dim=1, keepdim=True)) * torch.from_numpy(
            strength * rng.normal(0, 0.25, (count, 1, keyposes.SIZE))
        )
        values += torch.from_numpy(strength * _POSTURE * rng.standard_normal((count, 1, keyposes.SIZE)))
        targets = (
            np.where(real, each, IGNORED) for each in (self._labels[places], keyposes.categories(durations))
        )
        return Batch(values, lasted, *(torch.from_numpy(each).long() for each in targets))

    def windows(self, rng: np.random.Generator, count: int) -> tuple[torch.Tensor, torch.Tensor]:
        """Straight lines between centres, and the truth: (batch, 40, 39). Some start with a true past."""
        starts = self._joints.draw(rng, count, WINDOW)
        truth = self._poses[starts[:, None] + np.arange(WINDOW)]
        lines = np.empty_like(truth)
        for line, true, start in zip(lines, truth, starts, strict=True):
            first = np.searchsorted(self._kept, start, side="right") - 1
            frames, values = (
                self._kept[first : first + WINDOW],
                self._centres[self._labels[first : first + WINDOW]],
            )
            known = OVERLAP * (rng.random() < 0.35)
            if known:
                later = frames >= start + known - 1 + keyposes.DURATIONS[0]
                frames = np.append(start + known - 1, frames[later])
                values = np.vstack([keyposes.steadied(true[:known])[-1], values[later]])
            line[:] = keyposes.interpolate(frames, values, start + np.arange(WINDOW))
            line[:known] = true[:known]
        return torch.from_numpy(lines), torch.from_numpy(truth)
