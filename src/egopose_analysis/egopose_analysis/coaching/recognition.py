"""Which exercise a movement is, if any: the classifier's answer, held to the exercises' standards."""

from typing import NamedTuple

import numpy as np

from egopose_analysis.coaching import measures, postures
from egopose_analysis.coaching.networks import Networks
from egopose_analysis.coaching.postures import Normalised
from egopose_analysis.coaching.repetition import CORRECT, INCORRECT
from egopose_analysis.coaching.views import View

_SIT = "sit_to_stand"
_SEATED_CM = 9.0  # Of the centre of mass behind the ankles. Further back than the heels, a body would fall.
_SEATED_FROM_THE_FRONT_CM = 18.0  # There the camera does not show the balance.
_SEATED_ODDS = 0.5  # Under 1, since it is shown a squat's arms.
_SMALLEST_M = 0.1  # That some joint must move.
# The surer the classifier, the stranger a movement may be. These are in the widths of `Standard.strangeness`.
_ALWAYS_ALLOWED = 2.0
_ALLOWED_IF_SURE = 6.5
_MOST_ALLOWED_UPRIGHT = 3.0  # Much other motion lifts a knee or an arm, and little sinks the hips.
_PLAIN_IF_SURE = 3.0  # For a squat to be taken as one with no look at the arms.
_PLAIN_IF_DEEP = 1.0  # For one that is deeper than usual, whatever the classifier says.
_CHANCE_IF_TYPICAL = 0.15  # Is enough for a squat whose legs move just as one's do.
_LEAST_CHANCE = 0.1  # For an exercise that is not the likeliest, to be possible.


class Reading(NamedTuple):
    """A movement as the classifier was given it, and what it made of it."""

    exercise: str
    normal: Normalised
    chances: np.ndarray


class Recogniser:
    """Tells the exercises apart. A squat is told by the legs and the trunk alone."""

    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        self.exercises = list(dict.fromkeys(name for name, _ in networks.labels))
        squats = [name for name in networks.standards if "squat" in name.split("_")]
        is_plain = all(label in (CORRECT, INCORRECT) for name, label in networks.labels if name in squats)
        self.squat = squats[0] if len(squats) == 1 and is_plain else None
        """None where the arms may matter: to tell several squats apart, or for a named mistake."""

    def recognise(self, poses: np.ndarray, view: View | None) -> Reading | None:
        """From the postures of one movement."""
        if self.squat is None:
            return self._as_a_whole(poses)
        legs = self.read(poses, self.squat)
        if not self._is_plainly_a_squat_or_a_sit(legs):
            found = self._as_a_whole(poses)
            if found is None or found.exercise not in (self.squat, _SIT):
                return found
        return self.read(poses, _SIT) if _SIT in self.exercises and self._is_seated(legs, view) else legs

    def _is_plainly_a_squat_or_a_sit(self, legs: Reading) -> bool:
        """The more typical the legs' movement, the less sure the classifier must be."""
        standard, movement = self._networks.standards[legs.exercise], measures.movement(legs.normal.poses)
        strangeness = standard.strangeness(movement)
        # The classifier may have seen no squat down to the heels, and then takes one for anything.
        is_deep = movement["knee_bend"] > standard.movement["knee_bend"].usual
        is_balanced = measures.weight_behind_ankles(legs.normal.poses) < _SEATED_CM
        if is_deep and is_balanced and strangeness < _PLAIN_IF_DEEP:
            return True
        needed = max(_CHANCE_IF_TYPICAL, strangeness / _PLAIN_IF_SURE)
        return standard.is_attempted(movement) and self._chance(legs.chances, legs.exercise, _SIT) > needed

    def _is_seated(self, legs: Reading, view: View | None) -> bool:
        """By the balance. Over the heels the classifier decides, if the tracker measures depth as its did."""
        behind = measures.weight_behind_ankles(legs.normal.poses)
        if behind > (_SEATED_FROM_THE_FRONT_CM if view == "front" else _SEATED_CM):
            return True
        odds = self._chance(legs.chances, _SIT) / self._chance(legs.chances, legs.exercise)
        return view is None and behind > 0 and odds > _SEATED_ODDS

    def _as_a_whole(self, poses: np.ndarray) -> Reading | None:
        normal = postures.normalise(poses)
        chances = self._networks.chances(normal.poses)
        if chances[-1] > 0.5 or np.linalg.norm(normal.poses - normal.poses[0], axis=-1).max() < _SMALLEST_M:
            return None
        return Reading(max(self.exercises, key=lambda name: self._chance(chances, name)), normal, chances)

    def read(self, poses: np.ndarray, exercise: str) -> Reading:
        """The postures as an attempt at this exercise."""
        if exercise == self.squat:
            poses = self._networks.standards[exercise].with_usual_arms(poses)
        normal = postures.normalise(poses)
        return Reading(exercise, normal, self._networks.chances(normal.poses))

    def may_be(self, found: Reading, exercise: str) -> bool:
        """True if what was recognised as one exercise could be an attempt at this one."""
        is_squat_to_a_seat = {found.exercise, exercise} == {self.squat, _SIT}
        return is_squat_to_a_seat or self._chance(found.chances, exercise) >= _LEAST_CHANCE

    def fits(self, reading: Reading, is_clean: bool, of_the_set: str | None = None) -> bool:
        """True if it moves as its exercise does. A glitch excuses a strange movement, not a slight one.

        `of_the_set` is the exercise of the repetitions around it, whose poorer attempts count too.
        """
        if (standard := self._networks.standards.get(reading.exercise)) is None:
            return True
        moved, chance = (
            measures.movement(reading.normal.poses),
            self._chance(reading.chances, reading.exercise),
        )
        allowed = max(_ALWAYS_ALLOWED, _ALLOWED_IF_SURE * chance)
        if reading.exercise == of_the_set and chance > 0.5:
            allowed = _ALLOWED_IF_SURE
        elif standard.kind != "lowering":
            allowed = min(allowed, _MOST_ALLOWED_UPRIGHT)
        return standard.is_attempted(moved) and (not is_clean or standard.strangeness(moved) <= allowed)

    def _chance(self, chances: np.ndarray, *exercises: str) -> float:
        return float(sum(chances[self._networks.classes_of(name)].sum() for name in exercises))
