"""Batches for the coach: repetitions, each with its class and the correct repetition that it should be."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import torch

from egopose_analysis import figure
from egopose_analysis.coaching import postures
from egopose_analysis.coaching.coach import CORRECT
from egopose_analysis.coaching.postures import FRAMES, LIMBS
from egopose_analysis.coaching.standards import Standard
from egopose_training.coaching import variation
from egopose_training.coaching.exercises import Example
from egopose_training.coaching.warping import dtw

_OTHER_SHARE, _LENT_SHARE, _ARMS_SHARE = 0.14, 0.8, 0.25
_ALIKE = 0.6  # The cosine between two movements, lowered where their sizes differ.
_OTHERS = 6000
_LENT = (-0.4, 1.4)  # Of the way from one person's manner to another's.
_TOWARDS_USUAL = 0.3  # A person's own correct repetition may be one that few others would accept.


def normalised(joints: np.ndarray) -> np.ndarray:
    return postures.normalise(postures.postures(joints)).poses


def standards_of(examples: Sequence[Example]) -> dict[str, Standard]:
    """By exercise. They follow from the examples alone, and no network learns from them."""
    groups: dict[tuple[str, bool], list[np.ndarray]] = defaultdict(list)
    for example in examples:
        groups[example.exercise, example.label == CORRECT].append(normalised(example.joints))
    names = sorted({example.exercise for example in examples})
    return {name: Standard.of(groups[name, True], groups[name, False]) for name in names}


class Lessons:
    """The labelled repetitions, as a source of varied training batches for the coach."""

    def __init__(
        self, examples: Sequence[Example], other_motion: Sequence[np.ndarray], rng: np.random.Generator
    ) -> None:
        """`other_motion` is postures of what is none of the exercises."""
        self.labels = sorted({(example.exercise, example.label) for example in examples})
        self.classes = np.array([self.labels.index((e.exercise, e.label)) for e in examples])
        self.poses = np.array([normalised(example.joints) for example in examples])
        self._exercise, person = (
            np.unique([getattr(e, key) for e in examples], return_inverse=True)[1]
            for key in ("exercise", "person")
        )
        self._right = np.array([example.label == CORRECT for example in examples])
        self._on_legs, self._goals = np.zeros(len(examples), bool), np.arange(len(examples))
        for members in (np.flatnonzero(self._exercise == each) for each in np.unique(self._exercise)):
            self._to_one_side(members)
            self._on_legs[members] = variation.uses_legs(self.poses[members].mean(axis=0))
            right = members[self._right[members]]
            for wrong in members[~self._right[members]]:
                own = right[person[right] == person[wrong]] if person[wrong] in person[right] else right
                self._goals[wrong] = own[
                    dtw(self.poses[wrong][:, LIMBS], self.poses[own][:, :, LIMBS]).argmin()
                ]
        self._usual = [
            self.poses[self._right & (self._exercise == each)].mean(axis=0)
            for each in np.unique(self._exercise)
        ]
        self._chances = 1 / np.bincount(self.classes)[self.classes] / len(self.labels)
        self._others = np.array(
            [self._other(rng, other_motion) for _ in range(min(_OTHERS, 10 * len(examples)))]
        )

    def _is_exercise(self, poses: np.ndarray) -> bool:
        """Motion capture has squats too, and they must not be taught as something else."""
        for usual in self._usual:
            joints = variation.LEGS if variation.uses_legs(usual) else LIMBS
            for side in (usual, figure.mirrored(usual)):
                ours, theirs = (
                    (each - each[[0, -1]].mean(axis=0))[:, joints].ravel() for each in (poses, side)
                )
                if (
                    ours @ theirs
                    > _ALIKE
                    * max(ours @ ours, theirs @ theirs) ** 0.75
                    * min(ours @ ours, theirs @ theirs) ** 0.25
                ):
                    return True
        return False

    def _to_one_side(self, members: np.ndarray) -> None:
        """Mirrors the left-handed repetitions, so that any two of an exercise can be compared."""
        usual = self.poses[members[self._right[members]][0]]
        for _ in range(3):
            both = np.stack([self.poses[members], figure.mirrored(self.poses[members])])
            nearer = np.sum((both - usual) ** 2, axis=(2, 3, 4)).argmin(axis=0)
            self.poses[members] = both[nearer, np.arange(len(members))]
            usual = self.poses[members].mean(axis=0)

    def _other(self, rng: np.random.Generator, other_motion: Sequence[np.ndarray]) -> np.ndarray:
        """Some are made from the exercises, or the class would just mean another kind of tracker."""
        if other_motion and rng.random() < 0.7:
            poses = other_motion[int(rng.integers(len(other_motion)))]
            # Of several stretches, the one most like a repetition: far out, and back to where it began.
            firsts = rng.integers(max(1, len(poses) - 30), size=rng.choice([1, 12, 12]))
            lasts = np.minimum(firsts + rng.integers(30, 130, len(firsts)), len(poses) - 1)
            out, back = (
                np.linalg.norm(poses[each] - poses[firsts], axis=(1, 2))
                for each in ((firsts + lasts) // 2, lasts)
            )
            best = np.argmax(out / (back + 0.1))
            stretch = postures.normalise(poses[firsts[best] : lasts[best] + 1]).poses
            if not self._is_exercise(stretch):
                return stretch
        one = self.poses[rng.integers(len(self.poses))]
        if rng.random() < 0.5:  # Fidgeting at rest.
            return (
                one[0]
                + 0.1 * (one - one[0])
                + 0.01 * np.cumsum(rng.standard_normal(one.shape), axis=0) * rng.random()
            )
        return np.linspace(one[0], one[FRAMES // 2], FRAMES)[:: rng.choice([-1, 1])]  # One way only.

    def draw(self, rng: np.random.Generator, count: int) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
        """Limb joints (batch, 32, 12, 3), their goals, and classes. The last class is any other motion."""
        chosen = rng.choice(len(self.poses), count, p=self._chances)
        pairs, classes = (
            np.stack([self.poses[chosen], self.poses[self._goals[chosen]]], axis=1),
            self.classes[chosen],
        )
        for row, example in enumerate(chosen):
            if rng.random() < _OTHER_SHARE:
                pairs[row], classes[row] = self._others[rng.integers(len(self._others))], len(self.labels)
                continue
            if rng.random() < _LENT_SHARE:  # The same mistake, as someone else would make it.
                lender = rng.choice(np.flatnonzero(self._right & (self._exercise == self._exercise[example])))
                pairs[row] += rng.uniform(*_LENT) * (self.poses[lender] - pairs[row, 1])
            if not self._right[example]:
                pairs[row, 1] += _TOWARDS_USUAL * (self._usual[self._exercise[example]] - pairs[row, 1])
            if self._on_legs[example] and rng.random() < _ARMS_SHARE:
                pairs[row] = variation.with_arms(pairs[row], self._others[rng.integers(len(self._others))])
        pairs = variation.seen_otherwise(rng, variation.retimed(rng, pairs))
        pairs[:, 0] += 0.012 * rng.random((count, 1, 1, 1)) * rng.standard_normal(pairs[:, 0].shape)
        given, goals = torch.from_numpy(pairs[..., LIMBS, :]).float().unbind(dim=1)
        return given, goals, torch.from_numpy(classes)
