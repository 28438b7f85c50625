"""Tells the wearer's left and right hand from each other, and from other people's."""

import math
from dataclasses import dataclass
from itertools import permutations

import numpy as np

from egopose_motion.inputs.wrists import unseen
from egopose_perception.sensors.wrists_geometry import PALM_LENGTH_M, Placed

_FOREARM_M = 0.25
# A hanging wrist is 0.8 m from the forehead, and a small hand or a guessed lens can add two fifths to that.
_FURTHEST_OWN_M = 1.1
_DOUBT_M = 0.08  # So much nearer or further changes the odds of being the wearer's by a factor of e.
# The wearer's arms come from below the image's middle, and those of someone opposite from above it.
_STEEPEST_OWN = 0.25  # The sine of the angle by which a hand points down the image.
_DOUBT_SINE = 0.12
_ELBOW_ASIDE_M = 0.08  # The same for being a right hand, of an elbow that lies so much further right.
_SUREST = 3.0  # The most that one cue may add to the logarithm of the odds.
_MEMORY_S = 1.5
_LOOK_S = 0.1  # The most that one look weighs, and the weight of the doubt about a new hand.
_SAME_HAND_M = 0.12  # How far a hand may seem to jump between two frames,
_HAND_SPEED_M_S = 1.0  # how much further for each second between them,
_LONGEST_JUMP_M = 0.35  # and how far at most.
_DISTANCE_WEIGHT = 0.3  # Of a jump along the ray, which is mostly noise.
_FORGOTTEN_S = 2.0
_LOYALTY = 1.0  # Added to the odds' logarithm of the side that a hand has had.
_SIGNS = (-1, 1)  # Of the odds of being a right hand, for the left and the right.


@dataclass
class _Candidate:
    """A hand, with the running means of the logarithms of its odds."""

    hand: Placed
    time: float
    own: float
    right: float
    weight: float
    """The seconds that those means rest on."""
    side: int | None = None


class WristOwner:
    """Of one video.

    A hand's side comes from its looks, and from where its forearm points back to. Crossing changes neither.
    """

    def __init__(self) -> None:
        self._candidates: list[_Candidate] = []

    def push(self, time: float, hands: list[Placed]) -> np.ndarray:
        """Takes each frame's hands in turn. (2, 3) the wearer's left and right wrist, or NaN."""
        known = [each for each in self._candidates if 0 < time - each.time <= _FORGOTTEN_S]
        matches = _match(time, hands, known)
        current = [_updated(time, hand, matches.get(index)) for index, hand in enumerate(hands)]
        self._candidates = current + [each for each in known if not any(each is m for m in matches.values())]

        own = [each for each in current if each.own > 0]
        chosen = max(permutations([*own, None, None], 2), key=_merit)
        wrists = unseen()
        for each in current:
            each.side = None
        for side, candidate in enumerate(chosen):
            if candidate is not None:
                candidate.side, wrists[side] = side, candidate.hand.wrist
        return wrists


def _merit(pair: tuple[_Candidate | None, ...]) -> float:
    """Of a choice of the left and the right hand. A hand that plainly is a second left one stays out."""
    return sum(
        each.own + _SIGNS[side] * each.right + (_LOYALTY if each.side == side else 0.0)
        for side, each in enumerate(pair)
        if each is not None
    )


def _updated(time: float, hand: Placed, before: _Candidate | None) -> _Candidate:
    _, elbow_left, _ = hand.wrist - _FOREARM_M * hand.pointing
    nearness = (_FURTHEST_OWN_M - math.hypot(*hand.wrist)) / _DOUBT_M
    own = _bounded(min(nearness, (_STEEPEST_OWN + hand.pointing[2]) / _DOUBT_SINE))
    chance = min(max(hand.rightness, 1e-6), 1 - 1e-6)
    right = _bounded(math.log(chance / (1 - chance))) + _bounded(-elbow_left / _ELBOW_ASIDE_M)
    if before is None:
        before = _Candidate(hand, time - _LOOK_S, 0.0, 0.0, _LOOK_S)
    seconds = min(time - before.time, _LOOK_S)
    weight = seconds + before.weight * math.exp((before.time - time) / _MEMORY_S)
    own = before.own + seconds / weight * (own - before.own)
    right = before.right + seconds / weight * (right - before.right)
    return _Candidate(hand, time, own, right, weight, before.side)


def _bounded(log_odds: float) -> float:
    return min(max(log_odds, -_SUREST), _SUREST)


def _match(time: float, hands: list[Placed], known: list[_Candidate]) -> dict[int, _Candidate]:
    """For each hand's index, the known hand that it continues. Those of the last frame go first."""
    newest = max((each.time for each in known), default=time)
    pairs = sorted(
        (each.time != newest, _jump(hand, each.hand), index, number)
        for index, hand in enumerate(hands)
        for number, each in enumerate(known)
    )
    matches: dict[int, int] = {}
    for _, jump, index, number in pairs:
        is_near = jump <= min(_SAME_HAND_M + _HAND_SPEED_M_S * (time - known[number].time), _LONGEST_JUMP_M)
        if is_near and index not in matches and number not in matches.values():
            matches[index] = number
    return {index: known[number] for index, number in matches.items()}


def _jump(hand: Placed, before: Placed) -> float:
    """Metres, of the wrist and of the knuckles: crossed wrists meet, but their hands point apart."""
    step = hand.wrist - before.wrist
    ray = hand.wrist / np.linalg.norm(hand.wrist)
    across = step - (1 - _DISTANCE_WEIGHT) * (step @ ray) * ray
    return float(np.linalg.norm(across) + PALM_LENGTH_M * np.linalg.norm(hand.pointing - before.pointing))
