"""Which exercise a movement is, if any: the classifier's answer, held to the exercises' standards."""

from typing import NamedTuple

import numpy as np

from egopose_analysis.coaching import measures, postures
from egopose_analysis.coaching.networks import Networks
from egopose_analysis.coaching.postures import Normalised
from egopose_analysis.coaching.repetition import CORRECT, INCORRECT
from egopose_analysis.coaching.views import View

_SIT = "sit_to_stand"
_SEATED_CM = 7.0  # Of the centre of mass behind the ankles. Further back than the heels, a body would fall.
_SEATED_FROM_THE_FRONT_CM = 18.0  # There the camera does not show the balance.
_SMALLEST_M = 0.1  # That some joint must move.
# In the widths of `Standard.strangeness`.
_TYPICAL = 1.5
_STRANGEST = 3.0
_CHANCE_IF_TYPICAL = 0.25  # Is enough for a squat whose legs move as one's do.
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
        standard, normal = self._networks.standards[self.squat], legs.normal.poses
        is_typical = standard.is_attempted(normal) and standard.strangeness(normal) <= _TYPICAL
        if not (is_typical and self._chance(legs.chances, self.squat, _SIT) > _CHANCE_IF_TYPICAL):
            found = self._as_a_whole(poses)
            if found is None or found.exercise not in (self.squat, _SIT):
                return found
        is_seated = measures.weight_behind_ankles(normal) > (
            _SEATED_FROM_THE_FRONT_CM if view == "front" else _SEATED_CM
        )
        return (
            self.read(poses, _SIT) if is_seated and self._chance(legs.chances, _SIT) > _LEAST_CHANCE else legs
        )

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

    def fits(self, reading: Reading, is_clean: bool) -> bool:
        """True if it moves as its exercise does. A glitch excuses a strange movement, not a slight one."""
        if (standard := self._networks.standards.get(reading.exercise)) is None:
            return True
        poses = reading.normal.poses
        return standard.is_attempted(poses) and (not is_clean or standard.strangeness(poses) <= _STRANGEST)

    def _chance(self, chances: np.ndarray, *exercises: str) -> float:
        return float(sum(chances[self._networks.classes_of(name)].sum() for name in exercises))
