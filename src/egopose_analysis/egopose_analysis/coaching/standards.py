"""What an exercise is, and what good form in it is, as ranges of the measures of labelled repetitions."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any, Literal, NamedTuple

import numpy as np

from egopose_analysis import figure
from egopose_analysis.coaching import measures

Kind = Literal["lowering", "leg_lift", "arm"]
"""The hips sink, one foot leaves the floor, or the legs stay still."""

_MOVEMENT_PERCENTILES = (5, 50, 95)
_FORM_PERCENTILES = (10, 50, 90)
_LEAST_LEG_TRAVEL_CM = 15.0
_LEAST_HIP_DROP_CM = 8.0
_EFFORT = {"lowering": "knee_bend", "leg_lift": "leg_travel", "arm": "hand_travel"}
_LEAST_EFFORT = 1 / 3  # Of the usual. Less is a wobble, and no attempt.
_LEAST_WIDTH = 5.0  # Centimetres or degrees that are added to a range's width, since trackers differ.
_MOST_OF_ONE = 2.0  # Widths. One measure alone may be a tracker's fault.
_USUAL_HAND_M = 0.35
# People swing their arms to balance a squat or a lunge, and stand as they like to raise an arm.
_FREE = {
    "lowering": ("hand_travel", "hand_forward", "other_hand_travel", "upper_arm_swing"),
    "leg_lift": (),
    "arm": ("foot_lift", "foot_stagger", "knee_bend", "knee_difference"),
}


class Range(NamedTuple):
    """Where a measure lies in most repetitions."""

    low: float
    usual: float
    high: float


@dataclass(frozen=True)
class Standard:
    """One exercise's ranges. A model's manifest holds one for each of its exercises."""

    movement: dict[str, Range]
    """Over all its repetitions, since a wrong one is still the exercise."""
    form: dict[str, Range]
    """Over the correct ones."""
    arms: list[list[float]]
    """(2, 3): where the left elbow and wrist usually are, as `figure.arms_on_chest` gives them."""

    @classmethod
    def of(cls, correct: Sequence[np.ndarray], incorrect: Sequence[np.ndarray] = ()) -> "Standard":
        """From normalised poses."""
        poses = np.concatenate(correct)
        arms = np.median(figure.arms_on_chest(np.concatenate([poses, figure.mirrored(poses)]))[:, 0], axis=0)
        return cls(
            _ranges(measures.movement, [*correct, *incorrect], _MOVEMENT_PERCENTILES),
            _ranges(measures.form, correct, _FORM_PERCENTILES),
            arms.round(3).tolist(),
        )

    @classmethod
    def from_dict(cls, stored: dict[str, Any]) -> "Standard":
        """Raises a KeyError, TypeError or ValueError if it is not what `as_dict` gave."""
        movement, form = (
            {name: Range(*map(float, stored[part][name])) for name in names}
            for part, names in (("movement", measures.MOVEMENT), ("form", measures.FORM))
        )
        return cls(movement, form, np.array(stored["arms"], float).reshape(2, 3).tolist())

    def as_dict(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def kind(self) -> Kind:
        if self.movement["leg_travel"].usual < _LEAST_LEG_TRAVEL_CM:
            return "arm"
        return "lowering" if self.movement["hip_drop"].usual > _LEAST_HIP_DROP_CM else "leg_lift"

    @property
    def working_joints(self) -> list[int]:
        """Those that a verdict rests on: the shoulders, with the arms or with the legs."""
        limbs = (
            (figure.ELBOWS, figure.WRISTS)
            if self.kind == "arm"
            else (figure.HIPS, figure.KNEES, figure.ANKLES)
        )
        return [joint for pair in (figure.SHOULDERS, *limbs) for joint in range(len(figure.PARENTS))[pair]]

    def is_attempted(self, movement: dict[str, float]) -> bool:
        """True if the exercise's main movement is large enough to be meant."""
        effort = _EFFORT[self.kind]
        return movement[effort] >= _LEAST_EFFORT * self.movement[effort].usual

    def strangeness(self, movement: dict[str, float]) -> float:
        """How far the measures lie outside their ranges, in those ranges' widths, added up."""
        excesses = (
            max(low - movement[name], movement[name] - high, 0) / (high - low + _LEAST_WIDTH)
            for name, (low, _, high) in self.movement.items()
            if name not in _FREE[self.kind]
        )
        return sum(min(excess, _MOST_OF_ONE) for excess in excesses)

    def has_usual_arms(self, poses: np.ndarray) -> bool:
        """True if normalised poses start with the arms about where this exercise's mostly were."""
        misses = np.linalg.norm(self.with_usual_arms(poses[0]) - poses[0], axis=-1)
        return bool(misses[figure.WRISTS].max() < _USUAL_HAND_M)

    def with_usual_arms(self, poses: np.ndarray) -> np.ndarray:
        """(..., 14, 3) with both arms held as this exercise's mostly were."""
        left = np.array(self.arms)
        return figure.with_arms_on_chest(poses, np.stack([left, left * [1, -1, 1]]))


def _ranges(
    measure: Callable[[np.ndarray], dict[str, float]],
    repetitions: Sequence[np.ndarray],
    percentiles: tuple[int, int, int],
) -> dict[str, Range]:
    rows = [measure(poses) for poses in repetitions]
    return {
        name: Range(*np.percentile([row[name] for row in rows], percentiles).round(1).tolist())
        for name in rows[0]
    }
